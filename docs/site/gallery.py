"""A Sphinx extension that runs every bundled scenario once, and shows it with its picture."""

import warnings
from pathlib import Path

import matplotlib.pyplot as plt

import zoi_rs as zoi
from zoi_rs.plots.stands.crown_maps import telling_time
from zoi_rs.scenario.files import bundled
from zoi_rs.scenario.model import without_experiments

INTRODUCTION = """# Gallery

`zoi-rs init NAME` writes any of these. Each picture is one replicate; for a sweep or a calibration,
it shows the base scenario."""


def draw(name, picture):
    scenario = without_experiments(zoi.load_scenario(bundled.path(name)))
    ds = zoi.simulate(scenario.replace({"replicates": 1, "output.snapshots": "auto"}))
    figure, (left, middle, right) = plt.subplots(1, 3, figsize=(11, 3.4), layout="constrained")
    ds.zoi.plot.thinning(ax=left)
    ds.zoi.plot.inequality(ax=middle)
    ds.zoi.plot.stand_map(time=telling_time(ds), ax=right)
    figure.savefig(picture, dpi=90)
    plt.close(figure)


def write(app):
    folder = Path(app.srcdir, "generated")
    folder.mkdir(exist_ok=True)
    plt.switch_backend("agg")
    parts = [INTRODUCTION]
    for purpose, names in bundled.by_purpose().items():
        parts.append(f"## {purpose}")
        for name in names:
            source, picture = bundled.path(name), folder / f"{name}.png"
            if not picture.exists() or picture.stat().st_mtime < source.stat().st_mtime:
                with warnings.catch_warnings(action="ignore", category=zoi.ZoiWarning):
                    draw(name, picture)
            parts += [
                f"### `{name}`",
                bundled.title(name),
                f"![Thinning line, inequality and map of {name}]({picture.name})",
                f"<details><summary>{source.name}</summary>",
                f"```yaml\n{source.read_text(encoding='utf-8')}```",
                "</details>",
            ]
    (folder / "gallery.md").write_text("\n\n".join(parts), encoding="utf-8")


def setup(app):
    app.connect("builder-inited", write)

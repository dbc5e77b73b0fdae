"""The text in the page: changing it, what it may read, and what is downloaded."""

import os
import threading
from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

import zoi_rs as zoi
from zoi_rs._files import confined_to
from zoi_rs.explorer.drafts import Draft
from zoi_rs.explorer.editing import with_lines
from zoi_rs.explorer.runs import checked
from zoi_rs.explorer.sources import bundled_opening, opening
from zoi_rs.scenario.files import yaml_text

TABLE = "x,y,size,tree,time\n1,1,7771,a,5\n1,3,7772,b,5\n3,1,7773,c,5\n3,3,7774,d,5\n"
LABELLED = "placement: {kind: stem_map, label: tree, values: {x: [1,2,3,4], y: [1,2,3,4], "
LABELLED += "size: [1,1,1,1], label: [a,b,c,d]}}\n"
READERS = {
    "stem map": "placement: {kind: stem_map, path: PATH}",
    "sizes": "sizes: {kind: resample, path: PATH}",
    "raster": "resources: {ground: {kind: raster, path: PATH, column: size}}\n"
    "plot: {width: 4, height: 4}",
    "weather": "resources: {weather: {kind: series, path: PATH, column: size, repeat: true}}",
    "parameter": "parameters: {p: {kind: resample, path: PATH, column: size}}",
    "species": "species: {oak: {sizes: {kind: resample, path: PATH}}}",
    "seedlings": "recruitment: {rain: 1, sizes: {kind: resample, path: PATH}}",
    "fellings": LABELLED + "management: {fellings: {path: PATH}}",
    "alias": "units: {size: &p PATH}\nsizes: {kind: resample, path: *p}",
    "merge key": "sizes: {<<: {kind: resample, path: PATH}}",
}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """A scenario's folder, with links to a table beside it. Home and working folder hold that."""
    inside = tmp_path / "stand"
    (inside / "data").mkdir(parents=True)
    (tmp_path / "stand-private").mkdir()
    for file in ("secret.csv", "stand-private/secret.csv", "stand/data/own.csv"):
        (tmp_path / file).write_text(TABLE)
    (inside / "link.csv").symlink_to(tmp_path / "secret.csv")
    (inside / "up").symlink_to(tmp_path)
    (inside / "loop").symlink_to(inside / "loop")
    (inside / "near.csv").symlink_to(inside / "data" / "own.csv")
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    return inside


def typed(text, path, folder):
    return Draft("typed", text.replace("PATH", f"'{path}'"), folder)


@pytest.mark.parametrize("text", READERS.values(), ids=READERS)
def test_text_reads_tables_in_its_folder_and_no_others(text, folder):
    for path in ("data/own.csv", "near.csv", "up/stand/data/own.csv", folder / "data/own.csv"):
        typed(text, path, folder).scenario()
    outside = [
        "../secret.csv",
        "data/../../secret.csv",
        "~/secret.csv",
        "link.csv",
        "up/secret.csv",
    ]
    outside += ["../stand-private/secret.csv", "up/missing.csv", folder.parent / "secret.csv"]
    for path in outside:
        with pytest.raises(zoi.ScenarioError, match="outside the scenario's folder"):
            typed(text, path, folder).scenario()
    for path in ("secret.csv", "loop/../link.csv"):
        with pytest.raises(zoi.ScenarioError, match="Cannot read"):
            typed(text, path, folder).scenario()
    with pytest.raises(zoi.ScenarioError, match="no folder"):
        typed(text, folder / "data/own.csv", None).scenario()


def test_a_netcdf_raster_is_confined_too(folder):
    grid = xr.Dataset({"level": (("y", "x"), np.ones((2, 2)))}, {"x": [5, 15], "y": [5, 15]})
    for place in (folder, folder.parent):
        grid.to_netcdf(place / "ground.nc")
    text = "resources: {ground: {kind: raster, path: PATH}}"
    typed(text, "ground.nc", folder).scenario()
    with pytest.raises(zoi.ScenarioError, match="outside"):
        typed(text, "../ground.nc", folder).scenario()


@pytest.mark.parametrize(
    "text",
    [
        "sizes.kind: resample\nsizes.path: PATH",
        "sweep: {variants: {a: {sizes.kind: resample, sizes.path: PATH}}}",
        "sweep: {variants: {a: {}}, written: {sizes: {kind: resample, path: PATH}}}",
        "calibration: {samples: 4, parameters: {competition.asymmetry: [0, 1]}, "
        "field: {path: PATH, size: size, time: time, area: 16}}",
    ],
)
def test_experiments_and_dotted_keys_open_nothing_outside(text, folder, monkeypatch):
    from zoi_rs.fielddata import reader

    read, original = [], reader.read_bytes
    monkeypatch.setattr(reader, "read_bytes", lambda path: read.append(original(path)) or read[-1])
    try:
        scenario, _ = checked(typed(text, folder.parent / "secret.csv", folder))
        assert scenario == zoi.Scenario(seed=scenario.seed)
    except zoi.ScenarioError as error:
        assert "outside" in str(error) or "unknown key" in str(error)  # noqa: PT017
    assert read == []
    checked(typed(READERS["sizes"], "near.csv", folder))
    assert read == [TABLE.encode()]


def test_confinement_ends_with_its_block_and_spares_other_threads(folder):
    tables = []
    with confined_to(folder):
        other = threading.Thread(target=lambda: tables.append(zoi.read_table("secret.csv")))
        other.start()
        other.join()
    assert tables[0].equals(zoi.read_table("secret.csv"))


def test_a_file_may_name_a_distant_table_but_the_page_reads_no_more_of_it(folder):
    file = folder / "s.yaml"
    file.write_text("sizes: {kind: resample, path: ../secret.csv}\n")
    draft = opening(file).draft
    assert draft.changed([{"seed": 3}]).scenario().sizes.values == (7771, 7772, 7773, 7774)
    for old, new in (("}", ", column: x}"), ("../", "../stand-private/")):
        with pytest.raises(zoi.ScenarioError, match="outside"):
            replace(draft, text=draft.text.replace(old, new)).scenario()


def test_a_change_keeps_comments_and_follows_the_rules_of_replace():
    draft = bundled_opening("i2_g4").draft
    changes = [{"competition.asymmetry": 0.5}, {"sizes.kind": "equal"}, {"growth.rate": 2}]
    changed = draft.changed(changes)
    expected = draft.scenario().replace({k: v for change in changes for k, v in change.items()})
    assert changed.scenario() == expected
    assert "asymmetry: 0.5      # 0: overlapping zones" in changed.text
    assert len(set(changed.text.splitlines()) - set(draft.text.splitlines())) == 3


def test_a_change_to_an_anchor_leaves_its_alias_alone():
    text = "species:\n  a: &same {placement: {count: 5}}\n  b: *same\n"
    species = Draft("d", text).changed([{"species.a.placement.count": 9}]).scenario().species
    assert [own.placement.count for own in species.values()] == [9, 5]


def test_errors_get_their_lines():
    text = "model: wiegand\nplot:\n  width: -1\nmanagement:\n  thinnings:\n  - {time: 5}\n"
    with pytest.raises(zoi.ScenarioError) as refused:
        Draft("d", text).scenario()
    message = with_lines(str(refused.value), text)
    assert "line 3, plot.width: must be" in message
    assert "line 6, management.thinnings.0: give" in message


def rerun(draft, folder):
    """Return the page's scenario, and what its download gives in an empty folder."""
    scenario = draft.scenario()
    folder.mkdir()
    (folder / "down.yaml").write_text(draft.portable(scenario), encoding="utf-8")
    return zoi.simulate(scenario), zoi.simulate(folder / "down.yaml")


def test_a_download_carries_its_seed_and_tables(folder):
    draft = typed("# mine\ntime: {end: 10}\n" + READERS["sizes"], "near.csv", folder)
    xr.testing.assert_equal(*rerun(draft, folder.parent / "downloads"))
    assert draft.portable(draft.scenario()).startswith("# mine")


def test_a_table_too_long_for_yaml_is_named_by_its_whole_path(folder, monkeypatch):
    monkeypatch.setattr(yaml_text, "MAX_FILE_VALUES", 20)
    draft = typed("time: {end: 10}\n" + READERS["sizes"], "near.csv", folder)
    xr.testing.assert_equal(*rerun(draft, folder.parent / "downloads"))
    assert str(folder) in draft.portable(draft.scenario())


def test_a_result_opens_without_its_tables_file(folder):
    scenario = typed("time: {end: 10}\n" + READERS["stem map"], "near.csv", folder).scenario()
    zoi.save(zoi.simulate(scenario), "run.nc")
    os.remove(folder / "data" / "own.csv")
    draft = opening("run.nc").draft
    assert "7771" not in draft.text
    shown, downloaded = rerun(draft, folder.parent / "downloads")
    xr.testing.assert_equal(shown, zoi.open_dataset("run.nc"))
    xr.testing.assert_equal(shown, downloaded)


def test_what_cannot_be_opened_is_refused_before_a_server_starts(tmp_path):
    (tmp_path / "picture.png").write_bytes(b"\x89PNG\0\0\0\0")
    for source, problem in (
        (tmp_path / "absent.yaml", "no such file"),
        (tmp_path, "not a file"),
        (tmp_path / "picture.png", "not a text file"),
        (xr.Dataset(), "no readable 'scenario'"),
        (5, "not int"),
    ):
        with pytest.raises(zoi.InputError, match=problem):
            opening(source)

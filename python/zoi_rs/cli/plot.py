"""`zoi-rs plot`: a figure or an animation of a result."""

import inspect
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from zoi_rs.cli.console import QuietOption
from zoi_rs.errors import InputError, suggest

if TYPE_CHECKING:
    import xarray as xr

_KINDS = (
    "overview",
    "series",
    "thinning",
    "inequality",
    "size_distribution",
    "lorenz",
    "mortality",
    "stand_map",
    "animate",
)


def plot(
    result: Annotated[Path, typer.Argument(help="A result of simulate or sweep.")],
    output: Annotated[
        Path, typer.Option("--output", "-o", help="A .png, .pdf or .svg file, or .gif to animate.")
    ],
    kind: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help=f"{', '.join(_KINDS)}. The first, or for a GIF the last."
        ),
    ] = None,
    time: Annotated[
        list[float] | None, typer.Option("--time", help="A time to show. Repeatable.")
    ] = None,
    replicate: Annotated[
        int | None, typer.Option(min=0, help="Show this replicate alone, counting from 0.")
    ] = None,
    against: Annotated[
        str | None, typer.Option(metavar="AXIS", help="For inequality: time or size.")
    ] = None,
    name: Annotated[
        str | None, typer.Option(metavar="SERIES", help="For series: which, such as total_size.")
    ] = None,
    colour: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="For maps: species, share, size or one of output.plants."
        ),
    ] = None,
    select: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=VALUE", help="Choose a point of a sweep. Repeatable."),
    ] = None,
    dpi: Annotated[
        int | None, typer.Option(min=30, max=1200, help="Dots per inch: 300, or 100 for a GIF.")
    ] = None,
    quiet: QuietOption = False,
) -> None:
    """Draw a result: an overview, a single figure or an animation of the stand."""
    import matplotlib

    matplotlib.use("agg")

    from zoi_rs import open_dataset
    from zoi_rs.plots import style
    from zoi_rs.plots.stands.accessor import StandPlots

    is_gif = output.suffix.lower() == ".gif"
    kind = (
        (kind or ("animate" if is_gif else "series" if name else "overview"))
        .lower()
        .replace("-", "_")
    )
    if kind not in _KINDS:
        raise InputError(f"There is no plot of the kind '{kind}'. {suggest(kind, _KINDS)}")
    if is_gif and kind != "animate":
        raise InputError(f"A GIF holds the animation. Save --kind {kind} as .png, .pdf or .svg.")
    style.check_format(output, (".gif",) if kind == "animate" else style.FIGURE_FORMATS)

    ds = open_dataset(result)
    for choice in [*(select or []), *([] if replicate is None else [f"replicate={replicate}"])]:
        ds = _selected(ds, choice)
    draw = getattr(StandPlots(ds), kind)
    given = {"against": against, "name": name, "colour": colour}
    options = _options(kind, set(inspect.signature(draw).parameters), time, given)
    resolution = {} if dpi is None else {"dpi": dpi}
    if kind == "animate":
        draw(output, **options, **resolution)
    else:
        style.save_figure(draw(**options), output, **resolution)
    if not quiet:
        typer.echo(f"Wrote {output}")


def _options(
    kind: str, accepted: set[str], times: list[float] | None, given: dict[str, str | None]
) -> dict[str, Any]:
    options: dict[str, Any] = {key: value for key, value in given.items() if value is not None}
    if times and "time" in accepted:
        if len(times) > 1:
            raise InputError(f"--kind {kind} shows one time. Give --time once.")
        options["time"] = times[0]
    elif times:
        options["times"] = times
    for name in options.keys() - accepted:
        raise InputError(f"--{name.removesuffix('s')} does not apply to --kind {kind}.")
    return options


def _selected(ds: "xr.Dataset", choice: str) -> "xr.Dataset":
    key, equals, wanted = (part.strip() for part in choice.partition("="))
    if not equals:
        raise InputError(f"--select takes KEY=VALUE, not '{choice}'.")
    if key not in ds.dims:
        raise InputError(f"The result has no dimension '{key}'. {suggest(key, ds.dims)}")
    values = ds[key].values.tolist()
    for position, value in enumerate(values):
        if _is_same(value, wanted):
            return ds.isel({key: position})
    shown = values if len(values) <= 12 else [*values[:6], "...", values[-1]]
    raise InputError(f"{key} has no value {wanted}. Choose from: {', '.join(map(str, shown))}.")


def _is_same(value: object, text: str) -> bool:
    try:
        return f"{float(str(value)):.9g}" == f"{float(text.replace('.inf', 'inf')):.9g}"
    except ValueError:
        return str(value).lower() == text.lower()

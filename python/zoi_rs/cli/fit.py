"""`zoi-rs fit`."""

import warnings
from pathlib import Path
from typing import Annotated, Any

import typer

from zoi_rs.cli.console import JsonOption, print_json, progress_bar
from zoi_rs.cli.fit_report import print_report
from zoi_rs.cli.table_options import TableOptions
from zoi_rs.errors import InputError


def _option(text: str, metavar: str | None = None) -> Any:
    return typer.Option(help=text, metavar=metavar, show_default=False)


def _column(text: str) -> Any:
    return _option(text, "COLUMN")


def _given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def _number_or_column(text: str | None) -> float | str | None:
    try:
        return None if text is None else float(text)
    except ValueError:
        return text


def _check_outputs(inputs: list[Path | None], outputs: list[Path | None]) -> None:
    from zoi_rs._files import check_writable

    taken = {path.expanduser().resolve() for path in inputs if path}
    for path in filter(None, outputs):
        if (target := path.expanduser().resolve()) in taken:
            raise InputError(f"{path} is already an input or an output. Choose another name.")
        taken.add(target)
        check_writable(path)


def fit(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A long or wide census table.")],
    tree: Annotated[str, _column("Names of the trees; 'tree' if left out.")] = "tree",
    time: Annotated[str | None, _column("Years or dates; 'year' or 'date' if left out.")] = None,
    size: Annotated[str | None, _column("Sizes, fitted as given.")] = None,
    diameter: Annotated[str | None, _column("Diameters; size is then their square in cm².")] = None,
    unit: Annotated[str | None, _option("Of the diameters.", "mm|cm|m|in")] = None,
    height: Annotated[str | None, _column("Heights in m; missing ones are filled in.")] = None,
    volume: Annotated[
        str | None, _option("Fit volume, from d (cm) and h (m): '0.04 * d^2 * h'.", "EQUATION")
    ] = None,
    plot: Annotated[str | None, _column("Names of the plots; 'plot' if left out.")] = None,
    status: Annotated[str | None, _column("Alive, dead or thinned; 'status' if left out.")] = None,
    dead: Annotated[list[str] | None, _option("A status that means dead.", "CODE")] = None,
    thinned: Annotated[list[str] | None, _option("A status that means thinned.", "CODE")] = None,
    area: Annotated[str | None, _option("Each plot's area in m², or its column.", "M2")] = None,
    only: Annotated[list[str] | None, _option("Fit this plot. Repeatable.", "PLOT")] = None,
    pool: Annotated[bool, typer.Option("--pool", help="One fit for all plots.")] = False,
    offset: Annotated[
        float | None, _option("Added to increments before their log; 1 if left out.")
    ] = None,
    shape: Annotated[float | None, _option("Fix the shape; 0 is the monomolecular model.")] = None,
    draws: Annotated[int | None, _option("Sample the posterior with this many draws.")] = None,
    seed: Annotated[int | None, _option("For the posterior and for random maps.")] = None,
    spatial: Annotated[
        bool, typer.Option("--spatial", help="Fit the model of Velázquez et al. to all plots.")
    ] = False,
    positions: Annotated[Path | None, _option("A table of positions; may be FILE.", "FILE")] = None,
    x: Annotated[str | None, _column("Positions in m; 'x' if left out.")] = None,
    y: Annotated[str | None, _column("Positions in m; 'y' if left out.")] = None,
    asymmetry: Annotated[float | None, _option("Spatial: the exponent p; 10 if left out.")] = None,
    torus: Annotated[
        tuple[float, float] | None, _option("Spatial: wrap the map's edges.", "WIDTH HEIGHT")
    ] = None,
    buffer: Annotated[float | None, _option("Spatial: leave this many m of edge unscored.")] = None,
    ensemble: Annotated[int | None, _option("Spatial: random maps; 16 if left out.")] = None,
    residuals: Annotated[Path | None, _option("Write the residuals.", "OUT.csv")] = None,
    figure: Annotated[Path | None, _option("Draw the residuals.", "OUT.png")] = None,
    posterior: Annotated[Path | None, _option("Sample and save the posterior.", "OUT.nc")] = None,
    scenario: Annotated[Path | None, _option("Write the fit as a scenario.", "OUT.yaml")] = None,
    years: Annotated[float | None, _option("The scenario's length; 20 if left out.")] = None,
    *,
    reading: TableOptions,
    as_json: JsonOption = False,
) -> None:
    """Fit a growth model to repeated tree measurements.

    By default it estimates the size asymmetry of Nord-Larsen et al. (2006) in each plot.
    """
    import pandas as pd

    from zoi_rs.analysis.plumbing.arguments import positive
    from zoi_rs.census.reading import read_census
    from zoi_rs.fielddata import write_csv
    from zoi_rs.fitting.nord_larsen.by_plot import fit_each, sample_each

    spatial_options = _given(asymmetry=asymmetry, torus=torus, buffer=buffer, ensemble=ensemble)
    stand_options = _given(
        offset=offset, shape=shape, draws=draws, posterior=posterior, years=years
    )
    for name in stand_options if spatial else spatial_options:
        raise InputError(f"--{name} {'cannot go with' if spatial else 'needs'} --spatial.")
    if years is not None and positive(years, "--years") and scenario is None:
        raise InputError("--years is the length of a projection. Give --scenario too.")
    _check_outputs([file, positions], [residuals, figure, posterior, scenario])
    if figure:
        from zoi_rs.plots.style import check_format

        check_format(figure)

    table = reading.read(file)
    has_map = x or y or (spatial and {"x", "y"} <= {str(name).casefold() for name in table.columns})
    census = read_census(
        table,
        tree=tree,
        time=time,
        size=size,
        diameter=diameter,
        unit=unit,
        height=height,
        volume=volume,
        plot=plot,
        status=status,
        dead=dead or None,
        thinned=thinned or None,
        area=_number_or_column(area),
        positions=table if positions == file or (positions is None and has_map) else positions,
        **_given(x=x, y=y),
    )
    census = census.select(*only) if only else census
    if scenario and not spatial and len(census.plots) > 1:
        raise InputError("A scenario projects one plot. Choose it with --only.")

    fits: dict[str, Any]
    posteriors = {}
    if spatial:
        from zoi_rs.fitting.velazquez.spatial import fit_spatial_growth

        # Its doubts are part of the report.
        with progress_bar("Fitting") as progress, warnings.catch_warnings(action="ignore"):
            fits = {"": fit_spatial_growth(census, seed=seed, progress=progress, **spatial_options)}
        report = fits[""].to_dict()
    else:
        fits = fit_each(census, pool, **_given(offset=offset, shape=shape))
        report = {"plots": [{"plot": name, **each.to_dict()} for name, each in fits.items()]}
        if draws is not None or posterior:
            with progress_bar("Sampling") as progress:
                posteriors = sample_each(fits, report, seed, progress, **_given(draws=draws))
    (print_json if as_json else print_report)(report)

    if posterior:
        from zoi_rs.fitting.nord_larsen.posterior import save_posteriors

        save_posteriors(posteriors, posterior)
    if residuals:
        write_csv(pd.concat([each.residuals() for each in fits.values()]), residuals)
    if scenario:
        from zoi_rs.fitting.nord_larsen.projection import save_scenario

        (single,) = fits.values()
        save_scenario(single.scenario(**_given(years=years)), scenario)
    if figure:
        import matplotlib

        matplotlib.use("agg")
        from zoi_rs.plots.fits import plot_residuals
        from zoi_rs.plots.style import save_figure

        named = {name and f"Plot {name}": each for name, each in fits.items()}
        save_figure(plot_residuals(named), figure, dpi=200)

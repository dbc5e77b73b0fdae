"""zoi-rs calibrate"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from zoi_rs.cli.console import (
    JsonOption,
    QuietOption,
    ScenarioArgument,
    SetOption,
    ThreadsOption,
    format_cell,
    print_json,
    print_table,
)
from zoi_rs.cli.experiment import (
    OutputOption,
    PlotOption,
    ResumeOption,
    SchedulerOption,
    check_outputs,
    input_files,
    run_and_save,
)

if TYPE_CHECKING:
    import xarray as xr

_ROWS_SHOWN = 40


def calibrate(
    file: ScenarioArgument,
    output: OutputOption = None,
    changes: SetOption = None,
    threads: ThreadsOption = None,
    scheduler: SchedulerOption = None,
    resume: ResumeOption = False,
    plot: PlotOption = None,
    csv: Annotated[
        Path | None, typer.Option("--csv", metavar="FILE", help="Write the accepted points.")
    ] = None,
    quiet: QuietOption = False,
    as_json: JsonOption = False,
) -> None:
    """Find the variants and parameter values that meet all of a scenario's patterns."""
    from zoi_rs.scenario.loading import load_with_changes, parse_assignments

    scenario = load_with_changes(file, parse_assignments(changes))
    output = output or Path(f"{file.stem}.nc")
    check_outputs([output, csv], plot, input_files(file, scenario))

    from zoi_rs.experiments import calibration
    from zoi_rs.fielddata import write_csv

    result = run_and_save(
        calibration.calibrate,
        file,
        scenario,
        output,
        scheduler=scheduler,
        threads=threads,
        resume=resume,
        quiet=quiet,
    )
    if csv is not None:
        write_csv(calibration.accepted_samples(result), csv)
    if as_json:
        print_json(_report(result))
    elif not quiet:
        _print_report(_report(result))
        typer.echo(f"Saved {output}")
    if plot is not None:
        from zoi_rs.plots.calibration import plot_calibration
        from zoi_rs.plots.style import save_figure

        save_figure(plot_calibration(result), plot)


def _report(result: "xr.Dataset") -> dict[str, Any]:
    from zoi_rs.experiments.calibration import parameter_summary, pattern_table

    table = pattern_table(result)
    settings = table.index.to_frame(index=False).to_dict("records")
    rows = [
        {"settings": setting, "met": met}
        for setting, met in zip(settings, table.to_dict("records"), strict=True)
    ]
    names = result["pattern"].values.tolist()
    if "sample" not in result.dims:
        for row, values in zip(rows, result["value"].values.reshape(len(rows), -1), strict=True):
            row["values"] = dict(zip(names, values.tolist(), strict=True))
    return {
        "seed": result.attrs["seed"],
        "points": result["accepted"].size,
        "accepted": int(result["accepted"].sum()),
        "patterns": {
            name: {
                key: result[f"pattern_{key}"].values[column].item()
                for key in ("statistic", "min", "max", "units")
            }
            for column, name in enumerate(names)
        },
        "table": rows,
        "parameters": parameter_summary(result),
    }


def _cell(row: dict[str, Any], name: str) -> str:
    met = row["met"][name]
    if "values" not in row:
        return f"{100 * met:.3g}%"
    word = "yes" if met else "no"
    return f"{word} ({format_cell(row['values'][name])})" if name in row["values"] else word


def _print_report(report: dict[str, Any]) -> None:
    patterns, rows = report["patterns"], report["table"]
    names = list(rows[0]["met"])
    limits = {
        name: [each["min"], each["max"], "" if each["units"] == "1" else each["units"]]
        for name, each in patterns.items()
    }
    if len(rows) < len(patterns):
        # Many patterns and few variants read better with a row for each pattern.
        labels = [", ".join(map(str, row["settings"].values())) for row in rows]
        headings = ["met" if label == "base" else f"met: {label}" for label in labels]
        print_table(
            ["pattern", "min", "max", "units", *headings],
            [
                [n, *limits.get(n, [None, None, ""]), *(_cell(row, n) for row in rows)]
                for n in names
            ],
        )
    else:
        print_table(
            ["pattern", "statistic", "min", "max", "units"],
            [[name, each["statistic"], *limits[name]] for name, each in patterns.items()],
        )
        title = "\nPatterns met"
        if len(rows) > _ROWS_SHOWN:
            rows = sorted(rows, key=lambda row: -sum(row["met"].values()))[:_ROWS_SHOWN]
            title += f" by the best {_ROWS_SHOWN} rows. --json lists all."
        cells = [[*row["settings"].values(), *(_cell(row, n) for n in names)] for row in rows]
        print_table([*rows[0]["settings"], *names], cells, title)
    if parameters := report["parameters"]:
        header = [{"low": "2.5%", "high": "97.5%"}.get(key, key) for key in parameters[0]]
        print_table(header, [list(row.values()) for row in parameters], "\nAccepted values")
    count = f"{report['accepted']:,}" if report["accepted"] else "none"
    typer.echo(f"\nAccepted {count} of {report['points']:,} points, with seed {report['seed']}.")

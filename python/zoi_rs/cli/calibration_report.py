"""The account of a calibration that `calibrate` and `summary` print."""

from typing import TYPE_CHECKING, Any

import typer

from zoi_rs.cli.console import format_cell, print_table

if TYPE_CHECKING:
    import xarray as xr

_ROWS_SHOWN = 40


def calibration_report(result: "xr.Dataset", closest: float | None = None) -> dict[str, Any]:
    from zoi_rs.experiments.calibration.rejection import parameter_summary, pattern_table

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
        **({} if closest is None else {"closest": _closest(result, closest)}),
    }


def _closest(result: "xr.Dataset", fraction: float) -> dict[str, Any]:
    from zoi_rs.experiments.calibration.rejection import accepted_samples, parameter_summary

    kept = accepted_samples(result, closest=fraction)
    return {
        "fraction": fraction,
        "points": len(kept),
        "accepted": int(kept["accepted"].sum()),
        "largest_miss": float(kept["miss"].max()),
        "parameters": parameter_summary(result, fraction),
    }


def _print_parameters(parameters: list[dict[str, Any]], title: str) -> None:
    if parameters:
        header = [{"low": "2.5%", "high": "97.5%"}.get(key, key) for key in parameters[0]]
        print_table(header, [list(row.values()) for row in parameters], f"\n{title}")


def _print_closest(closest: dict[str, Any]) -> None:
    points, outside = closest["points"], closest["points"] - closest["accepted"]
    _print_parameters(closest["parameters"], f"Values at the closest {points:,} points")
    if not points:
        typer.echo("\nNo point is closest: each lacks the value of some pattern.")
    elif outside:
        typer.echo(
            f"\n{outside:,} of the closest {points:,} points are NOT accepted. They miss a pattern "
            f"by up to {closest['largest_miss']:.3g} times the width of its limits, so their "
            "spread is no credible interval."
        )


def _cell(row: dict[str, Any], name: str) -> str:
    met = row["met"][name]
    if "values" not in row:
        return f"{100 * met:.3g}%"
    word = "yes" if met else "no"
    return f"{word} ({format_cell(row['values'][name])})" if name in row["values"] else word


def print_calibration(report: dict[str, Any]) -> None:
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
    _print_parameters(report["parameters"], "Accepted values")
    if "closest" in report:
        _print_closest(report["closest"])
    count = f"{report['accepted']:,}" if report["accepted"] else "none"
    typer.echo(f"\nAccepted {count} of {report['points']:,} points, with seed {report['seed']}.")

"""`zoi-rs export`: a result as tidy CSV."""

from pathlib import Path
from typing import Annotated, Any, cast

import typer

from zoi_rs.cli.console import QuietOption
from zoi_rs.errors import InputError


def export(
    result: Annotated[Path, typer.Argument(help="A result of simulate or sweep.")],
    output: Annotated[Path, typer.Option("--output", "-o", help="The CSV file to write.")],
    table: Annotated[
        str,
        typer.Option("--table", metavar="NAME", help="stand, plants, sizes, deaths or species."),
    ] = "stand",
    quiet: QuietOption = False,
) -> None:
    """Write a result as CSV with one observation a row, for R or a spreadsheet."""
    if output.suffix.lower() not in (".csv", ".txt"):
        raise InputError(f"Cannot write {output}: the table is CSV, so end its name with .csv.")

    from zoi_rs import open_dataset
    from zoi_rs.dataset.tidy import to_tidy
    from zoi_rs.fielddata import write_csv

    rows = to_tidy(open_dataset(result), cast(Any, table))
    write_csv(rows, output)
    if not quiet:
        typer.echo(f"Wrote {len(rows):,} rows to {output}")

"""zoi-rs init"""

from pathlib import Path
from typing import Annotated

import typer

from zoi_rs.cli.console import print_table


def init(
    name: Annotated[
        str | None, typer.Argument(help="A bundled scenario. Leave it out to list them.")
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="The file to write; NAME.yaml if left out."),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace files that differ.")] = False,
) -> None:
    """Write a bundled, commented scenario, with any table that it reads."""
    from zoi_rs._files import check_writable, replacing
    from zoi_rs.errors import InputError
    from zoi_rs.scenario.files import bundled

    if name is None:
        print_table(["name", "scenario"], [(each, bundled.title(each)) for each in bundled.names()])
        return
    source = bundled.path(name)
    output = output or Path(source.name)
    copies = {output: source} | {output.parent / file.name: file for file in bundled.tables(name)}
    for target, file in copies.items():
        check_writable(target)
        if target.exists() and not force and target.read_bytes() != file.read_bytes():
            raise InputError(f"{target} already exists. Use --force to replace it, or -o.")
    for target, file in copies.items():
        with replacing(target) as temporary:
            temporary.write_bytes(file.read_bytes())
        typer.echo(f"Wrote {target}")

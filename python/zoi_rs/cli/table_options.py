"""The options of every command that reads a table. They are those of `read_table`."""

from typing import Annotated

import typer

EncodingOption = Annotated[
    str | None,
    typer.Option("--encoding", metavar="NAME", help="The table's code page, such as cp1250."),
]
SeparatorOption = Annotated[
    str | None,
    typer.Option("--separator", metavar="SIGN", help="Between cells: one sign, tab or space."),
]
DecimalOption = Annotated[
    str | None, typer.Option("--decimal", metavar="SIGN", help="The decimal mark: '.' or ','.")
]
ThousandsOption = Annotated[
    str | None,
    typer.Option("--thousands", metavar="SIGN", help="The thousands mark: '.', ',' or space."),
]
HeaderRowOption = Annotated[
    int | None,
    typer.Option(
        "--header-row", metavar="LINE", min=0, help="The line of the column names; 0 for none."
    ),
]
SheetOption = Annotated[
    str | None,
    typer.Option("--sheet", metavar="NAME", help="A workbook's sheet, by name or number from 1."),
]
NaOption = Annotated[
    list[str] | None,
    typer.Option("--na", metavar="TEXT", help="A spelling of a missing value. Repeatable."),
]

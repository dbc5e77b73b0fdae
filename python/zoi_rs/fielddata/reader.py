"""`read_table`: from a file to a DataFrame."""

import os
import re
import warnings
from collections.abc import Iterable
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from zoi_rs._files import PathLike
from zoi_rs.errors import InputError, ZoiWarning
from zoi_rs.fielddata.delimited import split_text
from zoi_rs.fielddata.grid import Grid, clean, excerpt, listing
from zoi_rs.fielddata.layout import arrange
from zoi_rs.fielddata.numbers import MISSING_TEXT, OTHER_MARK, NumberStyle, UnreadableCell
from zoi_rs.fielddata.origin import remember_origin
from zoi_rs.fielddata.source import decode, read_bytes
from zoi_rs.fielddata.workbook import is_workbook, read_sheet

_MARK_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";", "point": "."}
_IDENTIFIER_NAME = re.compile(
    r"(tree|stem|plant|plot|tag|id)([ _.]?(id|no|nr|number|tag))?|.*[ _.]id", re.IGNORECASE
)
_WHOLE = re.compile(r"[+-]?\d+", re.ASCII)
_MISSING_CODES = (-99.0, -999.0, -9999.0, -99999.0)


def read_table(
    path: PathLike,
    *,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    thousands: str | None = None,
    header_row: int | None = None,
    sheet: str | int | None = None,
    na: str | float | Iterable[str | float] | None = None,
) -> pd.DataFrame:
    """Read a CSV, TSV, space-separated or xlsx table, working out how it was saved.

    Headers are kept, columns of numbers are numeric and identifiers keep their leading zeros.
    Each row left out and each guess is reported as a `ZoiWarning`.

    Parameters
    ----------
    path
        The file. Its content, not its extension, tells the format.
    encoding
        The code page of a text file, such as ``"cp1250"``.
    separator
        One character, ``"tab"``, or ``"space"`` for runs of blanks.
    decimal, thousands
        The marks in numbers: ``"."`` or ``","``, and for thousands also ``"space"`` or ``"'"``.
    header_row
        The line of the column names, counting from 1, or 0 if there are none.
    sheet
        The name of a workbook's sheet, or its number counting from 1.
    na
        Further spellings of a missing value, such as ``-9999`` or ``["dead", "x"]``.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"Give the path of a table, not a value of type {type(path).__name__}.")
    _check_options(encoding, header_row)
    separator = _separator(separator)
    style = _number_style(decimal, thousands, na)
    name, data = os.fspath(path), read_bytes(path)
    notes: list[str] = []
    if is_workbook(data):
        grid = read_sheet(data, name, sheet, header_row, style.decimal or ".")
    elif sheet is not None:
        raise InputError(f"{name} is not a workbook, so it has no sheets. Leave out that option.")
    else:
        grid = split_text(decode(data, name, encoding, notes), name, separator, header_row)
    columns, lines = arrange(grid, header_row)
    if grid.separator is not None:
        style = style.informed_by(columns.values(), grid.separator)
    table = pd.DataFrame(
        {title: _typed(title, cells, style, grid, lines) for title, cells in columns.items()}
    )
    remember_origin(table, grid, lines, style)
    for note in notes + grid.notes:
        warnings.warn(note, ZoiWarning, stacklevel=2)
    return table


def as_table(source: PathLike | pd.DataFrame, **options: Any) -> pd.DataFrame:
    """Read a path with the options of `read_table`, or pass a DataFrame through."""
    if not isinstance(source, pd.DataFrame):
        return read_table(source, **options)
    if given := [name for name, value in options.items() if value is not None]:
        raise InputError(f"The option {given[0]} is for files, and this table is already read.")
    return source


def _check_options(encoding: object, header_row: object) -> None:
    if not isinstance(encoding, str | None):
        raise InputError(f"The option encoding takes a name such as 'cp1250', not {encoding!r}.")
    is_whole = isinstance(header_row, Integral) and not isinstance(header_row, bool)
    if header_row is not None and not (is_whole and str(header_row).isdigit()):
        raise InputError(
            "The option header_row takes a line number from 1, or 0 for no header, "
            f"not {header_row!r}."
        )


def _mark(value: object) -> str | None:
    return None if value is None else _MARK_NAMES.get(str(value).lower(), str(value))


def _separator(value: object) -> str | None:
    mark = _mark(value)
    if mark is not None and (len(mark) != 1 or mark in '"\r\n\0' or mark.isalnum()):
        raise InputError(
            f"The option separator takes one sign such as ';', 'tab' or 'space', not {value!r}."
        )
    return mark


def _number_style(decimal: str | None, thousands: str | None, na: object) -> NumberStyle:
    decimal, thousands = _mark(decimal), _mark(thousands)
    if decimal not in (None, ".", ","):
        raise InputError(f"The option decimal takes '.' or ',', not {decimal!r}.")
    if thousands not in (None, ".", ",", " ", "'"):
        raise InputError(
            f"The option thousands takes '.', ',', \"'\" or 'space', not {thousands!r}."
        )
    if decimal and decimal == thousands:
        raise InputError(f"The options decimal and thousands cannot both be '{decimal}'.")
    codes = [] if na is None else [na] if isinstance(na, str | Real) else na
    if not isinstance(codes, Iterable):
        raise InputError(f"The option na takes a text, a number or a list of them, not {na!r}.")
    spellings = frozenset(clean(str(code)).removesuffix(".0") for code in codes)
    return NumberStyle(decimal or OTHER_MARK.get(thousands or ""), thousands, spellings)


def _typed(title: str, cells: list[str], style: NumberStyle, grid: Grid, lines: list[int]) -> Any:
    """Return a column as integers or floats if all of it is numbers, and otherwise as text."""

    def where(cell: str) -> str:
        found = [line for line, other in zip(lines, cells, strict=True) if other == cell]
        return f"{grid.name}, {listing(grid.row_word, found)}, column {excerpt(title)}"

    distinct = dict.fromkeys(cells)
    try:
        numbers = style.parse(distinct)
    except UnreadableCell as problem:
        if problem.ambiguous:
            grid.notes.append(f"{where(problem.cell)} stays text: {problem}")
        return _as_text(cells, style.na or MISSING_TEXT)
    if not numbers:
        return _as_text(cells, style.na or MISSING_TEXT)
    if _are_identifiers(title, numbers):
        return _as_text(cells, distinct.keys() - numbers.keys())
    negative = {value: cell for cell, value in numbers.items() if value < 0}
    if len(negative) == 1 and (code := min(negative)) in _MISSING_CODES:
        grid.notes.append(
            f"{where(negative[code])}: {code:.0f} was read as a number. "
            "If it marks a missing value, name it in the option na."
        )
    values = np.array([numbers.get(cell, np.nan) for cell in cells])
    is_whole = len(numbers) == len(distinct) and all(map(_WHOLE.fullmatch, numbers))
    return values.astype(np.int64) if is_whole else values


def _are_identifiers(title: str, numbers: dict[str, float]) -> bool:
    """Say whether reading these as numbers would lose zeros or digits, or merge two labels."""
    if all(map(_WHOLE.fullmatch, numbers)):
        return any(
            (len(cell) > 1 and cell[0] == "0") or abs(value) >= 2**53
            for cell, value in numbers.items()
        )
    # Stems 1.1 and 1.10 are two stems, but 12 and 12.0 are one.
    labels = {re.sub(r"[.,]0+$", "", cell) for cell in numbers}
    return bool(_IDENTIFIER_NAME.fullmatch(title)) and len(set(numbers.values())) < len(labels)


def _as_text(cells: list[str], missing: Iterable[str]) -> list[str | float]:
    blanks = {"", *missing}
    return [np.nan if cell in blanks else cell for cell in cells]

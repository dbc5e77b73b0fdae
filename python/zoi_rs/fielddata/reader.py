"""`read_table`: from a file to a DataFrame."""

import os
import warnings
from collections.abc import Iterable
from numbers import Integral, Real
from typing import Any

import pandas as pd

from zoi_rs._files import PathLike
from zoi_rs.errors import InputError, ZoiWarning
from zoi_rs.fielddata.cells.grid import clean
from zoi_rs.fielddata.cells.layout import arrange
from zoi_rs.fielddata.cells.numbers import OTHER_MARK, NumberStyle
from zoi_rs.fielddata.cells.typed import typed_table
from zoi_rs.fielddata.files.delimited import split_text
from zoi_rs.fielddata.files.source import decode, read_bytes
from zoi_rs.fielddata.files.workbook import is_workbook, read_sheet
from zoi_rs.fielddata.origin import remember_origin

_MARK_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";", "point": "."}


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
    contents = arrange(grid, header_row, style).contents()
    table = typed_table(contents)
    remember_origin(table, contents)
    for note in notes + contents.notes:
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

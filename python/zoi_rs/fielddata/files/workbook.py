"""Read the cells of one sheet of an xlsx workbook."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from itertools import islice
from typing import Any

from zoi_rs.errors import InputError, suggest
from zoi_rs.fielddata.cells.grid import Grid, Row, check_cell_count, clean, excerpt
from zoi_rs.fielddata.cells.numbers import is_number
from zoi_rs.fielddata.files.source import SAVE_AS

MAX_UNPACKED_BYTES = 500_000_000
_LAST_EXCEL_ROW = 1_048_576


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def read_sheet(
    data: bytes, name: str, sheet: str | int | None, header_row: int | None, decimal: str
) -> Grid:
    """Return the filled rows, with stored numbers written out using the mark `decimal`."""
    try:
        # openpyxl warns about styles and extensions, which have no bearing on values.
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            grid = _read(data, name, sheet, decimal)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # A damaged workbook raises errors of a dozen types.
        raise InputError(f"{name} is damaged, or is not an xlsx workbook. {SAVE_AS}") from error
    grid.rows = [row for row in grid.rows if row.line >= (header_row or 0)]
    return grid


def _read(data: bytes, name: str, sheet: str | int | None, decimal: str) -> Grid:
    from openpyxl import load_workbook

    has_formulas = _inspect_archive(data, name)
    with closing(load_workbook(io.BytesIO(data), read_only=True, data_only=True)) as book:
        notes: list[str] = []
        page = _choose_sheet(book.worksheets, name, sheet, notes)
        if len(book.worksheets) > 1:
            name = f"{name}, sheet {excerpt(page.title)}"
        if has_formulas:
            with closing(load_workbook(io.BytesIO(data), read_only=True)) as formulas:
                _check_calculated(page, formulas[page.title], name)
        rows = []
        for line, cells in enumerate(_cells(page, name), 1):
            texts = [_text(cell, decimal) for cell in cells]
            while texts and not texts[-1]:
                texts.pop()
            if texts:
                rows.append(Row(line, texts))
    return Grid(name, rows, None, notes)


def _inspect_archive(data: bytes, name: str) -> bool:
    """Refuse what is too large or no xlsx, and say whether any sheet has a formula."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "[Content_Types].xml" not in archive.namelist():
            raise InputError(f"{name} is an ods workbook or a zip archive. {SAVE_AS}")
        # zipfile never yields more than an entry declares.
        size = sum(entry.file_size for entry in archive.infolist())
        if size > MAX_UNPACKED_BYTES:
            raise InputError(
                f"{name} unpacks to {size / 1e6:,.0f} MB, and the limit is "
                f"{MAX_UNPACKED_BYTES / 1e6:,.0f} MB. Save the sheet you need as CSV."
            )
        sheets = (entry for entry in archive.namelist() if "worksheets/" in entry)
        return any(re.search(rb"<(\w+:)?f[ >]", archive.read(entry)) for entry in sheets)


def _cells(page: Any, name: str) -> Iterator[tuple[Any, ...]]:
    # Some programs declare too small a range, which would cut the table short.
    page.reset_dimensions()
    count = 0
    for line, cells in enumerate(page.iter_rows(), 1):
        if line > _LAST_EXCEL_ROW:
            raise ValueError("row number out of range")
        count += len(cells)
        check_cell_count(name, count)
        yield cells


def _choose_sheet(pages: list[Any], name: str, sheet: str | int | None, notes: list[str]) -> Any:
    if sheet is None:
        filled = [
            page
            for page in pages
            if page.sheet_state == "visible"
            and any(cell.value is not None for cells in _cells(page, name) for cell in cells)
        ]
        if len(filled) > 1:
            filled.sort(key=lambda page: not _holds_data(page, name))
            others = ", ".join(excerpt(page.title) for page in filled[1:])
            notes.append(
                f"{name}: read the sheet {excerpt(filled[0].title)}, not {others}. "
                "Set the option sheet to choose."
            )
        return (filled or pages)[0]
    by_title = {clean(page.title).casefold(): page for page in pages}
    by_number = {str(number): page for number, page in enumerate(pages, 1)}
    choices = by_title | by_number if isinstance(sheet, int) else by_number | by_title
    key = clean(str(sheet)).casefold()
    if key not in choices:
        titles = [page.title for page in pages]
        raise InputError(
            f"{name} has no sheet {excerpt(sheet)}; numbers count from 1. {suggest(sheet, titles)}"
        )
    return choices[key]


def _holds_data(page: Any, name: str) -> bool:
    """Tell a sheet of measurements from a cover sheet, by several rows with numbers."""
    rows = islice(_cells(page, name), 200)
    return sum(any(is_number(_text(cell, ".")) for cell in cells) for cells in rows) > 1


def _check_calculated(values: Any, formulas: Any, name: str) -> None:
    """A formula that was never calculated would look like a missing value."""
    for value_row, formula_row in zip(_cells(values, name), _cells(formulas, name), strict=True):
        for value, formula in zip(value_row, formula_row, strict=True):
            if formula.data_type == "f" and value.value is None and value.data_type == "n":
                raise InputError(
                    f"{name}, cell {formula.coordinate}: the formula has no stored result. "
                    "Open the workbook in a spreadsheet program and save it again."
                )


def _text(cell: Any, decimal: str) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, float) and not (value.is_integer() and abs(value) < 1e15):
        return repr(value).replace(".", decimal)
    if isinstance(value, int | float):
        # The format 000 shows tag 7 as 007.
        shown = cell.number_format or ""
        return str(int(value)).zfill(len(shown) if set(shown) == {"0"} else 0)
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return clean(str(value))

"""The sheets of an xlsx workbook."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import closing
from typing import Any

from zoi_rs.fielddata.cells.grid import check_cell_count
from zoi_rs.fielddata.files.formats import uncalculated

_LAST_EXCEL_ROW = 1_048_576


class Xlsx:
    def __init__(self, data: bytes) -> None:
        self._data = data
        self._book = self._load(data_only=True)
        pages = self._book.worksheets
        self.titles: list[str] = [page.title for page in pages]
        self.visible = [at for at, page in enumerate(pages) if page.sheet_state == "visible"]

    def close(self) -> None:
        self._book.close()

    def rows(self, at: int, name: str) -> Iterator[Iterator[object]]:
        return (map(_value, cells) for cells in _cells(self._book.worksheets[at], name))

    def check_formulas(self, at: int, name: str) -> list[str]:
        """A formula that was never calculated would look like a missing value, or like 0."""
        if not self._holds("worksheets/", rb"<(\w+:)?f[ >]"):
            return []
        # Programs that cannot calculate ask for it this way. Spreadsheets drop the request.
        is_pending = self._holds("workbook.xml", rb"""fullCalcOnLoad=["'](1|true)""")
        with closing(self._load(data_only=False)) as formulas:
            pages = (_cells(book.worksheets[at], name) for book in (self._book, formulas))
            for rows in zip(*pages, strict=True):
                for value, formula in zip(*rows, strict=True):
                    is_absent = value.value is None and value.data_type == "n"
                    if formula.data_type == "f" and (is_absent or (is_pending and not value.value)):
                        raise uncalculated(f"{name}, cell {formula.coordinate}")
        return []

    def _load(self, data_only: bool) -> Any:
        from openpyxl import load_workbook

        return load_workbook(io.BytesIO(self._data), read_only=True, data_only=data_only)

    def _holds(self, part: str, pattern: bytes) -> bool:
        with zipfile.ZipFile(io.BytesIO(self._data)) as archive:
            entries = (entry for entry in archive.namelist() if part in entry)
            return any(re.search(pattern, archive.read(entry)) for entry in entries)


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


def _value(cell: Any) -> object:
    value = cell.value
    is_whole = type(value) in (int, float) and value % 1 == 0 and abs(value) < 1e15
    # The format 000 shows tag 7 as 007.
    if is_whole and set(shown := cell.number_format or "") == {"0"}:
        return str(int(value)).zfill(len(shown))
    return value

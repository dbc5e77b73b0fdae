"""Read a long, plainly written text table in the engine.

The first rows are arranged as any table is, which settles the separator, the header and the decimal
mark. If no later row could be left out or need a note, the engine splits them all. Otherwise this
declines, and the whole file is read row by row.
"""

from dataclasses import dataclass
from functools import partial
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from zoi_rs import _core
from zoi_rs.errors import InputError
from zoi_rs.fielddata.cells.contents import Cells, Column, Contents, PlainNumbers
from zoi_rs.fielddata.cells.grid import check_cell_count, clean
from zoi_rs.fielddata.cells.header import is_text
from zoi_rs.fielddata.cells.layout import Layout, arrange
from zoi_rs.fielddata.cells.numbers import MISSING_TEXT, SAMPLE_CELLS, NumberStyle
from zoi_rs.fielddata.cells.totals import names_a_statistic
from zoi_rs.fielddata.files.delimited import SPACES, split_text

# More than any guess looks at, with room for the titles above the header.
_FIRST_ROWS = SAMPLE_CELLS + 250
_DIGITS_TO_ZERO = str.maketrans("123456789", "0" * 9)


def read_quickly(
    text: bytes, name: str, separator: str | None, header_row: int | None, style: NumberStyle
) -> Contents | None:
    """Return what reading row by row would, or None."""
    if text.count(b"\n") < _FIRST_ROWS and text.count(b"\r") < _FIRST_ROWS:
        return None
    try:
        grid = split_text(text, name, separator, header_row, limit=_FIRST_ROWS)
        layout = arrange(grid, header_row, style)
    except InputError:
        return None
    separator, mark = grid.separator or SPACES, layout.style.decimal or layout.style.likely_decimal
    is_unbroken = layout.rows == [
        r for r in grid.rows if r.line > (layout.units or layout.header).line
    ]
    has_all_names = layout.titles == layout.header.cells
    if not (is_unbroken and has_all_names and mark and separator.isascii()) or separator == SPACES:
        return None
    rows = _Rows(text, layout.rows[0].line, ord(separator), len(layout.titles))
    if (found := rows.columns(mark)) is None:
        return None
    lines, columns = found
    if not _all_rows_are_data(layout, columns, len(lines)):
        return None
    check_cell_count(name, len(columns) * len(lines))
    return layout.filled_with(columns, lines)


@dataclass(frozen=True)
class _Rows:
    text: bytes
    first_line: int
    separator: int
    width: int

    @property
    def _layout(self) -> tuple[bytes, int, int, int]:
        return self.text, self.first_line, self.separator, self.width

    def columns(self, mark: str) -> tuple[NDArray[np.int64], list[Column]] | None:
        if (found := _core.number_columns(self._layout, ord(mark), list(MISSING_TEXT))) is None:
            return None
        lines, numbers = found
        others = [at for at, values in enumerate(numbers) if values is None]
        texts = iter(_core.text_columns(self._layout, others) if others else [])
        return lines, [
            _cleaned(*next(texts))
            if values is None
            else PlainNumbers(values, partial(self.cells, at))
            for at, values in enumerate(numbers)
        ]

    def cells(self, column: int) -> Cells:
        return _cleaned(*_core.text_columns(self._layout, [column])[0])


def _cleaned(distinct: list[str], codes: NDArray[np.uint32]) -> Cells:
    cleaned = list(map(str.strip if "".join(distinct).isascii() else clean, distinct))
    # The engine has told cells apart as they are written, quotes and all.
    if len(set(cleaned)) == len(cleaned):
        return Cells(cleaned, codes)
    merged = Cells.of(cleaned)
    return Cells(merged.distinct, merged.codes[codes])


def _all_rows_are_data(layout: Layout, columns: list[Column], count: int) -> bool:
    """Rule out blank rows, totals, comments, repeated headers and footnotes."""
    header_label = next(filter(None, layout.header.cells), None)
    if header_label is not None and not is_text(header_label):
        return False
    # A row is known by its first filled cell. A missing number may or may not be an empty cell.
    unlabelled = np.ones(count, dtype=bool)
    for number, column in enumerate(columns):
        if isinstance(column, PlainNumbers):
            unlabelled &= np.isnan(column.values)
        else:
            is_label = np.zeros(len(column.distinct), dtype=bool)
            is_label[column.codes[unlabelled]] = True
            labels = list(compress(column.distinct, is_label.tolist()))
            if header_label in labels or _may_mark_other_rows(labels):
                return False
            unlabelled &= "" in labels and column.codes == column.distinct.index("")
        if number == 0 and unlabelled[-1]:
            return False
        if not unlabelled.any():
            return any(isinstance(c, PlainNumbers) and not np.isnan(c.values[-1]) for c in columns)
    return False


def _may_mark_other_rows(labels: list[str]) -> bool:
    # Digits play no part in this, and without them a million tags are a few patterns.
    patterns = set("\n".join(labels).translate(_DIGITS_TO_ZERO).split("\n"))
    return any(label.startswith(("#", "`")) or names_a_statistic(label) for label in patterns)

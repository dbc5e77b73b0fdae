"""Decide whether cells are numbers, and which mark is the decimal one."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache
from itertools import filterfalse

from zoi_rs.fielddata.cells.grid import excerpt

# In a column of text, "None" or "-" may be a real label, so fewer spellings count there.
MISSING_TEXT = frozenset({"", "NA", "N/A", "n/a", "#N/A", "NaN", "<NA>", "NULL"})
_MISSING_NUMBER = frozenset(
    {spelling.casefold() for spelling in MISSING_TEXT}
    | {"n.a.", "n.a", "nd", "n.d.", "n/d", "k.a.", "#nv", "#n/d", "none", "missing", "\\n"}
    | {"-", "--", "---", "–", "—", "−", ".", "?", "*", "-nan"}
)
_TYPOGRAPHY = str.maketrans(
    "０１２３４５６７８９．，＋－−–‐‑\u00a0\u202f\u2009’", "0123456789.,+-----   '"
)
_INFINITY = re.compile(r"[+-]?inf(inity)?", re.IGNORECASE | re.ASCII)
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
OTHER_MARK = {".": ",", ",": "."}
# So many cells of each column tell the likely decimal mark.
SAMPLE_CELLS = 2000


@cache
def _pattern(decimal: str, groupers: str) -> re.Pattern[str]:
    mark = re.escape(decimal)
    grouped = rf"[1-9]\d{{0,2}}([{re.escape(groupers)}])\d{{3}}(?:\1\d{{3}})*"
    return re.compile(
        rf"[+-]?(?:(?:\d+|{grouped})(?:{mark}\d*)?|{mark}\d+)(?:[eE][+-]?\d+)?", re.ASCII
    )


def _plain(cell: str) -> str:
    return cell if cell.isascii() else cell.translate(_TYPOGRAPHY)


def to_number(cell: str, decimal: str, thousands: str | None = None) -> float | None:
    """Return the cell's value with that decimal mark, or None if it is then no number."""
    cell = _plain(cell)
    match = _pattern(decimal, thousands or OTHER_MARK[decimal] + " '").fullmatch(cell)
    if not match:
        return float(cell) if _INFINITY.fullmatch(cell) else None
    return float((cell.replace(match[1], "") if match[1] else cell).replace(decimal, "."))


def is_number(cell: str) -> bool:
    """Say whether the cell is a number with either decimal mark."""
    return to_number(cell, ".") is not None or to_number(cell, ",") is not None


def is_missing_number(cell: str) -> bool:
    return cell.casefold() in _MISSING_NUMBER


def _shown_mark(cell: str) -> str | None:
    """Return the decimal mark without which the cell would be no number."""
    if "." not in cell and "," not in cell:
        return None
    point, comma = to_number(cell, ".") is not None, to_number(cell, ",") is not None
    return None if point == comma else "." if point else ","


class UnreadableCell(Exception):
    """A cell is not a number, or could be two different ones."""

    def __init__(self, cell: str, reason: str, *, ambiguous: bool = False) -> None:
        super().__init__(f"{excerpt(cell)} {reason}")
        self.cell = cell
        self.ambiguous = ambiguous


@dataclass(frozen=True)
class NumberStyle:
    """How a file writes numbers: the user's options, and the mark that the file suggests."""

    decimal: str | None = None
    thousands: str | None = None
    na: frozenset[str] = frozenset()
    likely_decimal: str | None = "."

    def informed_by(self, columns: Iterable[list[str]], separator: str) -> "NumberStyle":
        """Take the likely decimal mark from the columns of numbers, else from the separator."""
        marks: set[str | None] = set()
        for cells in columns:
            sample = [cell for cell in cells if not self.is_missing(cell)]
            if 2 * sum(map(is_number, sample)) > len(sample):
                marks.update(map(_shown_mark, sample))
        marks.discard(None)
        if not marks:
            marks = {"," if separator == ";" else "."}
        return replace(self, likely_decimal=marks.pop() if len(marks) == 1 else None)

    def is_missing(self, cell: str) -> bool:
        return cell in self.na or is_missing_number(cell)

    def parse(self, distinct_cells: Iterable[str]) -> dict[str, float]:
        """Map the cells of one column to values, leaving out the missing ones."""
        cells = []
        for cell in filterfalse(self.is_missing, distinct_cells):
            cells.append(cell)
            if not is_number(cell):
                raise UnreadableCell(
                    cell,
                    "is not a number. Correct it, or name it in the option na if it marks "
                    "a missing value.",
                )
        decimal = self.decimal or self._decimal_of(cells)
        # A code of -9999 also covers -9999.0.
        codes = {to_number(code, decimal) for code in self.na}
        values = {}
        for cell in cells:
            value = to_number(cell, decimal, self.thousands)
            if value is None:
                raise UnreadableCell(
                    cell,
                    f"is not a number with the decimal mark '{decimal}'. Correct it, or "
                    "change the options decimal and thousands.",
                    ambiguous=True,
                )
            if value not in codes:
                values[cell] = value
        return values

    def _decimal_of(self, cells: list[str]) -> str:
        shown: dict[str | None, list[str]] = {".": [], ",": [], None: []}
        for cell in cells:
            shown[_shown_mark(_plain(cell))].append(cell)
        rare, common = sorted(".,", key=lambda mark: (len(shown[mark]), mark))
        if shown[rare]:
            raise UnreadableCell(
                shown[rare][0],
                f"and {excerpt(shown[common][0])} in the same column have different decimal "
                "marks. Correct one, or set the option decimal.",
                ambiguous=True,
            )
        decimal = common if shown[common] else self.likely_decimal
        # 1,234 counts as grouped only beside a sure case, such as 1,234.5 or 1,234,567.
        grouping_is_shown = any(rare in cell for cell in shown[common])
        for cell in shown[None]:
            plain = _plain(cell)
            if _EITHER_WAY.fullmatch(plain) and plain[-4] != decimal and not grouping_is_shown:
                mark = plain[-4]
                raise UnreadableCell(
                    cell,
                    f"could be {plain.replace(',', '.')} or {plain.replace(mark, '')}. Set the "
                    f"option decimal to '{mark}' for the first, or thousands to '{mark}' for "
                    "the second.",
                    ambiguous=True,
                )
        return decimal or "."

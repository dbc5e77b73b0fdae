"""A file's cells as text, before anything is known about headers or numbers."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from zoi_rs.errors import InputError

MAX_CELLS = 50_000_000
_MOST_LISTED = 5
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060"))


class Row(NamedTuple):
    """A row with at least one filled cell."""

    line: int
    cells: list[str]
    starts_with_quote: bool = False

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def label(self) -> tuple[int, str]:
        """The first filled cell, after its column."""
        return next((column, cell) for column, cell in enumerate(self.cells) if cell)


@dataclass
class Grid:
    """The rows of one file or sheet. `separator` is None for a sheet."""

    name: str
    rows: list[Row]
    separator: str | None
    notes: list[str] = field(default_factory=list)

    @property
    def row_word(self) -> str:
        return "row" if self.separator is None else "line"

    def where(self, *rows: Row) -> str:
        return f"{self.name}, {listing(self.row_word, [row.line for row in rows])}"


def clean(cell: str) -> str:
    """Trim a cell, and give text that looks the same one spelling."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell.translate(_INVISIBLE))
    return cell.strip()


def listing(word: str, items: Sequence[object]) -> str:
    """Return, for example, 'line 4' or 'lines 4, 7 and 9'."""
    shown = [str(item) for item in items[:_MOST_LISTED]]
    if len(items) == 1:
        return f"{word} {shown[0]}"
    last = f"{len(items) - _MOST_LISTED:,} more" if len(items) > _MOST_LISTED else shown.pop()
    return f"{word}s {', '.join(shown)} and {last}"


def excerpt(text: object) -> str:
    """Quote a user's text for a message, short and with control characters spelt out."""
    whole = str(text)
    return repr(whole if len(whole) <= 50 else whole[:47] + "...")


def check_cell_count(name: str, cells: int) -> None:
    if cells > MAX_CELLS:
        raise InputError(
            f"{name} spans more than {MAX_CELLS:,} cells, which is the limit. "
            "Delete stray cells far from the table, or split it."
        )

"""Read a column that says whether a tree is alive, dead or thinned."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from zoi_rs.errors import InputError
from zoi_rs.fielddata import describe_rows

Codes = str | int | Iterable[str | int] | None

_WORDS = {
    "alive": ("", "alive", "live", "living", "a", "l", "ingrowth", "recruit", "missing", "missed"),
    "dead": ("dead", "died", "d", "snag"),
    "thinned": ("thinned", "cut", "felled", "harvested", "removed"),
}
MEANINGS = {word: status for status, words in _WORDS.items() for word in words}


def _spelling(value: Any) -> str:
    return "" if pd.isna(value) else str(value).strip().casefold().removesuffix(".0")


def _spellings(codes: Codes) -> list[str]:
    if codes is None:
        return []
    if isinstance(codes, str) or not isinstance(codes, Iterable):
        return [_spelling(codes)]
    return [_spelling(code) for code in codes]


def status_column(
    table: pd.DataFrame, name: str, title: str, dead: Codes, thinned: Codes
) -> NDArray[np.str_]:
    """Return 'alive', 'dead' or 'thinned' for each row. `title` is `name` without its year."""
    cells = [_spelling(cell) for cell in table[name]]
    given = dict.fromkeys(_spellings(dead), "dead") | dict.fromkeys(_spellings(thinned), "thinned")
    if given:
        # Whole words keep their meaning; a single letter may mean something else in this table.
        words = {word: status for word, status in MEANINGS.items() if len(word) > 1} | given
        return np.array([words.get(cell, "alive") for cell in cells])
    meanings = dict(MEANINGS)
    if flagged := MEANINGS.get(_spelling(title)):
        opposite = "dead" if flagged == "alive" else "alive"
        meanings |= dict.fromkeys(("1", "true", "yes", "y"), flagged)
        meanings |= dict.fromkeys(("0", "false", "no", "n"), opposite)
    if unknown := [row for row, cell in enumerate(cells) if cell not in meanings]:
        codes = ", ".join(sorted({f"'{cells[row]}'" for row in unknown})[:8])
        raise InputError(
            f"{describe_rows(table, unknown)}, column '{name}': cannot tell what status {codes} "
            "means. Name the codes with the options dead and thinned; all others then mean alive."
        )
    return np.array([meanings[cell] for cell in cells])

"""Remember which file and line each row came from, so that messages can name them."""

from collections.abc import Iterable
from typing import Any, Self

import numpy as np
import pandas as pd

from zoi_rs.fielddata.grid import Grid, listing
from zoi_rs.fielddata.numbers import NumberStyle

_KEY = "source"


class Origin(str):
    """A file's name, with the lines of its rows.

    It lives in `DataFrame.attrs`, which pandas deep-copies at every step, compares when it
    joins tables and writes as JSON to Parquet. So it is a string, and is never copied.
    """

    row_word: str
    lines: np.ndarray[Any, np.dtype[np.int64]]
    as_read: pd.DataFrame
    style: NumberStyle

    def __deepcopy__(self, memo: object) -> Self:
        return self


def remember_origin(table: pd.DataFrame, grid: Grid, lines: list[int], style: NumberStyle) -> None:
    origin = Origin(grid.name)
    origin.row_word, origin.style = grid.row_word, style
    origin.lines, origin.as_read = np.array(lines, dtype=np.int64), table.copy()
    table.attrs[_KEY] = origin


def _origin(table: pd.DataFrame) -> Origin | None:
    origin = table.attrs.get(_KEY)
    return origin if isinstance(origin, Origin) else None


def table_name(table: pd.DataFrame) -> str:
    """Return the name of the table's file, or 'the table'."""
    return str(_origin(table) or "the table")


def number_style(table: pd.DataFrame) -> NumberStyle:
    origin = _origin(table)
    return origin.style if origin else NumberStyle()


def describe_rows(table: pd.DataFrame, positions: Iterable[int]) -> str:
    """Name the rows at these positions (as for `iloc`), such as 'plots.csv, lines 4 and 9'."""
    rows = table.iloc[[int(position) for position in positions]]
    if len(rows) == 0:
        return table_name(table)
    origin = _origin(table)
    if origin and _are_as_read(rows, origin.as_read):
        return f"{origin}, {listing(origin.row_word, origin.lines[rows.index].tolist())}"
    return f"{table_name(table)}, {listing('row', rows.index.tolist())} (by index)"


def _are_as_read(rows: pd.DataFrame, as_read: pd.DataFrame) -> bool:
    """After `reset_index` or a merge, an index label no longer leads to the row's line."""
    shared = [name for name in as_read.columns if name in rows.columns]
    if not shared or rows.index.dtype.kind != "i" or not rows.index.isin(as_read.index).all():
        return False
    return rows[shared].equals(as_read.loc[rows.index, shared])

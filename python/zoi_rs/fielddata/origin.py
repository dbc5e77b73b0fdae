"""Remember what a table's file said beyond its values: lines, spellings, units and points."""

from collections.abc import Iterable
from typing import Self

import pandas as pd

from zoi_rs.fielddata.cells.contents import Cells, Contents, PointColumns
from zoi_rs.fielddata.cells.grid import listing
from zoi_rs.fielddata.cells.numbers import NumberStyle

_KEY = "source"
_COPIES_ON_WRITE = int(pd.__version__.split(".")[0]) >= 3


class Origin(str):
    """A file's name, with its contents.

    It lives in `DataFrame.attrs`, which pandas deep-copies at every step, compares when it
    joins tables and writes as JSON to Parquet. So it is a string, and is never copied.
    """

    contents: Contents
    as_read: pd.DataFrame

    def __deepcopy__(self, memo: object) -> Self:
        return self


def remember_origin(table: pd.DataFrame, contents: Contents) -> None:
    origin = Origin(contents.name)
    origin.contents, origin.as_read = contents, table.copy(deep=not _COPIES_ON_WRITE)
    table.attrs[_KEY] = origin


def emptied(table: pd.DataFrame, name: str, cells: list[object]) -> pd.DataFrame:
    """Return the table with these values of a column missing. Its rows keep their lines."""

    def without(frame: pd.DataFrame) -> pd.DataFrame:
        return frame.assign(**{name: frame[name].mask(frame[name].isin(cells))})

    changed, origin = without(table), _origin(table)
    if origin and name in origin.as_read:
        changed.attrs[_KEY] = kept = Origin(origin)
        kept.contents, kept.as_read = origin.contents, without(origin.as_read)
    return changed


def _origin(table: pd.DataFrame) -> Origin | None:
    origin = table.attrs.get(_KEY)
    return origin if isinstance(origin, Origin) else None


def table_name(table: pd.DataFrame) -> str:
    """Return the name of the table's file, or 'the table'."""
    return str(_origin(table) or "the table")


def number_style(table: pd.DataFrame) -> NumberStyle:
    origin = _origin(table)
    return origin.contents.style if origin else NumberStyle()


def column_unit(table: pd.DataFrame, name: str) -> str | None:
    """Return the column's cell in the file's row of units, as it is written."""
    origin = _origin(table)
    return origin.contents.units.get(name) if origin else None


def point_columns(table: pd.DataFrame) -> PointColumns | None:
    """Return the columns that hold the points, if the table came from a GIS file."""
    origin = _origin(table)
    points = origin.contents.points if origin else None
    return points if points and {points.x, points.y} <= set(table.columns) else None


def written_cells(table: pd.DataFrame, name: str) -> Cells | None:
    """Return the file's text for the table's rows, unless the column or the index has changed."""
    origin = _origin(table)
    if origin is None:
        return None
    same = _same_as_read(table, origin.as_read)
    # Other columns may have been converted, but a shuffled index would upset most of them.
    if not same.get(name) or 2 * sum(same.values()) < len(same):
        return None
    cells = origin.contents.columns[name].cells()
    return Cells(cells.distinct, cells.codes[table.index])


def describe_rows(table: pd.DataFrame, positions: Iterable[int]) -> str:
    """Name the rows at these positions (as for `iloc`), such as 'plots.csv, lines 4 and 9'."""
    rows = table.iloc[[int(position) for position in positions]]
    if len(rows) == 0:
        return table_name(table)
    origin = _origin(table)
    if origin and set(_same_as_read(rows, origin.as_read).values()) == {True}:
        return origin.contents.where(rows.index)
    return f"{table_name(table)}, {listing('row', rows.index.tolist())} (by index)"


def _same_as_read(rows: pd.DataFrame, as_read: pd.DataFrame) -> dict[str, bool]:
    """Compare each column: after `reset_index` or a merge, the index no longer leads to a line."""
    if rows.index.dtype.kind != "i" or not rows.index.isin(as_read.index).all():
        return {}
    shared = [name for name in as_read.columns if name in rows.columns]
    return {name: rows[name].equals(as_read[name].loc[rows.index]) for name in shared}

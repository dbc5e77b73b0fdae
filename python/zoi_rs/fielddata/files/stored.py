"""Turn values that a file stores with their types into cells, so that all formats read alike."""

import datetime
from typing import Any

import numpy as np
import pandas as pd

from zoi_rs.errors import InputError
from zoi_rs.fielddata.cells.contents import Cells, Column, Contents
from zoi_rs.fielddata.cells.grid import Grid, check_cell_count, clean
from zoi_rs.fielddata.cells.header import column_names
from zoi_rs.fielddata.cells.numbers import NumberStyle


def cell_text(value: object, mark: str) -> str:
    """Write a value as a CSV file with that decimal mark would."""
    if value is None:
        return ""
    if isinstance(value, bool | np.bool_):
        return str(value).upper()
    if isinstance(value, float | np.floating):
        is_whole = float(value).is_integer() and abs(float(value)) < 1e15
        return str(int(value)) if is_whole else str(value).replace(".", mark)
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return clean(str(value))


def stored_contents(
    name: str, row_word: str, columns: list[tuple[str, Any]], style: NumberStyle, notes: list[str]
) -> Contents:
    """Take titles and arrays. Text stays text here, even where it looks like numbers."""
    if not columns or not len(columns[0][1]):
        raise InputError(f"{name} has no rows of data.")
    count = len(columns[0][1])
    check_cell_count(name, count * len(columns))
    titles = column_names(Grid(name, [], None, notes), [clean(title) for title, _ in columns])
    cells: dict[str, Column] = {
        title: _cells(values, style.decimal or ".")
        for title, (_, values) in zip(titles, columns, strict=True)
    }
    return Contents(name, row_word, np.arange(1, count + 1), cells, style, notes)


def _cells(values: Any, mark: str) -> Cells:
    codes, distinct = pd.factorize(np.ma.getdata(values))
    # A code of -1 marks a missing value, and picks the last text.
    codes[np.ma.getmaskarray(values)] = -1
    texts = np.array([*(cell_text(value, mark) for value in distinct), ""], dtype=object)
    cells = Cells.of(texts[codes].tolist())
    return Cells(cells.distinct, cells.codes, may_be_numbers=values.dtype.kind in "iuf")

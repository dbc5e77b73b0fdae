"""Find a table's columns and take their values, with errors that name the row."""

import re
import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from zoi_rs.errors import InputError, ZoiWarning, suggest
from zoi_rs.fielddata.cells.grid import clean, excerpt
from zoi_rs.fielddata.cells.numbers import UnreadableCell
from zoi_rs.fielddata.cells.typed import NA_ADVICE, as_label
from zoi_rs.fielddata.origin import describe_rows, number_style, table_name, written_cells


def _loose(name: object) -> str:
    return re.sub(r"[\s_]+", " ", clean(str(name)).casefold())


def find_column(table: pd.DataFrame, name: str) -> str:
    """Return the table's own spelling of a column name given in any case."""
    labels: list[Any] = list(table.columns)
    matches: list[str] = [label for label in labels if label == name]
    matches = matches or [label for label in labels if _loose(label) == _loose(name)]
    if len(matches) == 1:
        return matches[0]
    if matches:
        raise InputError(
            f"Several columns of {table_name(table)} match {excerpt(name)}: "
            f"{', '.join(map(excerpt, matches))}. Give the exact name, or rename one."
        )
    longer = [label for label in labels if _loose(label).startswith(_loose(name) + " ")]
    hint = f"Did you mean {' or '.join(map(excerpt, longer))}?" if longer else suggest(name, labels)
    raise InputError(f"There is no column {excerpt(name)} in {table_name(table)}. {hint}")


def numeric_column(table: pd.DataFrame, name: str) -> NDArray[np.float64]:
    """Return a column as floats, with NaN for missing values. Text and infinity are errors."""
    name = find_column(table, name)
    column = table[name]
    if column.dtype.kind in "iuf":
        values = column.to_numpy(dtype=np.float64, na_value=np.nan, copy=True)
    else:
        values = _parsed(table, name)
    if len(infinite := np.flatnonzero(np.isinf(values))):
        raise InputError(
            f"{describe_rows(table, infinite)}, column {excerpt(name)}: "
            f"{values[infinite[0]]} is not a finite number. Correct it or leave the cell empty."
        )
    return values


def _parsed(table: pd.DataFrame, name: str) -> NDArray[np.float64]:
    column = table[name]
    values = np.full(len(column), np.nan)
    texts: dict[int, str] = {}
    for position, (cell, is_missing) in enumerate(zip(column, column.isna(), strict=True)):
        if isinstance(cell, float | np.floating):
            values[position] = cell
        elif not is_missing:
            texts[position] = clean(str(cell))
    try:
        numbers = number_style(table).parse(dict.fromkeys(texts.values()))
    except UnreadableCell as problem:
        positions = [position for position, text in texts.items() if text == problem.cell]
        raise InputError(
            f"{describe_rows(table, positions)}, column {excerpt(name)}: {problem}"
        ) from None
    values[list(texts)] = [numbers.get(text, np.nan) for text in texts.values()]
    return values


def text_column(table: pd.DataFrame, name: str) -> "pd.Series[Any]":
    """Return a column as its file spells it, so that 1.1 and 1.10 differ. Missing stays NaN."""
    name = find_column(table, name)
    column = table[name]
    is_numeric = column.dtype.kind in "iuf"
    if is_numeric and (cells := written_cells(table, name)):
        distinct, codes = cells.distinct, cells.codes
    else:
        codes, values = pd.factorize(column, use_na_sentinel=False)  # type: ignore[assignment]
        distinct = [as_label(str(v)) if isinstance(v, float) else str(v) for v in values]
    labels = np.array([as_label(cell) if is_numeric else cell for cell in distinct], dtype=object)
    return pd.Series(labels[codes], column.index, name=name).where(column.notna())


def complete_rows(table: pd.DataFrame, names: Iterable[str]) -> pd.DataFrame:
    """Leave out the rows that lack a value in any of these columns, and say how many."""
    columns = list(dict.fromkeys(find_column(table, name) for name in names))
    missing = table[columns].isna()
    for name in columns:
        if table[name].dtype.kind == "O":
            missing[name] = missing[name].to_numpy() | _spelt_as_missing(table, name)
    incomplete = missing.any(axis=1).to_numpy()
    if not incomplete.any():
        return table
    lacking = " or ".join(excerpt(name) for name in columns if missing[name].any())
    if incomplete.all():
        raise InputError(f"Every row of {table_name(table)} lacks a value for {lacking}.")
    advice = f" {NA_ADVICE}" * any(_lost_a_name(table, n) for n in columns if missing[n].any())
    warnings.warn(
        f"Left out {incomplete.sum():,} of {len(table):,} rows with no value for {lacking} "
        f"({describe_rows(table, np.flatnonzero(incomplete))}).{advice}",
        ZoiWarning,
        stacklevel=2,
    )
    return table.loc[~incomplete]


def _lost_a_name(table: pd.DataFrame, name: str) -> bool:
    """Whether the file has NA where this column of text has nothing."""
    cells = None if table[name].dtype.kind in "iuf" else written_cells(table, name)
    if cells is None or "NA" not in cells.distinct:
        return False
    return bool(table[name][cells.codes == cells.distinct.index("NA")].isna().any())


def _spelt_as_missing(table: pd.DataFrame, name: str) -> NDArray[np.bool_]:
    """Find what `numeric_column` would turn into NaN in a column that is held as text."""
    try:
        return np.isnan(_parsed(table, name))
    except InputError:
        return np.array([str(cell).strip() == "" for cell in table[name]], dtype=bool)

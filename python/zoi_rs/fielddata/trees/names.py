"""The names of trees and plots, from one column or from several."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from zoi_rs.errors import warn
from zoi_rs.fielddata.cells.grid import excerpt
from zoi_rs.fielddata.columns import find_column, text_column
from zoi_rs.fielddata.trees.headers import folded, named_for

Key = str | Sequence[str] | None
Rows = NDArray[np.intp]


def key_columns(table: pd.DataFrame, key: Key) -> list[str]:
    """Return the table's own spelling of each column of a key, once."""
    given: list[Any] = [] if key is None else list(key) if isinstance(key, list | tuple) else [key]
    return list(dict.fromkeys(find_column(table, name) for name in given))


def label(name: Any) -> str:
    """Return a name as text, in which 7, 7.0 and ' 7' are the same. A tuple becomes 'A/7'."""
    if isinstance(name, tuple | list):
        parts = [label(part) for part in name]
        return "/".join(p.replace("/", "//") for p in parts) if len(parts) > 1 else "".join(parts)
    is_whole = isinstance(name, float | np.floating) and float(name).is_integer()
    return str(int(name)) if is_whole else str(name).strip()


def column_labels(table: pd.DataFrame, name: str) -> list[str]:
    """Numbers keep the file's spelling only where they would merge without it: 1.1 and 1.10."""
    column = table[name]
    codes, values = pd.factorize(column)
    if column.dtype.kind == "f":
        spelt = text_column(table, name).str.replace(r"[.,]0+$", "", regex=True)
        if spelt.nunique() > len(values):
            codes, values = pd.factorize(spelt)
    names = np.array([*map(label, values), ""], dtype=object)
    return list(names[codes])


def labels(table: pd.DataFrame, columns: Sequence[str]) -> list[str]:
    """Return each row's name. Without columns, it is ''."""
    parts = [column_labels(table, name) for name in columns]
    if len(parts) > 1:
        return [label(row) for row in zip(*parts, strict=True)]
    return parts[0] if parts else [""] * len(table)


def members(names: Sequence[str]) -> list[Rows]:
    """Return the row positions of each name, in the order of the file."""
    number = pd.factorize(pd.Series(names, dtype=object))[0]
    return np.split(np.argsort(number, kind="stable"), np.cumsum(np.bincount(number))[:-1])


def _likeness(name: str) -> str:
    return re.sub(r"(?<![\d.,])0+(?=\d)|(?<!\d)[\s_]+|[\s_]+(?!\d)", "", folded(name))


def note_lookalikes(table: pd.DataFrame, columns: Iterable[str]) -> None:
    """Point out names that differ only in case, accents, spaces or leading zeros."""
    for column in columns:
        spellings: dict[str, list[str]] = {}
        for name in dict.fromkeys(column_labels(table, column)):
            spellings.setdefault(_likeness(name), []).append(name)
        if alike := [names for names in spellings.values() if len(names) > 1]:
            more = f", and so are {len(alike) - 1:,} more such sets" if len(alike) > 1 else ""
            warn(
                f"In the column {excerpt(column)}, {' and '.join(map(excerpt, alike[0]))} look "
                f"alike but are kept apart{more}. If they are the same, spell them the same."
            )


def note_merged_sites(table: pd.DataFrame, columns: Sequence[str], option: str) -> None:
    """Point out plots of one name in several sites, which a key without the site would join."""
    site = named_for(table.columns, "site")
    if site is None or site in columns or named_for(columns, "plot") is None:
        return
    if table[site].groupby(np.array(labels(table, columns))).nunique().max() > 1:
        warn(
            f"Some plots occur under several values of {excerpt(site)}, and count as one plot "
            f"each. To keep them apart, give the option {option} for that column too."
        )


def name_among(name: object, names: Sequence[str]) -> str | None:
    """Return the name that a user's key stands for: the same text, or else the same number."""
    if (text := label(name)) in names:
        return text
    alike = [other for other in names if _likeness(other) == _likeness(text)]
    return alike[0] if len(alike) == 1 else None


def key_parts(
    table: pd.DataFrame, columns: Sequence[str], names: Sequence[str]
) -> dict[str, dict[str, str]]:
    """Return, for each of the rows' `names`, what it has in each column."""
    cells = {column: column_labels(table, column) for column in columns}
    rows = dict(zip(names, range(len(names)), strict=True))
    return {name: {column: cells[column][row] for column in columns} for name, row in rows.items()}


def named_columns(table: pd.DataFrame) -> pd.DataFrame:
    """Return the table with text for headers, and with the named levels of its index as columns."""
    levels = [name for name in table.index.names if name is not None and name not in table.columns]
    return (table.reset_index(levels) if levels else table).rename(columns=str)

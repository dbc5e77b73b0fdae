"""From a long or wide census table to one record for each tree and census."""

import re
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from zoi_rs.analysis.plumbing.arguments import Floats
from zoi_rs.census.status import MEANINGS, Codes, status_column
from zoi_rs.census.times import census_times, decimal_years, time_column
from zoi_rs.errors import InputError, ZoiWarning, suggest
from zoi_rs.fielddata import complete_rows, describe_rows, find_column, numeric_column, table_name

_DIAMETER_NAME = re.compile(r"(d|dbh|dap|bhd|diam|diameter)([ _.(\[]+(mm|cm|m|in)[)\]]?)?", re.I)
_DATED_NAME = re.compile(r"(.*?)[ _.-]*(\d{4}-\d\d-\d\d(?: 00:00:00)?|\d+(?:\.\d+)?)")


@dataclass(frozen=True)
class Columns:
    """The user's names for the columns. In a wide table, those that vary are prefixes."""

    tree: str
    time: str | None
    size: str | None
    diameter: str | None
    plot: str | None
    status: str | None
    height: str | None
    constants: dict[str, str]


def note(message: str) -> None:
    warnings.warn(message, ZoiWarning, stacklevel=3)


def first_named(names: Iterable[Any], *wanted: str) -> str | None:
    spelt = {str(name).strip().casefold(): str(name) for name in names}
    return next((spelt[name] for name in wanted if name in spelt), None)


def labels(table: pd.DataFrame, name: str) -> list[str]:
    """Return identifiers as text, in which 7, 7.0 and ' 7' are the same."""
    cells = table[find_column(table, name)].tolist()
    return [
        str(int(c)) if isinstance(c, float) and c.is_integer() else str(c).strip() for c in cells
    ]


def _dated_columns(table: pd.DataFrame) -> dict[str, dict[float, str]]:
    """Group headers such as dbh_1990 and dbh_1995 by their prefix."""
    groups: dict[str, dict[float, str]] = {}
    for name in table.columns:
        if found := _DATED_NAME.fullmatch(str(name).strip()):
            prefix, stamp = found.groups()
            time = float(decimal_years(pd.Series([stamp]))[0] if "-" in stamp else stamp)
            group = groups.setdefault(prefix.casefold(), {})
            if np.isnan(time) or time in group:
                raise InputError(
                    f"The header '{name}' of {table_name(table)} does not name a census of its "
                    "own. Give each census one column, such as dbh_1990."
                )
            group[time] = name
    return groups


def _with_defaults(columns: Columns, table: pd.DataFrame, names: list[str]) -> Columns:
    """Fill in the columns that the user left to their usual names."""
    size, diameter = columns.size, columns.diameter
    if size is None and diameter is None:
        size = first_named(names, "v", "size", "volume")
        diameters = [name for name in names if _DIAMETER_NAME.fullmatch(name.strip())]
        if size is None and len(diameters) == 1:
            diameter = diameters[0]
        elif size is None and "" in names:
            size = ""
        elif size is None:
            raise InputError(
                f"Name the column of {table_name(table)} to fit, with the option size or "
                f"diameter. {suggest('', names)}"
            )
    status = columns.status or first_named(names, "status")
    flag = first_named([*names, *table.columns], "status", *(w for w in MEANINGS if len(w) > 1))
    if status is None and flag:
        note(
            f"The column '{flag}' is not used, so every record with a size counts as a living "
            "tree. If it tells which trees were dead or thinned at that census, give it as status."
        )
    plot = columns.plot or first_named(table.columns, "plot")
    return replace(columns, size=size, diameter=diameter, status=status, plot=plot)


def _measurements(table: pd.DataFrame, name: str) -> Floats:
    values = numeric_column(table, name)
    if len(negative := np.flatnonzero(values < 0)):
        raise InputError(
            f"{describe_rows(table, negative)}, column '{name}': {values[negative[0]]:g} is "
            "negative. Correct it, or leave the cell empty if the tree was not measured."
        )
    return values


def _block(
    table: pd.DataFrame, columns: Columns, varying: dict[str, str], dead: Codes, thinned: Codes
) -> pd.DataFrame:
    """One record for each row of the table, with the sizes of the `varying` columns."""
    block: dict[str, Any] = {
        "plot": labels(table, columns.plot) if columns.plot else "",
        "tree": labels(table, columns.tree),
        "row": np.arange(len(table)),
        "status": "alive",
    }
    for role, name in varying.items():
        if role == "status":
            name = find_column(table, name)
            block[role] = status_column(table, name, str(columns.status), dead, thinned)
        else:
            block[role] = _measurements(table, name)
    block |= {role: numeric_column(table, name) for role, name in columns.constants.items()}
    return pd.DataFrame(block)


def _varying(columns: Columns) -> dict[str, str]:
    roles = {role: getattr(columns, role) for role in ("size", "diameter", "status", "height")}
    return {role: name for role, name in roles.items() if name is not None}


def _unfold(table: pd.DataFrame, columns: Columns, dead: Codes, thinned: Codes) -> pd.DataFrame:
    groups = _dated_columns(table)
    dated: dict[str, dict[float, str]] = {}
    for role, prefix in _varying(columns).items():
        key = prefix.strip().casefold().rstrip(" _.-")
        if key not in groups:
            raise InputError(
                f"{table_name(table)} has no column of times, so it is read as a wide table, but "
                f"no header is like '{prefix}_1990'. Name the column of times with the option "
                f"time, or give the start of the headers. {suggest(key, groups)}"
            )
        dated[role] = groups[key]
    times = sorted(dated.get("size") or dated["diameter"])
    shown = ", ".join(f"{time:g}" for time in times)
    note(f"Read {table_name(table)} as a wide table, with censuses at the times {shown}.")
    blocks = []
    for time in times:
        varying = {role: names[time] for role, names in dated.items() if time in names}
        blocks.append(_block(table, columns, varying, dead, thinned).assign(time=time))
    return pd.concat(blocks, ignore_index=True)


def _refuse_duplicates(records: pd.DataFrame, table: pd.DataFrame, columns: Columns) -> None:
    key = ["plot", "tree", "time"]
    repeated = records[records.duplicated(key, keep=False)]
    if repeated.empty:
        return
    first = repeated.iloc[0]
    rows = repeated["row"][(repeated[key] == first[key]).all(axis=1)]
    others = sorted(set(repeated["row"]) - set(rows))
    where = f" of plot {first['plot']}" if columns.plot else ""
    raise InputError(
        f"{describe_rows(table, rows)}: duplicate records of tree {first['tree']}{where} at time "
        f"{first['time']:g}. Keep one, or give each stem its own name."
        + ("" if columns.plot else " If numbers repeat between plots, name the plot column.")
        + (f" More duplicates: {describe_rows(table, others)}." if others else "")
    )


def read_records(
    table: pd.DataFrame, columns: Columns, dead: Codes, thinned: Codes
) -> tuple[pd.DataFrame, Columns]:
    """Return records sorted by time, and the columns that they came from."""
    if table.empty:
        raise InputError(f"There are no records in {table_name(table)}.")
    table = table.rename(columns=str)
    time = columns.time or first_named(table.columns, "year", "date", "time", "age")
    groups = {} if columns.time else _dated_columns(table)
    prefixes = [prefix for prefix, group in groups.items() if len(group) > 1]
    wanted = columns.size or columns.diameter
    if time and prefixes and wanted and first_named(table.columns, wanted.casefold()) is None:
        time = None  # such as a year of planting, beside dbh_1990 and dbh_1995
    if time is None and not prefixes:
        raise InputError(
            f"Name the column of years or dates in {table_name(table)} with the option time. "
            + suggest("", table.columns)
        )
    columns = _with_defaults(columns, table, list(table.columns) if time else list(groups))
    if columns.status is None and (dead is not None or thinned is not None):
        raise InputError("The options dead and thinned list codes of a column. Name it as status.")
    table = complete_rows(table, filter(None, (columns.tree, columns.plot, time)))
    if time:
        records = _block(table, columns, _varying(columns), dead, thinned)
        records["time"] = time_column(table, find_column(table, time))
        records["time"] = census_times(records)
    else:
        records = _unfold(table, columns, dead, thinned)
    _refuse_duplicates(records, table, columns)
    for role in {"size", "diameter", "height"} & set(records.columns):
        if (zero := records[role] == 0).any():
            rows = describe_rows(table, sorted(set(records["row"][zero])))
            note(f"A {role} of 0 counts as not measured ({rows}).")
            records.loc[zero, role] = np.nan
    ordered = records.drop(columns="row").sort_values("time", kind="stable")
    return ordered.reset_index(drop=True), columns

"""Turn years or dates into census times."""

import re

import numpy as np
import pandas as pd

from zoi_rs.analysis.plumbing.arguments import Floats
from zoi_rs.errors import InputError
from zoi_rs.fielddata import describe_rows, numeric_column

_ISO_DATE = re.compile(r"\s*\d{4}[-/]\d\d?[-/]\d\d?")
_OTHER_DATE = re.compile(r"\s*\d\d?[-/.]\d\d?[-/.]\d{2,4}")
# Field work on one plot can take weeks.
_SAME_CENSUS = 60 / 365


def decimal_years(texts: "pd.Series[str]") -> Floats:
    """Read dates that start with the year. NaN marks the rest."""
    days = texts.str.strip().str.replace("/", "-").str.replace(r"[T ].*", "", regex=True)
    dates = pd.to_datetime(days, format="ISO8601", errors="coerce").dt
    years = dates.year + (dates.day_of_year - 1) / (365 + dates.is_leap_year)
    return np.asarray(years, dtype=np.float64)


def time_column(table: pd.DataFrame, name: str) -> Floats:
    """Return a column without gaps as numbers, and dates as decimal years."""
    first = str(table[name].iloc[0])
    if _ISO_DATE.match(first) or _OTHER_DATE.match(first):
        texts = table[name].astype(str)
    else:
        numbers = numeric_column(table, name)
        if not ((numbers > 1.7e7) & (numbers < 2.2e7)).all():
            return numbers
        texts = pd.Series(numbers.astype(np.int64)).astype(str)  # such as 19940612
    years = decimal_years(texts)
    if len(unread := np.flatnonzero(np.isnan(years))):
        raise InputError(
            f"{describe_rows(table, unread)}, column '{name}': cannot read "
            f"'{texts.iloc[unread[0]]}' as a date. Write dates as 1994-06-12, or give years."
        )
    return years


def census_times(records: pd.DataFrame) -> Floats:
    """Give one time, their mean, to records of a plot that are days apart and of other trees."""
    times = records["time"].to_numpy(dtype=np.float64, copy=True)
    trees = records["tree"].to_numpy()
    for rows in records.groupby("plot", sort=False).indices.values():
        own = times[rows]
        distinct = np.unique(own)
        if not (np.diff(distinct) <= _SAME_CENSUS).any():
            continue
        groups: list[list[float]] = []
        seen: set[object] = set()
        for time in distinct:
            measured = set(trees[rows][own == time])
            repeats = 2 * len(measured & seen) > len(measured)
            if not groups or time - groups[-1][-1] > _SAME_CENSUS or repeats:
                groups.append([])
                seen = set()
            groups[-1].append(time)
            seen |= measured
        for group in groups:
            if len(group) > 1:
                members = np.isin(own, group)
                times[np.asarray(rows)[members]] = own[members].mean()
    return times

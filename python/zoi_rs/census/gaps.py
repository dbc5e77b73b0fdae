"""Why a census gives few increments."""

import pandas as pd

from zoi_rs.census.census import Census
from zoi_rs.fielddata.cells.grid import excerpt, listing


def _columns(census: Census, *roles: str) -> str:
    found = [name for role in roles for name in census.columns.get(role, [])]
    return " and ".join(map(excerpt, found[:2])) or "the headers"


def _times(records: pd.DataFrame) -> str:
    return listing("time", [f"{time:g}" for time in sorted(records["time"].unique())])


def why_few_increments(census: Census) -> str:
    """Return the likeliest cause, and the option that mends it."""
    records = census.records
    sized = records[records["size"].notna()]
    living = sized[sized["status"] != "dead"]
    time, tree = _columns(census, "time"), _columns(census, "tree")

    def repeated(part: pd.DataFrame) -> int:
        return int((part.groupby(["plot", "tree"]).size() > 1).sum())

    if records["time"].nunique() == 1:
        return (
            f"By {time}, all records are of one census, at the {_times(records)}. If another "
            "column tells the censuses apart, give it as time. If a row holds a second "
            "measurement, give its column as end, and the years between as period."
        )
    if sized["time"].nunique() < 2:
        when = f"only at the {_times(sized)}" if len(sized) else "at no census"
        return f"There are sizes in {_columns(census, 'size', 'diameter', 'girth')} {when}."
    if 2 * repeated(living) < repeated(sized) or (living["status"] != "alive").mean() > 0.75:
        return (
            f"By {_columns(census, 'status')}, most trees are dead or thinned. Check the options "
            "status, dead and alive."
        )
    if records.groupby("plot")["time"].nunique().max() == 1:
        return (
            f"Each plot in {_columns(census, 'plot')} has one census. A plot needs the same name "
            "at every census."
        )
    trees = len(records.drop_duplicates(["plot", "tree"]))
    if 2 * repeated(records) < trees:
        first, last = (excerpt(name) for name in records["tree"].iloc[[0, -1]])
        return (
            f"Only {repeated(records):,} of {trees:,} names in {tree} occur at two censuses; the "
            f"first census has {first}, and the last {last}. Give the column that keeps a tree's "
            "name as tree."
        )
    if 2 * living.groupby("time").size().median() < living["tree"].nunique():
        return (
            f"By {time}, each census measures few of the trees ({_times(living)}), so a tree is "
            "seldom at two in a row. Give a column that names the whole census as time."
        )
    return f"Only {repeated(living):,} trees were measured alive more than once."

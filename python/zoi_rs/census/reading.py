"""`read_census`: repeated measurements, checked and ready to fit."""

import re
import warnings

import numpy as np
import pandas as pd

from zoi_rs._files import PathLike
from zoi_rs.analysis.plumbing.arguments import one_of, positive
from zoi_rs.analysis.sizes.inequality import gini
from zoi_rs.census.intervals import pair_censuses
from zoi_rs.census.records import Columns, first_named, labels, note, read_records
from zoi_rs.census.status import Codes
from zoi_rs.census.volume import Equation, fill_heights, volumes
from zoi_rs.errors import InputError, ZoiWarning
from zoi_rs.fielddata import as_table, describe_rows, numeric_column, table_name

_CENTIMETRES = {"mm": 0.1, "cm": 1.0, "m": 100.0, "in": 2.54}
_HECTARE = 10_000.0
_DOMINANT_PER_HECTARE = 100


class Census:
    """Repeated measurements of one or more plots. `read_census` makes it.

    Attributes
    ----------
    records
        One row for each tree and census: plot, tree, time, size, status and, where known,
        diameter (cm), height (m), x, y and area (m²).
    measure
        What size is: ``"as given"``, ``"diameter squared"`` (cm²) or ``"volume"``.
    notes
        What was done with deaths, thinning, ingrowth, gaps and zero or negative increments.
    """

    def __init__(self, records: pd.DataFrame, measure: str) -> None:
        self.records = records
        self.measure = measure
        self._pairs, self.notes = pair_censuses(records)

    @property
    def plots(self) -> list[str]:
        """The names of the plots. A table without a plot column has one, named ''."""
        return list(self.records["plot"].unique())

    def select(self, plot: str | int, *others: str | int) -> "Census":
        """Return the census of one plot, or of several."""
        names = [str(name) for name in (plot, *others)]
        for name in names:
            one_of(name, "plot", self.plots)
        return census_of(self.records[self.records["plot"].isin(names)], self.measure)

    def summary(self) -> pd.DataFrame:
        """Describe the trees left standing at each census of each plot.

        Gives count, mean_size and gini; with diameters stem_area (m²); with the plot's area also
        basal_area (m²/ha); with heights also dominant_height (m), relative_spacing and the
        constants of the height curve. What cannot be known is NaN.
        """
        rows = [
            _describe(census)
            for _, plot in standing_trees(self).groupby("plot", sort=False)
            for _, census in plot.groupby("time")
        ]
        return pd.DataFrame(rows)

    def __repr__(self) -> str:
        trees = len(self.records[["plot", "tree"]].drop_duplicates())
        head = (
            f"Census of {trees:,} trees in {len(self.plots)} plot(s), with "
            f"{self._pairs['end_size'].count():,} increments; size is {self.measure}."
        )
        return "\n".join([head, *self.notes])


def census_of(records: pd.DataFrame, measure: str) -> Census:
    """Return a census of records that were read before, and so have had their warnings."""
    with warnings.catch_warnings(action="ignore", category=ZoiWarning):
        return Census(records, measure)


def interval_pairs(census: Census) -> pd.DataFrame:
    """Return a row for each tree that starts an interval, with how it ended."""
    return census._pairs


def standing_trees(census: Census) -> pd.DataFrame:
    """Return the trees that start an interval, and those alive at each plot's last census."""
    records = census.records
    sized = records[records["size"].notna()]
    last = sized[sized["time"] == sized.groupby("plot")["time"].transform("max")]
    standing = pd.concat([census._pairs[records.columns], last[last["status"] == "alive"]])
    return standing.drop_duplicates(["plot", "tree", "time"])


def _describe(census: pd.DataFrame) -> dict[str, object]:
    known = census.reindex(columns=["diameter", "height", "area", "naslund_alpha", "naslund_beta"])
    hectares = known["area"].iloc[0] / _HECTARE
    stem_area = (np.pi * (known["diameter"] / 200) ** 2).sum(skipna=False)
    # The thickest 100 trees a hectare, of which the last may count in part.
    weights = np.clip(_DOMINANT_PER_HECTARE * hectares - np.arange(len(census)), 0, 1)
    heights = known.sort_values("diameter", ascending=False, kind="stable")["height"].to_numpy()
    dominant_height = (weights * heights).sum() / weights.sum()
    return {
        "plot": census["plot"].iloc[0],
        "time": census["time"].iloc[0],
        "count": len(census),
        "mean_size": census["size"].mean(),
        "gini": gini(census["size"].to_numpy()),
        "stem_area": stem_area,
        "basal_area": stem_area / hectares,
        "dominant_height": dominant_height,
        "relative_spacing": np.sqrt(_HECTARE * hectares / len(census)) / dominant_height,
        "naslund_alpha": known["naslund_alpha"].iloc[0],
        "naslund_beta": known["naslund_beta"].iloc[0],
    }


def _centimetres_per_unit(header: str, unit: str | None) -> float:
    named = re.search(r"[ _.(\[](mm|cm|m|in)[)\]]?$", header.strip().casefold())
    if unit is None and named is None:
        note(f"Took the diameters in '{header}' to be in cm. If not, give the option unit.")
    unit = unit or (named[1] if named else "cm")
    one_of(unit, "unit", _CENTIMETRES)
    return _CENTIMETRES[unit]


def _plot_areas(records: pd.DataFrame) -> "pd.Series[float]":
    by_plot = records.groupby("plot")["area"]
    areas = by_plot.transform("max")
    if (unclear := (areas != by_plot.transform("min")) | ~(areas > 0)).any():
        raise InputError(
            f"The column of areas must hold one positive number for each plot, and does not for "
            f"plot '{records['plot'][unclear].iloc[0]}'."
        )
    if "diameter" in records:
        cover = np.pi * (records["diameter"] / 200) ** 2 / areas
        if cover.groupby([records["plot"], records["time"]]).sum().max() > 0.5:
            raise InputError(
                "The stems would cover most of the plot. Give its area in m², not hectares, and "
                "check the unit of the diameters."
            )
    return areas


def _with_positions(
    records: pd.DataFrame, table: pd.DataFrame, columns: Columns, x: str, y: str
) -> pd.DataFrame:
    table = table.rename(columns=str)
    plot = columns.plot and first_named(table.columns, columns.plot.casefold())
    if not plot and records["plot"].nunique() > 1:
        raise InputError(f"The positions in {table_name(table)} need the column '{columns.plot}'.")
    places = pd.DataFrame({"x": numeric_column(table, x), "y": numeric_column(table, y)})
    places["tree"] = labels(table, columns.tree)
    places["plot"] = labels(table, plot) if plot else records["plot"].iloc[0]
    places = places.dropna().drop_duplicates()
    if (moved := places.duplicated(["plot", "tree"], keep=False)).any():
        raise InputError(
            f"{describe_rows(table, places.index[moved])}: a tree has more than one position. "
            "Keep one for each tree."
        )
    merged = records.merge(places, on=["plot", "tree"], how="left")
    if merged["x"].isna().all():
        raise InputError(f"No tree of the census has a position in {table_name(table)}.")
    return merged


def read_census(
    table: PathLike | pd.DataFrame,
    *,
    tree: str = "tree",
    time: str | None = None,
    size: str | None = None,
    diameter: str | None = None,
    unit: str | None = None,
    height: str | None = None,
    volume: Equation | None = None,
    plot: str | None = None,
    status: str | None = None,
    dead: Codes = None,
    thinned: Codes = None,
    area: float | str | None = None,
    positions: PathLike | pd.DataFrame | None = None,
    x: str = "x",
    y: str = "y",
) -> Census:
    """Read repeated measurements from a long or a wide table.

    Parameters
    ----------
    table
        A DataFrame, or a file for `read_table`. A table with no column of times is wide: its
        headers are like ``dbh_1990``, and size, diameter, height and status name their starts.
    tree, time, plot
        Columns. Left out, time is ``year``, ``date``, ``time`` or ``age``, and plot is ``plot``.
    size
        A column of sizes, used as given.
    diameter, unit
        A column of diameters in ``"mm"``, ``"cm"``, ``"m"`` or ``"in"``; the unit may end the
        header instead. Without `size` or `volume`, size is diameter² in cm².
    height
        A column of heights in m. Missing ones come from a Näslund curve for each plot and census.
    volume
        Makes size a volume: text such as ``"0.04 * d^2 * h"``, or a function of the arrays
        d (cm) and h (m).
    status, dead, thinned
        A column (``status`` if left out), and its codes for dead and thinned trees if they are
        not plain words.
    area
        The area of each plot in m², or a column that holds it.
    positions, x, y
        A table with each tree's position in m, and its columns. It may be `table` again.
    """
    if volume is not None and size is not None:
        raise InputError("Give size or volume, not both. A volume equation needs diameter.")
    constants = {"area": area} if isinstance(area, str) else {}
    asked = Columns(tree, time, size, diameter, plot, status, height, constants)
    records, columns = read_records(as_table(table), asked, dead, thinned)
    if columns.diameter is not None:
        records["diameter"] *= _centimetres_per_unit(columns.diameter, unit)
    elif unit is not None or height is not None or volume is not None:
        raise InputError("The options unit, height and volume need diameter. Name that column.")
    if height is not None:
        records = fill_heights(records)
    if volume is not None:
        records["size"], measure = volumes(records, volume), "volume"
    elif columns.size is None:
        records["size"], measure = records["diameter"] ** 2, "diameter squared"
    else:
        measure = "as given"
    if area is not None:
        if not isinstance(area, str):
            records["area"] = positive(area, "area")
        records["area"] = _plot_areas(records)
    if positions is not None:
        records = _with_positions(records, as_table(positions), columns, x, y)
    return Census(records, measure)

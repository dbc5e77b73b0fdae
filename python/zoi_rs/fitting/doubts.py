"""What makes a census impossible to fit, or its fit hard to read."""

import numpy as np

from zoi_rs.analysis.plumbing.arguments import Floats
from zoi_rs.census.census import Census, interval_pairs
from zoi_rs.errors import InputError
from zoi_rs.fitting.nord_larsen.surface import Surface

LEVEL = 0.95

_FEWEST_INCREMENTS = 10
_SIZE_LIMITS = (1e-12, 1e15)
# Above this size, (v + 1)^a - 1 has nearly the slope a on log scales.
_LARGE_SIZE = 10


def refuse_unfittable(census: Census) -> None:
    pairs = interval_pairs(census)
    where = f" in plot {census.plots[0]}" if len(census.plots) == 1 and census.plots[0] else ""
    if (count := pairs["end_size"].count()) < _FEWEST_INCREMENTS:
        raise InputError(
            f"There are {count} increments{where}, and a fit needs {_FEWEST_INCREMENTS}. Each "
            "comes from a tree that has the same name and a size at two censuses in a row."
        )
    if not (pairs["end_size"] > pairs["size"]).any():
        raise InputError(f"No tree{where} grew. Check the columns of size and time.")
    low, high = _SIZE_LIMITS
    if not census.records["size"].dropna().between(low, high).all():
        raise InputError(f"Sizes must lie between {low:g} and {high:g}. Use another unit.")


def data_doubts(census: Census, surface: Surface, best: Floats) -> list[str]:
    doubts = []
    if len(census.plots) > 1:
        doubts.append(
            f"The {len(census.plots)} plots are fitted together, with one set of parameters. "
            "To compare them, fit each on its own."
        )
    if len(fallen := surface.pairs[surface.end < surface.start / 2]):
        first = fallen.iloc[0]
        doubts.append(
            f"Size falls by more than half in {len(fallen):,} interval(s), first for tree "
            f"{first['tree']} from {first['size']:g} at time {first['time']:g}. One mistyped size "
            "can move asymmetry far, so check these records."
        )
    typical = float(np.median(surface.observed[surface.observed > 0]))
    if surface.offset > typical:
        doubts.append(
            f"The offset {surface.offset:g} exceeds the median increment, {typical:.2g}, so the "
            "logarithm hardly evens out the variance. Use about the smallest increment that "
            "could be measured."
        )
    if (median := float(np.median(surface.start))) < _LARGE_SIZE:
        doubts.append(
            f"The median size is {median:.2g}. Growth goes with (size + 1)^a - 1, so at sizes this "
            "small a depends on the unit. Compare only fits in the same unit, or use a smaller one."
        )
    if np.mean((surface.observed - surface.predicted(best)) ** 2) > surface.observed.var():
        doubts.append(
            "Off the log scale, the model predicts increments worse than their mean does. Look at "
            "the residuals: a few trees may be far off, or asymmetry may change with age."
        )
    return doubts

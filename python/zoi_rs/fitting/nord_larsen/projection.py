"""A scenario that grows the last census on."""

import math
from typing import Any

import numpy as np
import pandas as pd

from zoi_rs.analysis.plumbing.nan_arithmetic import ratio
from zoi_rs.census.census import Census, plot_window
from zoi_rs.errors import SimulationError, warn
from zoi_rs.fielddata.windows import Rectangle, Window
from zoi_rs.fitting.projecting import USE_FORECAST, clock, last_trees
from zoi_rs.scenario import Scenario
from zoi_rs.simulation.run import simulate

_ASSUMED_AREA = 10_000.0
# Good and bad years alone move a stand's growth by less than this factor.
_BAD_MISS = 1.5


def _layout(trees: pd.DataFrame, window: Window | None) -> tuple[dict[str, Any], dict[str, Any]]:
    """The plot and the positions. Only density, cover and maps depend on them."""
    known = trees.reindex(columns=["x", "y", "area"])
    area, places = float(known["area"].iloc[0]), known[["x", "y"]].to_numpy()
    if math.isnan(area):
        area = _ASSUMED_AREA
        warn("The plot's area is not known, so density and cover assume 1 ha. Give area.")
    sides = np.ptp(places, axis=0)
    if isinstance(window, Rectangle) and window.area == area and window.contains(*places.T).all():
        origin, corner = np.reshape(window.bounds, (2, 2)).T
        sides, places = corner - origin, np.clip(places, origin, corner)
    elif 0 < sides.prod() <= area:  # false if any position is NaN
        origin = places.min(axis=0)
        sides *= math.sqrt(area / sides.prod())
    else:
        origin, sides = np.zeros(2), np.full(2, math.sqrt(area))
        in_row = math.ceil(math.sqrt(len(trees)))
        places = (np.column_stack(np.divmod(np.arange(len(trees)), in_row)) + 0.5) / in_row * sides
    plot = {"width": sides[0], "height": sides[1], "origin": origin.tolist(), "boundary": "open"}
    return plot, {"x": places[:, 0].tolist(), "y": places[:, 1].tolist()}


def projection(
    census: Census, years: float, rate: float, shape: float, capacity: float, asymmetry: float
) -> Scenario:
    trees = last_trees(census)
    plot, places = _layout(trees, plot_window(census, census.plots[0]))
    return Scenario.from_dict(
        {
            "model": "nord_larsen",
            "units": {"size": "cm2" if census.measure == "diameter squared" else "1"},
            "plot": plot,
            "time": clock(trees, years),
            "placement": {"kind": "stem_map", "values": places | {"size": trees["size"].tolist()}},
            "competition": {"capacity": capacity, "shape": shape},
            "growth": {"rate": rate, "asymmetry": asymmetry},
        }
    )


def warn_of_misses(scenario: Scenario, residuals: pd.DataFrame, plot: str) -> None:
    """Run the projection, and hold the fit against the growth that it has seen."""
    if abs((share := residuals["predicted"].sum() / residuals["observed"].sum()) - 1) > 0.1:
        warn(
            f"The fit gives {share:.0%} of the total growth observed, because it follows the "
            "median tree of each size. Expect the projection to err likewise."
        )
    faults = []
    own = residuals[residuals["plot"] == plot]
    last = own[own["time"] == own["time"].max()]
    observed, predicted = last["observed"].sum(), last["predicted"].sum()
    if not observed / _BAD_MISS <= predicted <= observed * _BAD_MISS:
        share = float(ratio(predicted, observed))
        faults.append(f"gives {share:.0%} of the growth of the last interval measured")
    elif ((last["predicted"] - last["observed"]) ** 2).sum() > (last["observed"] ** 2).sum():
        faults.append("predicts the last interval measured worse than no growth at all does")
    try:
        stand = simulate(scenario.replace({"seed": 0}), threads=1).isel(replicate=0, time=[0, -1])
    except SimulationError:
        faults.append("cannot be run to its end")
    else:
        (before, after), (start, end) = stand["count"].values, stand["mean_size"].values
        if after < before:
            faults.append(f"shrinks {before - after:,.0f} of the {before:,.0f} trees to death")
        elif end < start:
            faults.append(f"shrinks the mean size from {start:.4g} to {end:.4g}")
    if faults:
        warn(f"Do not trust this projection: the model {', and '.join(faults)}. {USE_FORECAST}")

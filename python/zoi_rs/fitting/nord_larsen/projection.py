"""A scenario that grows the last census on."""

import math
from typing import Any

import numpy as np
import pandas as pd

from zoi_rs._files import PathLike, write_text
from zoi_rs.census.census import Census, standing_trees
from zoi_rs.errors import InputError, warn
from zoi_rs.scenario import Scenario
from zoi_rs.scenario.files.yaml_text import dump

_ASSUMED_AREA = 10_000.0


def _layout(trees: pd.DataFrame) -> tuple[dict[str, Any], dict[str, Any]]:
    """The plot and the positions. Only density, cover and maps depend on them."""
    known = trees.reindex(columns=["x", "y", "area"])
    area, places = float(known["area"].iloc[0]), known[["x", "y"]].to_numpy()
    if math.isnan(area):
        area = _ASSUMED_AREA
        warn("The plot's area is not known, so density and cover assume 1 ha. Give area.")
    sides = np.ptp(places, axis=0)
    if 0 < sides.prod() <= area:  # false if any position is NaN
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
    if len(census.plots) > 1:
        raise InputError(f"Choose the plot to project, from: {', '.join(census.plots)}.")
    standing = standing_trees(census)
    trees = standing[standing["time"] == standing["time"].max()]
    if trees["size"].mean() >= capacity:
        warn("The mean size is already above the fitted capacity, so the projected trees shrink.")
    plot, places = _layout(trees)
    start = max(float(trees["time"].iloc[0]), 0.0)
    record_every = 1.0 if years.is_integer() and years <= 1000 else years / 20
    return Scenario.from_dict(
        {
            "model": "nord_larsen",
            "units": {"size": "cm2" if census.measure == "diameter squared" else "1"},
            "plot": plot,
            "time": {
                "start": start,
                "end": start + years,
                "step": record_every / 10,
                "record_every": record_every,
            },
            "placement": {"kind": "stem_map", "values": places | {"size": trees["size"].tolist()}},
            "competition": {"capacity": capacity, "shape": shape},
            "growth": {"rate": rate, "asymmetry": asymmetry},
        }
    )


def save_scenario(scenario: Scenario, path: PathLike) -> None:
    write_text(path, dump(scenario.to_dict()))

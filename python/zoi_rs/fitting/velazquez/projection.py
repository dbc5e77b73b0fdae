"""A scenario that grows the last census on, under the rules of the spatial fit."""

from typing import Any

import numpy as np
import pandas as pd

from zoi_rs.census.census import Census, plot_window
from zoi_rs.errors import warn
from zoi_rs.fielddata.windows import Rectangle
from zoi_rs.fitting.projecting import clock, last_trees
from zoi_rs.fitting.velazquez.ensemble import EXPONENT, Torus, plot_maps
from zoi_rs.scenario import Scenario


def _layout(census: Census, trees: pd.DataFrame, torus: Torus, seed: int) -> tuple[Any, Any]:
    """The plot and the positions, with the edges that the fit gave them."""
    known = trees.reindex(columns=["plot", "x", "y", "area"])
    maps, torus, _ = plot_maps(known, torus, 0.0, 1, np.random.default_rng(seed))
    if unmapped := int(known["x"].isna().sum()):
        warn(f"{unmapped:,} trees have no position, and stand at random in the projection.")
    origin = known[["x", "y"]].min().fillna(0).to_numpy()
    places = maps[0] + origin
    sides = np.array(torus or np.maximum(np.ptp(places, axis=0), 1))
    window = plot_window(census, census.plots[0])
    if isinstance(window, Rectangle) and window.contains(*places.T).all():
        low, high = np.reshape(window.bounds, (2, 2)).T
        if torus is None or np.allclose(high - low, sides):
            origin, sides, places = low, high - low, np.clip(places, low, high)
    plot = {"width": sides[0], "height": sides[1], "origin": origin.tolist()}
    return plot | {"boundary": "torus" if torus else "open"}, places


def projection(
    census: Census,
    years: float,
    constants: dict[str, float],
    asymmetry: float,
    torus: Torus,
    seed: int,
) -> Scenario:
    trees = last_trees(census)
    plot, places = _layout(census, trees, torus, seed)
    mass = (trees["diameter"] / constants["dbh_coefficient"]) ** (1 / EXPONENT)
    stems = {"x": places[:, 0].tolist(), "y": places[:, 1].tolist(), "size": mass.tolist()}
    return Scenario.from_dict(
        {
            "model": "velazquez",
            "plot": plot,
            "time": clock(trees, years) | {"method": "rk4"},
            "placement": {"kind": "stem_map", "values": stems},
            "parameters": constants,
            "define": {"diameter": f"dbh_coefficient * size^{EXPONENT}"},
            "competition": {"asymmetry": asymmetry},
            # As in the fit, a suppressed tree stops growing and lives on.
            "growth": {
                "kind": "formula",
                "rate": "max(gain * size^0.75 * share - maintenance * size, 0)",
            },
            "mortality": {"negative_growth": False},
            "output": {"snapshots": "last", "plants": ["diameter"], "means": ["diameter"]},
        }
    )

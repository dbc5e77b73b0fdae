"""Adler (1996): how the exponents k1 and k2 change the slope (Fig. 4)."""

from dataclasses import replace
from functools import partial
from itertools import pairwise, product
from typing import Any

import numpy as np
import xarray as xr

from zoi_rs.analysis.thinning.thinning_line import local_slopes
from zoi_rs.plots import style
from zoi_rs.reproduce.common import drawing
from zoi_rs.reproduce.common.claim import Claim
from zoi_rs.reproduce.common.measuring import (
    SLOPE_TOLERANCE,
    numbers,
)
from zoi_rs.reproduce.common.report import Effort, Report
from zoi_rs.scenario import Scenario
from zoi_rs.simulation.run import simulate

_EXPONENTS = (0.5, 0.75, 1.0, 1.5, 2.0)
_ENDS = (30, 60, 120, 240)


def approximate_slope(k1: float, k2: float) -> float:
    """Eq. 9."""
    return -1 / k1 - 1 / (2 * k2)


def shallowest_slope(ds: xr.Dataset) -> float:
    """The paper's "minimum slope". The steepest is infinite, at the start of any run."""
    slopes = local_slopes(ds, window=3, number="effective", confidence=None)["slope"]
    return float(slopes.where(slopes < 0).max())


def _shallowest_once_thinned(scenario: Scenario) -> float:
    """Dense stands with wide kernels start to thin late. NaN if one never does."""
    for end in _ENDS:
        ds = simulate(scenario.replace({"time.end": end}), 1)
        if ds["effective_number"].min() <= ds["count"].max() / 4:
            return shallowest_slope(ds)
    return np.nan


def report(base: Scenario, effort: Effort) -> Report:
    pairs = sorted({pair for k in _EXPONENTS for pair in ((k, 1.0), (1.0, k))})
    stands = effort.pick(list(product((50, 100, 200), (10, 50, 100))), [(50, 50)])
    slopes: dict[tuple[float, float], list[float]] = {pair: [] for pair in pairs}
    by_30: dict[tuple[float, float], list[float]] = {pair: [] for pair in pairs}
    cases = list(product(pairs, enumerate(stands)))
    for ((k1, k2), (seed, (count, alpha))), part in zip(
        cases, effort.split([1] * len(cases)), strict=True
    ):
        changes = {"competition": {"k1": k1, "k2": k2, "alpha": alpha}, "placement.count": count}
        scenario = base.replace({**changes, "seed": seed, "replicates": 1})
        by_30[k1, k2].append(shallowest_slope(simulate(scenario, 1)))
        slopes[k1, k2].append(_shallowest_once_thinned(scenario.replace({"time.step": 0.3})))
        part.progress(1)
    series = {"k1": [(k, 1.0) for k in _EXPONENTS], "k2": [(1.0, k) for k in _EXPONENTS]}
    claims = []
    for name, along in series.items():
        medians = [float(np.nanmedian(slopes[pair])) for pair in along]
        theory = [approximate_slope(*pair) for pair in along]
        values = {name: _EXPONENTS, "median_slope": medians, "eq9": theory}
        first = _flattens(name, [float(np.median(by_30[pair])) for pair in along])
        claims += [
            replace(
                _flattens(name, medians),
                values=values,
                central=True,
                readings=[first.as_reading("all runs end at t = 30", "first")],
                hindsight="Each stand runs until it thins, which dense ones do after t = 30",
            ),
            Claim(
                "Eq. 9",
                f"Minimum slope at {name} = {', '.join(f'{k:g}' for k in _EXPONENTS)}",
                numbers(theory),
                numbers(medians),
                f"each median within {SLOPE_TOLERANCE}",
                bool(np.all(np.abs(np.subtract(medians, theory)) <= SLOPE_TOLERANCE)),
                values,
                aside="The paper promises no accuracy, and warns that this slope is biased",
            ),
        ]
    by_series = {name: [slopes[pair] for pair in along] for name, along in series.items()}
    return Report(claims, figures={"fig4": partial(_draw_exponents, by_series)})


def _flattens(name: str, medians: list[float]) -> Claim:
    return Claim(
        "Fig. 4",
        f"The minimum slope is less steep at larger {name}",
        "less steep",
        f"{numbers(medians)} as {name} rises from {_EXPONENTS[0]} to {_EXPONENTS[-1]:g}",
        "each median above the one before",
        all(a < b for a, b in pairwise(medians)),
        {"median_slope": medians},
    )


def _draw_exponents(slopes: dict[str, list[list[float]]]) -> Any:
    axes = style.new_panels(1, 2)
    k = np.linspace(_EXPONENTS[0], _EXPONENTS[-1], 100)
    for ax, (name, found) in zip(axes, slopes.items(), strict=True):
        theory = [approximate_slope(*((x, 1) if name == "k1" else (1, x))) for x in k]
        ax.plot(k, theory, label="Eq. 9", **drawing.GUIDE)
        at = np.repeat(_EXPONENTS, len(found[0]))
        ax.plot(at, np.ravel(found), "o", ms=3.5, mfc="none", mew=0.7, label="single runs")
        ax.plot(_EXPONENTS, np.nanmedian(found, axis=1), "_", ms=13, mew=1.6, label="median")
        ax.set(
            xlabel=f"{name} (the other exponent is 1)", ylabel="Shallowest slope of ln M on ln N"
        )
    axes[1].sharey(axes[0])
    axes[0].autoscale()
    drawing.legend_above(axes[0])
    return axes

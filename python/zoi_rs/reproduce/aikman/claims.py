"""Aikman and Watkinson (1980): the −3/2 boundary, cross-overs and bimodal log weight."""

from dataclasses import replace
from functools import partial
from itertools import combinations, pairwise

import xarray as xr

from zoi_rs.analysis.plumbing.replicates import replicate_mean
from zoi_rs.reproduce.aikman import distributions, line, panels
from zoi_rs.reproduce.aikman.panels import Panel
from zoi_rs.reproduce.common.claim import Claim
from zoi_rs.reproduce.common.measuring import (
    SEED,
    numbers,
)
from zoi_rs.reproduce.common.report import Effort, Report
from zoi_rs.scenario import Scenario

_LATER_STARTS = (300, 3_000)
_L_SHAPED = 1.0  # skewness


def reproduce(effort: Effort) -> Report:
    base = Scenario(model="aikman", seed=SEED, replicates=effort.pick(10, 2))
    trajectories, histograms = effort.split([20, 2])
    runs = panels.run(base, trajectories)
    first = {start: ds for start, ds in runs["b"].items() if start not in _LATER_STARTS}
    claims = [
        *_without_advantage(runs["a"]),
        replace(
            _fittest_survive(runs["b"]),
            readings=[_fittest_survive(first).as_reading("without two of the starts", "first")],
            hindsight="The starts at 300 and 3,000 plants per m²",
        ),
        _cross_over(runs["e"]),
        _skewing(runs["e"]),
    ]
    return (
        line.report(base, runs)
        + Report(claims, figures={"fig1": partial(panels.draw, runs)})
        + distributions.report(base, histograms)
    )


def _at_end(panel: Panel) -> dict[int, xr.Dataset]:
    return {start: replicate_mean(ds.isel(time=-1)) for start, ds in panel.items()}


def _without_advantage(panel: Panel) -> list[Claim]:
    *survival, densest = (float(end["density"]) / start for start, end in _at_end(panel).items())
    return [
        Claim(
            "Fig. 1a",
            "With no size advantage, stands of up to 10,000 per m² do not thin",
            "no deaths",
            f"lowest survival {min(survival):.1%}",
            "99% or more survive",
            min(survival) >= 0.99,
            {"survival": survival},
        ),
        Claim(
            "Fig. 1a",
            "With no size advantage, all die at 100,000 per m²",
            "all die",
            f"{densest:.1%} survive",
            "none survive",
            densest == 0,
            {"survival": densest},
        ),
    ]


def _overtakers(panel: Panel) -> list[tuple[int, int]]:
    """Pairs of starting densities in which the denser stand ends with clearly heavier plants."""
    ends = _at_end(panel)
    return [
        (sparse, dense)
        for sparse, dense in combinations(ends, 2)
        if ends[dense]["mean_size_low"] > ends[sparse]["mean_size_high"]
    ]


def _fittest_survive(panel: Panel) -> Claim:
    sizes = [float(end["mean_size"]) for end in _at_end(panel).values()]
    return Claim(
        "Fig. 1b",
        "Survivors of a denser start can be heavier",
        "they can",
        f"{numbers(sizes)} g on day 50, sparsest start first",
        "one denser start heavier, with 95% intervals apart",
        bool(_overtakers(panel)),
        {"start": list(panel), "mean_size": sizes},
    )


def _cross_over(panel: Panel) -> Claim:
    ends = _at_end(panel)
    pairs = [
        (sparse, dense)
        for sparse, dense in _overtakers(panel)
        if ends[dense]["density_high"] < ends[sparse]["density_low"]
    ]
    return Claim(
        "Fig. 1e",
        "Cross-overs: a denser start ends with fewer, heavier plants",
        "they occur",
        f"in {len(pairs)} of {len(list(combinations(ends, 2)))} pairs of densities",
        "one pair, with 95% intervals apart",
        bool(pairs),
        {"pairs": pairs},
    )


def _skewing(panel: Panel) -> Claim:
    starts = (1_000, 3_000, 10_000)
    curves = [panel[start]["skewness"].mean("replicate") for start in starts]
    days = [float(curve["time"].where(curve >= _L_SHAPED).min()) for curve in curves]
    peaks = [float(curve.max()) for curve in curves]
    return Claim(
        "Discussion",
        "Weights become L-shaped, sooner at higher density (1,000, 3,000, 10,000 per m²)",
        "sooner",
        f"on days {numbers(days, 1)}; highest skewness {numbers(peaks, 1)}",
        f"skewness reaches {_L_SHAPED:g}, each time sooner",
        all(a > b for a, b in pairwise(days)),
        {"start": starts, "day": days, "highest_skewness": peaks},
    )

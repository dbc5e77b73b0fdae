"""Adler (1996): a census with deaths, beside the effective number."""

from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
import xarray as xr

from zoi_rs.plots import style
from zoi_rs.reproduce.adler.kernels import EFFECTIVE, STRAIGHT_PART, mean_path, straight_line
from zoi_rs.reproduce.common.claim import Cause, Claim, Whose
from zoi_rs.reproduce.common.measuring import (
    SLOPE_TOLERANCE,
    number,
    numbers,
    simulate_each,
    span,
    with_interval,
)
from zoi_rs.reproduce.common.report import Effort, Report
from zoi_rs.scenario import Scenario

_THRESHOLDS = (0.06, 0.12, 0.24)
_NUMBER_TOLERANCE = 0.25
_SOURCE = "Simulation Results"
_OTHER_STAND = "A second reading of the claim about the threshold, which counts once"
_CAUSE = Cause(
    "the census matches the effective number",
    Whose.OURS,
    "The paper does not say what is compared, or how closely. Within one stand the slopes match",
)


def report(base: Scenario, effort: Effort) -> Report:
    # With rate 1, a plant's relative growth rate is its share.
    cases = {level: {"mortality.min_share": level} for level in (0.0, *_THRESHOLDS)}
    runs = dict(simulate_each(base, cases, effort))
    immortal, mortal = runs[0.0], runs[_THRESHOLDS[0]]
    halved = [_time_of_halving(runs[level]) for level in _THRESHOLDS]
    in_one_stand = _slopes_match(mortal, mortal, "the same stand").as_reading("their slopes")
    claims = [
        replace(_slopes_match(mortal, immortal, "a stand with no deaths"), aside=_OTHER_STAND),
        replace(_numbers_match(mortal, immortal, "a stand with no deaths"), aside=_OTHER_STAND),
        replace(_numbers_match(mortal, mortal, "the same stand"), cause=_CAUSE).beside(
            in_one_stand
        ),
        Claim(
            _SOURCE,
            f"Higher thresholds ({numbers(_THRESHOLDS)}) thin faster",
            "faster",
            f"half are dead at t = {numbers(halved, 1)}",
            "each time before the last",
            all(a > b for a, b in pairwise(halved)),
            {"threshold": _THRESHOLDS, "time_of_halving": halved},
        ),
    ]
    return Report(claims, figures={"threshold": partial(_draw_thresholds, runs)})


def _slopes_match(counted: xr.Dataset, weighed: xr.Dataset, which: str) -> Claim:
    line = straight_line(counted, "census")
    census, effective = float(line["slope"]), float(straight_line(weighed)["slope"])
    return Claim(
        _SOURCE,
        f"With death below 0.06, the census has the effective slope of {which}",
        "they match",
        f"census {with_interval(line, 'slope')}, effective {number(effective)}",
        f"within {SLOPE_TOLERANCE}",
        abs(census - effective) <= SLOPE_TOLERANCE,
        {"census_slope": census, "effective_slope": effective},
    )


def _numbers_match(counted: xr.Dataset, weighed: xr.Dataset, which: str) -> Claim:
    effective = weighed["effective_number"].mean("replicate").values
    ratios = (counted["count"].mean("replicate").values / effective)[effective >= STRAIGHT_PART[0]]
    return Claim(
        _SOURCE,
        f"With death below 0.06, the census follows the effective number of {which}",
        "they match",
        f"ratio {span(ratios)}",
        f"within {_NUMBER_TOLERANCE:.0%} until N is {STRAIGHT_PART[0]}",
        bool(np.all(np.abs(ratios - 1) <= _NUMBER_TOLERANCE)),
        {"lowest_ratio": ratios.min(), "highest_ratio": ratios.max()},
    )


def _time_of_halving(ds: xr.Dataset) -> float:
    count = ds["count"].mean("replicate")
    return float(ds["time"].where(count <= count[0] / 2).min())


def _draw_thresholds(runs: dict[float, xr.Dataset]) -> Any:
    axes = style.new_panels(1, 2)
    for level, ds in runs.items():
        names = ("count", "mean_size") if level else EFFECTIVE
        label = f"census, death below {level}" if level else "effective, no deaths"
        look = {"label": label} if level else {"label": label, "color": "black"}
        axes[0].plot(ds["time"], ds[names[0]].mean("replicate"), **look)
        axes[1].plot(*mean_path(ds, *names), **look)
    axes[0].set(xlabel="Time", ylabel="Number of plants", ylim=(0, None))
    axes[1].set(xlabel="ln number of plants", ylabel="ln mean mass")
    style.legend(axes[1])
    return axes

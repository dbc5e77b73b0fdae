"""Adler (1996): self-thinning of the effective number, with no deaths."""

from functools import partial
from itertools import pairwise, product
from typing import Any

import numpy as np
import xarray as xr

from zoi_rs.analysis.plumbing.arguments import Floats
from zoi_rs.analysis.thinning.thinning_line import local_slopes, thinning_line
from zoi_rs.plots import style
from zoi_rs.reproduce.adler import approximation as adler_approximation
from zoi_rs.reproduce.common import drawing
from zoi_rs.reproduce.common.measuring import (
    SEED,
    SLOPE_TOLERANCE,
    number,
    numbers,
    simulate_each,
    span,
    with_interval,
)
from zoi_rs.reproduce.common.report import Claim, Effort, Report
from zoi_rs.scenario import Scenario
from zoi_rs.simulation.run import simulate

_CASES: dict[str, dict[str, Any]] = {
    **{
        shape: {"competition.shape": shape}
        for shape in ("exponential", "gaussian", "fractional", "step")
    },
    "grid": {
        "placement": {"kind": "grid", "spacing": 0.2},
        "sizes": {"kind": "uniform", "min": 0.5, "max": 1.5},
    },
}
_LABELS = {name: name for name in _CASES} | {
    "gaussian": "Gaussian",
    "grid": "exponential on a grid",
}
_EFFECTIVE = ("effective_number", "effective_mean_size")
_FEWEST_DRAWN = 4
_AREA = 4
_STRAIGHT_PART = (15, 60)  # plants
_EXPONENTS = (0.5, 0.75, 1.0, 1.5, 2.0)
_ENDS = (30, 60, 120, 240)
_THRESHOLDS = (0.06, 0.12, 0.24)
_NUMBER_TOLERANCE = 0.25


def reproduce(effort: Effort) -> Report:
    base = Scenario(model="adler", seed=SEED, replicates=effort.pick(20, 2))
    shapes, exponents, approximation, threshold = effort.split([5, 6, 1, 3])
    return (
        _kernel_shapes(base, shapes)
        + _exponents(base, exponents)
        + adler_approximation.report(base, approximation)
        + _death_threshold(base, threshold)
    )


def _line(ds: xr.Dataset, counted: Any = "effective") -> xr.Dataset:
    low, high = _STRAIGHT_PART
    return thinning_line(ds, number=counted, density_range=(low / _AREA, high / _AREA))


def _kernel_shapes(base: Scenario, effort: Effort) -> Report:
    runs = dict(simulate_each(base, _CASES, effort))
    lines = {name: _line(ds) for name, ds in runs.items()}
    slopes = {name: float(line["slope"]) for name, line in lines.items()}
    gaussian = slopes.pop("gaussian")
    claims = [
        Claim(
            "Fig. 3",
            f"Thinning slope, {_LABELS[name]}",
            "near −1.5",
            with_interval(lines[name], "slope"),
            f"within {SLOPE_TOLERANCE}",
            abs(slope + 1.5) <= SLOPE_TOLERANCE,
            {"slope": slope},
        )
        for name, slope in slopes.items()
    ]
    claims += [
        Claim(
            "Fig. 3",
            "The Gaussian kernel thins more steeply",
            "steeper",
            with_interval(lines["gaussian"], "slope"),
            "below the other four slopes",
            gaussian < min(slopes.values()),
            {"slope": gaussian},
        ),
        Claim(
            "Eq. 9",
            "Expected slope of the Gaussian kernel",
            "−2",
            number(gaussian),
            f"within {SLOPE_TOLERANCE}",
            abs(gaussian + 2) <= SLOPE_TOLERANCE,
            {"slope": gaussian},
        ),
    ]
    return Report(claims, figures={"fig3": partial(_draw_shapes, runs)})


def _mean_path(ds: xr.Dataset, counted: str, size: str) -> tuple[Floats, Floats]:
    """Mean ln number and ln size over runs, until only a few plants count."""
    x, y = (np.log(ds[name].values).mean(axis=0) for name in (counted, size))
    shown = x >= np.log(_FEWEST_DRAWN)
    return x[shown], y[shown]


def _draw_shapes(runs: dict[str, xr.Dataset]) -> Any:
    ax = style.axes_or_new(None, (5.0, 3.6))
    for (name, ds), marker in zip(runs.items(), "D+sx^", strict=True):
        path = _mean_path(ds, *_EFFECTIVE)
        ax.plot(*path, marker=marker, ms=3, mew=0.7, mfc="none", lw=0.6, label=_LABELS[name])
    ends = np.log([100, _FEWEST_DRAWN])
    ax.plot(ends, 1 - 1.5 * (ends - ends[0]), label="slope −3/2", **drawing.GUIDE)
    ax.set(xlabel="ln effective number, N", ylabel="ln effective mean mass, M")
    style.legend(ax)
    return ax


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


def _exponents(base: Scenario, effort: Effort) -> Report:
    pairs = sorted({pair for k in _EXPONENTS for pair in ((k, 1.0), (1.0, k))})
    stands = effort.pick(list(product((50, 100, 200), (10, 50, 100))), [(50, 50)])
    slopes: dict[tuple[float, float], list[float]] = {pair: [] for pair in pairs}
    cases = list(product(pairs, enumerate(stands)))
    for ((k1, k2), (seed, (count, alpha))), part in zip(
        cases, effort.split([1] * len(cases)), strict=True
    ):
        changes = {"competition": {"k1": k1, "k2": k2, "alpha": alpha}, "placement.count": count}
        scenario = base.replace({**changes, "seed": seed, "replicates": 1, "time.step": 0.3})
        slopes[k1, k2].append(_shallowest_once_thinned(scenario))
        part.progress(1)
    series = {"k1": [(k, 1.0) for k in _EXPONENTS], "k2": [(1.0, k) for k in _EXPONENTS]}
    claims = []
    for name, along in series.items():
        medians = [float(np.nanmedian(slopes[pair])) for pair in along]
        theory = [approximate_slope(*pair) for pair in along]
        values = {name: _EXPONENTS, "median_slope": medians, "eq9": theory}
        claims += [
            Claim(
                "Fig. 4",
                f"The minimum slope is less steep at larger {name}",
                "less steep",
                f"{number(medians[0])} at {_EXPONENTS[0]}, "
                f"{number(medians[-1])} at {_EXPONENTS[-1]:g}",
                "each median above the one before",
                all(a < b for a, b in pairwise(medians)),
                values,
            ),
            Claim(
                "Eq. 9",
                f"Minimum slope at {name} = {', '.join(f'{k:g}' for k in _EXPONENTS)}",
                numbers(theory),
                numbers(medians),
                f"each median within {SLOPE_TOLERANCE}",
                bool(np.all(np.abs(np.subtract(medians, theory)) <= SLOPE_TOLERANCE)),
                values,
            ),
        ]
    by_series = {name: [slopes[pair] for pair in along] for name, along in series.items()}
    return Report(claims, figures={"fig4": partial(_draw_exponents, by_series)})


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


def _death_threshold(base: Scenario, effort: Effort) -> Report:
    # With rate 1, a plant's relative growth rate is its share.
    cases = {level: {"mortality.min_share": level} for level in (0.0, *_THRESHOLDS)}
    runs = dict(simulate_each(base, cases, effort))
    immortal, mortal = runs[0.0], runs[_THRESHOLDS[0]]
    lines = _line(mortal, "census"), _line(immortal)
    slopes = [float(line["slope"]) for line in lines]
    halved = [_time_of_halving(runs[level]) for level in _THRESHOLDS]
    claims = [
        Claim(
            "Text",
            "With death below 0.06, the census has the effective slope of a stand with no deaths",
            "they match",
            f"census {with_interval(lines[0], 'slope')}, effective {number(slopes[1])}",
            f"within {SLOPE_TOLERANCE}",
            abs(slopes[0] - slopes[1]) <= SLOPE_TOLERANCE,
            {"census_slope": slopes[0], "effective_slope": slopes[1]},
        ),
        _numbers_match(mortal, immortal, "a stand with no deaths"),
        _numbers_match(mortal, mortal, "the same stand"),
        Claim(
            "Text",
            f"Higher thresholds ({numbers(_THRESHOLDS)}) thin faster",
            "faster",
            f"half are dead at t = {numbers(halved, 1)}",
            "each time before the last",
            all(a > b for a, b in pairwise(halved)),
            {"threshold": _THRESHOLDS, "time_of_halving": halved},
        ),
    ]
    return Report(claims, figures={"threshold": partial(_draw_thresholds, runs)})


def _numbers_match(counted: xr.Dataset, weighed: xr.Dataset, which: str) -> Claim:
    effective = weighed["effective_number"].mean("replicate").values
    ratios = (counted["count"].mean("replicate").values / effective)[effective >= _STRAIGHT_PART[0]]
    return Claim(
        "Text",
        f"With death below 0.06, the census follows the effective number of {which}",
        "they match",
        f"ratio {span(ratios)}",
        f"within {_NUMBER_TOLERANCE:.0%} until N is {_STRAIGHT_PART[0]}",
        bool(np.all(np.abs(ratios - 1) <= _NUMBER_TOLERANCE)),
        {"lowest_ratio": ratios.min(), "highest_ratio": ratios.max()},
    )


def _time_of_halving(ds: xr.Dataset) -> float:
    count = ds["count"].mean("replicate")
    return float(ds["time"].where(count <= count[0] / 2).min())


def _draw_thresholds(runs: dict[float, xr.Dataset]) -> Any:
    axes = style.new_panels(1, 2)
    for level, ds in runs.items():
        names = ("count", "mean_size") if level else _EFFECTIVE
        label = f"census, death below {level}" if level else "effective, no deaths"
        look = {"label": label} if level else {"label": label, "color": "black"}
        axes[0].plot(ds["time"], ds[names[0]].mean("replicate"), **look)
        axes[1].plot(*_mean_path(ds, *names), **look)
    axes[0].set(xlabel="Time", ylabel="Number of plants", ylim=(0, None))
    axes[1].set(xlabel="ln number of plants", ylabel="ln mean mass")
    style.legend(axes[1])
    return axes

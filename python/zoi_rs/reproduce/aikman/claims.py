"""Aikman and Watkinson (1980): the −3/2 boundary, cross-overs and bimodal log weight."""

from functools import partial
from itertools import combinations, pairwise
from typing import Any

import numpy as np
import xarray as xr

from zoi_rs.analysis.plumbing.arguments import Floats
from zoi_rs.analysis.plumbing.replicates import replicate_mean
from zoi_rs.analysis.thinning.thinning_line import fit_thinning_line
from zoi_rs.plots import style
from zoi_rs.reproduce.common import drawing
from zoi_rs.reproduce.common.measuring import (
    SEED,
    SLOPE_TOLERANCE,
    clear_modes,
    living_sizes,
    number,
    numbers,
    simulate_each,
)
from zoi_rs.reproduce.common.report import Claim, Effort, Report
from zoi_rs.scenario import Scenario
from zoi_rs.simulation.run import simulate

# m². With the paper's 600 plants at most, the densest start would leave one survivor or none.
_AREA = 0.5
_WIDE = (100, 300, 1_000, 3_000, 10_000, 100_000)
_NARROW = (500, 1_000, 2_000, 3_000, 5_000, 10_000)
# φ1, φ2, the SD of growth rates, and the starting densities per m².
# The paper's text gives no φ for (d), only that φ2 is higher than in (c).
_PANELS = {
    "a": (20, 0, 0.05, _WIDE),
    "b": (20, 20, 0.05, _WIDE),
    "c": (5, 7, 0.05, _WIDE),
    "d": (5, 20, 0.0, _WIDE),
    "e": (5, 7, 0.05, _NARROW),
}
_MARKED_DAYS = [0, 5, 10, 20, 35, 50]
_HISTOGRAM_DAYS = [10, 20, 35, 50]
_FOLLOW_UP = 15  # days, as between the last histograms
_PACKING = 7000  # g per m³: zones that just fill the plot lie on w = 7000 density^(−3/2)
_L_SHAPED = 1.0  # skewness

Panel = dict[int, xr.Dataset]


def reproduce(effort: Effort) -> Report:
    base = Scenario(model="aikman", seed=SEED, replicates=effort.pick(10, 2))
    trajectories, histograms = effort.split([20, 2])
    area = effort.pick(_AREA, _AREA / 5)
    cases = {
        (name, density): {
            "competition": {"crowding": crowding, "asymmetry": asymmetry},
            "variation.per_plant": spread,
            "plot.height": area,
            "placement.count": round(density * area),
        }
        for name, (crowding, asymmetry, spread, densities) in _PANELS.items()
        for density in densities
    }
    panels: dict[str, Panel] = {name: {} for name in _PANELS}
    for (name, density), ds in simulate_each(base, cases, trajectories):
        panels[name][density] = ds[["density", "mean_size", "skewness"]]
    claims = [
        *(_boundary(name, panels[name]) for name in "abcd"),
        _closer_fit(panels),
        *_without_advantage(panels["a"]),
        _fittest_survive(panels["b"]),
        _cross_over(panels["e"]),
        _skewing(panels["e"]),
    ]
    report = Report(claims, figures={"fig1": partial(_draw_trajectories, panels)})
    return report + _distributions(base, histograms)


def _records(panel: Panel, sparsest: int = 0) -> tuple[Floats, Floats, Floats]:
    """Pool starting density, density and mean weight of single runs, from day 5 on.

    Stands crash at different times, so a mean of runs would cut a corner that no run passes.
    """
    grown = [
        ds.sel(time=slice(_MARKED_DAYS[1], None)).assign(start=start + 0 * ds["density"])
        for start, ds in panel.items()
        if start >= sparsest
    ]
    start, density, size = (
        np.concatenate([ds[name].values.ravel() for ds in grown])
        for name in ("start", "density", "mean_size")
    )
    return start, density, size


def _boundary(name: str, panel: Panel) -> Claim:
    # Sparser stands do not reach the boundary by day 50.
    _, density, size = _records(panel, sparsest=1_000)
    slope = float(fit_thinning_line(density, size, method="quantile", confidence=None)["slope"])
    return Claim(
        f"Fig. 1{name}",
        f"Slope of the bounding line at φ = {_PANELS[name][0]}, {_PANELS[name][1]}"
        + (", with equal growth rates" if name == "d" else ""),
        "near −1.5",
        number(slope),
        f"within {SLOPE_TOLERANCE}",
        abs(slope + 1.5) <= SLOPE_TOLERANCE,
        {"slope": slope},
    )


def _closer_fit(panels: dict[str, Panel]) -> Claim:
    def distance(panel: Panel) -> float:
        """RMS of log10 mean weight about the packing line, once a tenth have died."""
        start, density, size = _records(panel)
        gaps = np.log10(size * density**1.5 / _PACKING)[density <= 0.9 * start]
        return float(np.sqrt(np.nanmean(gaps**2)))

    severe, mild = distance(panels["b"]), distance(panels["c"])
    return Claim(
        "Fig. 1b, c",
        "Higher φ keeps thinning stands closer to the line",
        "closer",
        f"RMS distance {number(severe)} against {number(mild)}, in log₁₀ g",
        "smaller in b than in c",
        severe < mild,
        {"distance_b": severe, "distance_c": mild},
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
        "Text",
        "Weights become L-shaped, sooner at higher density (1,000, 3,000, 10,000 per m²)",
        "sooner",
        f"on days {numbers(days, 1)}; highest skewness {numbers(peaks, 1)}",
        f"skewness reaches {_L_SHAPED:g}, each time sooner",
        all(a > b for a, b in pairwise(days)),
        {"start": starts, "day": days, "highest_skewness": peaks},
    )


def _draw_trajectories(panels: dict[str, Panel]) -> Any:
    axes = style.new_panels(2, 3, drawing.SMALL_PANEL)
    for ax, (name, panel) in zip(axes, panels.items(), strict=False):
        for ds, colour in zip(panel.values(), style.ordered_colours(len(panel)), strict=True):
            run = ds.isel(replicate=0)
            for part, look in ((run, "-"), (run.sel(time=_MARKED_DAYS), "o")):
                ax.plot(part["density"], part["mean_size"], look, color=colour, lw=1, ms=2.5)
        ends = np.array([3e2, 1.3e4] if name == "e" else [70, 1.5e5])
        ax.plot(ends, _PACKING * ends**-1.5, **drawing.GUIDE)
        drawing.log_axes(ax)
        ax.set(
            xlabel="Density (m⁻²)", ylabel="Mean weight (g)", ylim=(5e-3, 3 if name == "e" else 20)
        )
        if name == "e":
            ax.set_xticks([300, 1_000, 3_000, 10_000])
        crowding, asymmetry, spread, _ = _PANELS[name]
        note = "" if spread else ", equal rates"
        drawing.heading(ax, f"({name}) φ₁ = {crowding}, φ₂ = {asymmetry}{note}")
    key = axes[-1]
    key.axis("off")
    key.plot(
        [],
        [],
        "o-",
        color="black",
        lw=1,
        ms=2.5,
        label="one run, marked on\ndays 0, 5, 10, 20, 35 and 50",
    )
    key.plot([], [], label="zones just fill the plot,\nslope −3/2", **drawing.GUIDE)
    style.legend(key, loc="center", labelspacing=1)
    return axes


def _log_milligrams(grams: Floats) -> Floats:
    return np.log10(1000 * grams)


def _distributions(base: Scenario, effort: Effort) -> Report:
    scenario = base.replace(
        {"output.snapshots": _HISTOGRAM_DAYS, "time.end": _HISTOGRAM_DAYS[-1] + _FOLLOW_UP}
    )
    ds = simulate(scenario, effort.threads, progress=effort.progress)
    samples = {day: living_sizes(ds, day) for day in _HISTOGRAM_DAYS}
    modes = {day: clear_modes(_log_milligrams(sizes)) for day, sizes in samples.items()}
    counts = [len(found) for found in modes.values()]
    claims = [
        Claim(
            "Fig. 2",
            "Log weight becomes bimodal",
            "two modes",
            f"{numbers(counts, 0)} modes on days {numbers(_HISTOGRAM_DAYS, 0)}",
            "one mode at first, two later",
            counts[0] == 1 and 2 in counts[1:],
            {"day": _HISTOGRAM_DAYS, "modes_in_log10_mg": list(modes.values())},
        ),
        _lower_mode_dies(ds, modes),
    ]
    return Report(claims, figures={"fig2": partial(_draw_distributions, samples)})


def _lower_mode_dies(ds: xr.Dataset, modes: dict[int, list[float]]) -> Claim:
    dying, measured = [np.nan, np.nan], "never two modes"
    if split := [day for day in _HISTOGRAM_DAYS if len(modes[day]) > 1]:
        day = split[0]
        sizes = _log_milligrams(ds["plant_size"].sel(snapshot=day).values)
        middle = (modes[day][0] + modes[day][-1]) / 2
        dead = ds["death_time"].values <= day + _FOLLOW_UP
        dying = [float(dead[side].mean()) for side in (sizes < middle, sizes >= middle)]
        measured = f"{dying[0]:.0%} of day {day}'s lower mode die, {dying[1]:.0%} of the upper"
    return Claim(
        "Fig. 2",
        "The lower mode goes on to die",
        "mortality follows",
        measured,
        f"most of the lower mode within {_FOLLOW_UP} days, and not of the upper",
        dying[0] > 0.5 > dying[1],
        {"fraction_dying": dying},
    )


def _draw_distributions(samples: dict[int, Floats]) -> Any:
    axes = style.new_panels(3, len(samples), (2.05, 1.6))
    scales: dict[str, Any] = {
        "Weight (g)": np.asarray,
        "log₁₀ weight (mg)": _log_milligrams,
        "Cube root of weight (g)": np.cbrt,
    }
    for row, (name, scale) in zip(axes.reshape(3, -1), scales.items(), strict=True):
        for ax, sizes in zip(row, samples.values(), strict=True):
            drawing.distribution(ax, scale(sizes), 30, fill=True)
            ax.set(xlabel=name, ylabel=ax.get_ylabel() if ax is row[0] else "")
    for ax, day in zip(axes, samples, strict=False):
        drawing.heading(ax, f"Day {day}")
    return axes

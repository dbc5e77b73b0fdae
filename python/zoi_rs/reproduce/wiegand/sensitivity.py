"""Wiegand et al. (2008): the sensitivity analysis, with Figs. 4 and 5.

The paper's 36 points are not published, and results vary much between Latin hypercubes.
So we draw several, and ask whether the paper's could be one of them.
"""

import warnings
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from zoi_rs.analysis.plumbing.replicates import t_quantile
from zoi_rs.analysis.thinning.thinning_line import thinning_line
from zoi_rs.errors import ZoiWarning
from zoi_rs.experiments.sensitivity.regression import response_surface
from zoi_rs.experiments.sweeps import sweep
from zoi_rs.plots import style
from zoi_rs.reproduce.common import drawing
from zoi_rs.reproduce.common.claim import Cause, Claim
from zoi_rs.reproduce.common.measuring import SEED, number, span
from zoi_rs.reproduce.common.report import Effort, Report
from zoi_rs.reproduce.wiegand.patterns import P1, P2
from zoi_rs.reproduce.wiegand.regressions import PARAMETERS, SCALE, regressions
from zoi_rs.reproduce.wiegand.variants import B
from zoi_rs.scenario import Scenario
from zoi_rs.simulation.run import simulate

_SURFACE = (-0.035, 0.032, 0.143, -0.0426)
_NO_METHOD = "The paper's points are not published, and we lack the appendices with its method"
_PEAKS = Cause("two summaries of the sensitivity runs", reason=_NO_METHOD)
_STEEPER = Cause(
    "how much wider zones add to inequality",
    reason="Ours is steeper, which also lowers the intercept. The mean of Gm agrees",
)
# Source, name, published value, decimals, cause
_STATISTICS = (
    ("Sec. 6.1", "Mean Gm over the 36 points", 0.162, 3, None),
    ("Sec. 6.1", "Lowest Gm", 0.056, 3, _PEAKS),
    ("Sec. 6.1", "Highest Gm", 0.274, 3, None),
    ("Sec. 6.1", "Mean dGm in cm", 134, 0, _PEAKS),
    ("Fig. 5", "Gm surface: intercept", _SURFACE[0], 3, _STEEPER),
    ("Fig. 5", "Gm surface: zoi_scale", _SURFACE[1], 3, _STEEPER),
    ("Fig. 5", "Gm surface: b", _SURFACE[2], 3, None),
    ("Fig. 5", "Gm surface: b²", _SURFACE[3], 4, None),
    ("Fig. 5", "Gm surface: adjusted r²", 0.70, 2, None),
)
_SHOWN_POINTS = 12


def report(effort: Effort) -> Report:
    design = {
        "design": "latin_hypercube",
        "samples": effort.pick(36, 16),
        "seeds": "independent",
        "parameters": {key: limits for key, (_, limits) in PARAMETERS.items()},
        "keep": ["density", "mean_size", "gini", "cover", "peak_gini", "size_at_peak"],
    }
    base = Scenario(model="wiegand", seed=SEED, replicates=effort.pick(3, 1))
    with warnings.catch_warnings():
        # As in the paper, slow points end before their peak or their thinning line.
        warnings.simplefilter("ignore", ZoiWarning)
        designs = [
            sweep(
                base.replace({"seed": SEED + place, "sweep": design}),
                threads=effort.threads,
                progress=part.progress,
            )
            for place, part in enumerate(effort.split([1] * effort.pick(10, 2)))
        ]
        standard = simulate(base.replace({"replicates": effort.pick(20, 2)}), effort.threads)
        return _trajectories(designs, standard) + _peaks(designs) + regressions(designs)


def _trajectories(designs: list[xr.Dataset], standard: xr.Dataset) -> Report:
    lines = [
        thinning_line(ds, number="census", response="density", size_range=(100, 400))
        for ds in designs
    ]
    slopes = np.concatenate([line["slope"] for line in lines])
    low, median, high = np.nanpercentile(slopes, [5, 50, 95])
    count = standard["count"].mean("replicate")
    cover = standard["cover"].mean("replicate")[(count <= count[0] / 2).values]
    claims = [
        Claim(
            "Fig. 4A",
            "Across Table 1's ranges, stands follow one thinning line",
            "slope −2",
            f"median {number(median)}; nine in ten from {span([low, high])}",
            "median within 0.1",
            bool(abs(median + 2) <= 0.1),
            {"median_slope": median},
        ),
        Claim(
            "Fig. 4B",
            "Crown cover is not constant during thinning",
            "it varies",
            f"{span(cover)} once half have died",
            "highest 10% above lowest",
            bool(cover.max() >= 1.1 * cover.min()),
            {"lowest": float(cover.min()), "highest": float(cover.max())},
        ),
    ]
    shown = designs[0].isel(sample=slice(_SHOWN_POINTS))
    return Report(claims, figures={"fig4": partial(_draw_trajectories, shown, standard)})


def _draw_trajectories(points: xr.Dataset, standard: xr.Dataset) -> Any:
    axes = style.new_panels(1, 2)
    labels = {"mean_size": "Mean canopy diameter (cm)", "cover": "Crown area over plot area"}
    for ax, (name, label) in zip(axes, labels.items(), strict=True):
        x, y = (points[key].mean("replicate").transpose("time", ...) for key in ("density", name))
        thin = ax.plot(x, y, color=style.BLUE, lw=0.6, alpha=0.7)
        thin[0].set_label(f"{points.sizes['sample']} sampled points")
        x, y = (standard[key].mean("replicate") for key in ("density", name))
        ax.plot(x, y, color="black", lw=1.8, label="standard values")
        ax.set(xlabel="Density (m⁻²)", ylabel=label)
        style.log_axis(ax, "x")
    density = np.array([0.03, 2])
    axes[0].plot(density, 100 / np.sqrt(density), label="density ∝ diameter⁻²", **drawing.GUIDE)
    style.log_axis(axes[0], "y")
    style.legend(axes[0], loc="lower left")
    return axes


def _statistics(ds: xr.Dataset) -> list[float]:
    peak, surface = ds["peak_gini"], response_surface(ds)
    summary = peak.mean(), peak.min(), peak.max(), ds["size_at_peak"].mean()
    return [*map(float, (*summary, *surface["coefficient"], surface["adjusted_r_squared"]))]


def _peaks(designs: list[xr.Dataset]) -> Report:
    found = np.array([_statistics(ds) for ds in designs])
    count = len(designs)
    centres = found.mean(axis=0)
    reaches = t_quantile(np.array(count), 0.95) * found.std(axis=0, ddof=1) * np.sqrt(1 + 1 / count)
    claims = [
        Claim(
            source,
            name,
            number(published, digits),
            f"{number(centre, digits)} ({span([centre - reach, centre + reach], digits)})",
            "in the 95% range for a new design",
            bool(abs(published - centre) <= reach),
            {"by_design": column},
            cause=cause,
        )
        for (source, name, published, digits, cause), centre, reach, column in zip(
            _STATISTICS, centres, reaches, found.T, strict=True
        )
    ]
    peak, size = centres[0], centres[3]
    claims.append(
        Claim(
            "Sec. 6.1",
            "On average, the initial model misses both P1 and P2",
            "misses both",
            f"{int(np.sum((found[:, 0] < P1[0]) & (found[:, 3] > P2[1])))} of {count} designs do",
            f"mean Gm below {P1[0]}, mean dGm above {P2[1]:g} cm",
            bool(peak < P1[0] and size > P2[1]),
            {"peak_gini": peak, "size_at_peak": size},
            central=True,
        )
    )
    return Report(claims, figures={"fig5": partial(_draw_surface, designs, centres[4:8])})


def _draw_surface(designs: list[xr.Dataset], fitted: Any) -> Any:
    axes = style.new_panels(1, 2, (3.6, 3.0))
    b, scale = np.meshgrid(*(np.linspace(*PARAMETERS[key][1], 60) for key in (B, SCALE)))
    colours: dict[str, Any] = {"cmap": style.COLOUR_MAP, "vmin": 0, "vmax": 0.35}
    surfaces = {"Published surface": _SURFACE, "Measured surface and points": fitted}
    for ax, (name, terms) in zip(axes, surfaces.items(), strict=True):
        peak = np.tensordot(terms, [np.ones_like(b), scale, b, b**2], 1)
        mesh = ax.pcolormesh(b, scale, peak, shading="gouraud", **colours)
        levels = np.arange(1, 7) / 20
        contours = ax.contour(b, scale, peak, levels, colors="white", linewidths=0.7)
        ax.clabel(contours, fmt="%.2f", fontsize=style.SMALL_POINTS)
        ax.set(xlabel="Competitive asymmetry, b", ylabel="zoi_scale")
        drawing.heading(ax, name)
    first = designs[0]
    look = {"s": 24, "edgecolors": "black", "linewidths": 0.5, "zorder": 3, "clip_on": False}
    axes[1].scatter(first[B], first[SCALE], c=first["peak_gini"], **look, **colours)
    bar = axes[1].figure.colorbar(mesh, ax=list(axes))
    bar.set_label("Peak Gini coefficient, Gm", size=style.LABEL_POINTS)
    bar.ax.tick_params(labelsize=style.SMALL_POINTS)
    return axes

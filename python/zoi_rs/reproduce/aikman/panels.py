"""Aikman and Watkinson (1980): the runs of Fig. 1, and its picture."""

from typing import Any

import numpy as np
import xarray as xr

from zoi_rs.plots import style
from zoi_rs.reproduce.common import drawing
from zoi_rs.reproduce.common.measuring import (
    simulate_each,
)
from zoi_rs.reproduce.common.report import Effort
from zoi_rs.scenario import Scenario

# m². With the paper's 600 plants at most, the densest start would leave one survivor or none.
_AREA = 0.5
_WIDE = (100, 300, 1_000, 3_000, 10_000, 100_000)
_NARROW = (500, 1_000, 2_000, 3_000, 5_000, 10_000)
# φ1, φ2, the SD of growth rates, and the starting densities per m².
# The paper's text gives no φ for (d), only that φ2 is higher than in (c).
PANELS = {
    "a": (20, 0, 0.05, _WIDE),
    "b": (20, 20, 0.05, _WIDE),
    "c": (5, 7, 0.05, _WIDE),
    "d": (5, 20, 0.0, _WIDE),
    "e": (5, 7, 0.05, _NARROW),
}
MARKED_DAYS = [0, 5, 10, 20, 35, 50]
PACKING = 7000  # g per m³: zones that just fill the plot lie on w = 7000 density^(−3/2)
Panel = dict[int, xr.Dataset]


def run(base: Scenario, effort: Effort) -> dict[str, Panel]:
    area = effort.pick(_AREA, _AREA / 5)
    cases = {
        (name, density): {
            "competition": {"crowding": crowding, "asymmetry": asymmetry},
            "variation.per_plant": spread,
            "plot.height": area,
            "placement.count": round(density * area),
        }
        for name, (crowding, asymmetry, spread, densities) in PANELS.items()
        for density in densities
    }
    panels: dict[str, Panel] = {name: {} for name in PANELS}
    for (name, density), ds in simulate_each(base, cases, effort):
        panels[name][density] = ds[["density", "mean_size", "skewness"]]
    return panels


def draw(panels: dict[str, Panel]) -> Any:
    axes = style.new_panels(2, 3, drawing.SMALL_PANEL)
    for ax, (name, panel) in zip(axes, panels.items(), strict=False):
        for ds, colour in zip(panel.values(), style.ordered_colours(len(panel)), strict=True):
            run = ds.isel(replicate=0)
            for part, look in ((run, "-"), (run.sel(time=MARKED_DAYS), "o")):
                ax.plot(part["density"], part["mean_size"], look, color=colour, lw=1, ms=2.5)
        ends = np.array([3e2, 1.3e4] if name == "e" else [70, 1.5e5])
        ax.plot(ends, PACKING * ends**-1.5, **drawing.GUIDE)
        drawing.log_axes(ax)
        ax.set(
            xlabel="Density (m⁻²)", ylabel="Mean weight (g)", ylim=(5e-3, 3 if name == "e" else 20)
        )
        if name == "e":
            ax.set_xticks([300, 1_000, 3_000, 10_000])
        crowding, asymmetry, spread, _ = PANELS[name]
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

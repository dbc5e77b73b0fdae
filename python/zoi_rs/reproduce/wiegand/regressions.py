"""Wiegand et al. (2008): Table 1's parameters, and regressions on them at each time (Sec. 4)."""

from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from zoi_rs.experiments.sensitivity.regression import regression_sensitivity
from zoi_rs.plots import style
from zoi_rs.reproduce.common import drawing
from zoi_rs.reproduce.common.claim import Cause, Claim, Reading
from zoi_rs.reproduce.common.measuring import number, numbers
from zoi_rs.reproduce.common.report import Report
from zoi_rs.reproduce.wiegand.variants import B

SCALE = "geometry.zoi_scale"
# Table 1: the paper's symbol, and the range
PARAMETERS = {
    "growth.shape": ("θ", (0.01, 0.15)),
    "growth.rate": ("g", (0.5, 5.0)),
    "growth.max_size": ("d_max", (400, 700)),
    B: ("b", (0.0, 3.0)),
    SCALE: ("zoi_scale", (2.0, 5.0)),
}
_EARLY, _LATER = slice(5, 50), slice(55, None)  # the first ten steps, and the rest
# Late in a run few points are still below 0.8 of their largest size, and five parameters fit any.
_LEAST_POINTS = 12
_EARLY_DRIVERS = ["growth.shape", "growth.rate", SCALE]
_HIGHLY_SIGNIFICANT = 0.001  # as Sec. 4 uses the words


def _fits(designs: list[xr.Dataset], variable: str, method: Any) -> xr.Dataset:
    fits = [regression_sensitivity(ds, variable, method=method) for ds in designs]
    found = xr.concat(fits, "design").sel(time=slice(_EARLY.start, None))
    return found.where(found["points"] >= _LEAST_POINTS)


def _median(fits: xr.Dataset) -> xr.Dataset:
    """The median over designs, at the times at which all have enough points."""
    return fits.dropna("time", subset=["points"]).median("design")


def regressions(designs: list[xr.Dataset]) -> Report:
    size, gini = (_median(_fits(designs, name, "standardised")) for name in ("mean_size", "gini"))
    steps = _fits(designs, "gini", "stepwise")
    # How often stepwise regression takes a parameter in, as one that raises inequality
    raises = (steps["coefficient"] > 0).where(steps["points"].notnull())
    symbols = ", ".join(symbol for symbol, _ in PARAMETERS.values())
    signs = size["coefficient"].mean("time").values
    lowest, typical = float(size["r_squared"].min()), float(gini["r_squared"].median())

    def drivers(period: str, times: slice, expected: list[str], **notes: Any) -> Claim:
        often = raises.sel(time=times).mean(["design", "time"])
        return Claim(
            "Sec. 4",
            f"What raises inequality {period} (part of stepwise fits, for {symbols})",
            ", ".join(PARAMETERS[key][0] for key in expected),
            numbers(often.values),
            "these, and no others, in most fits",
            set(often["parameter"].values[often.values > 0.5]) == set(expected),
            {"parameter": list(PARAMETERS), "part_of_fits": often.values},
            **notes,
        )

    claims = [
        Claim(
            "Sec. 4",
            "The parameters explain mean size at all times",
            "r² above 0.65",
            f"lowest r² {number(lowest)}",
            "above 0.65",
            lowest > 0.65,
            {"lowest_r_squared": lowest},
        ),
        Claim(
            "Sec. 4",
            f"Effects on mean size of {symbols} (standardised, mean over time)",
            "+, +, +, +, −",
            numbers(signs),
            "the same signs",
            np.sign(signs).tolist() == [1, 1, 1, 1, -1],
            {"parameter": list(PARAMETERS), "coefficient": signs},
        ),
        Claim(
            "Sec. 4",
            "The parameters explain inequality only in part",
            "r² about 0.4",
            f"median r² {number(typical)}",
            "within 0.15",
            abs(typical - 0.4) <= 0.15,
            {"median_r_squared": typical},
        ),
        drivers(
            "in the first 50 years",
            _EARLY,
            _EARLY_DRIVERS,
            reading="no others may enter",
            readings=[_highly_significant(steps.sel(time=_EARLY))],
            hindsight="The paper calls three parameters highly significant, and excludes no others",
        ),
        drivers(
            "later",
            _LATER,
            [B, SCALE],
            cause=Cause(
                "asymmetry as a late cause of inequality",
                reason="Inequality is humped in b, so a straight line seldom finds it",
            ),
        ),
    ]
    return Report(claims, figures={"sensitivity": partial(_draw_regressions, size, gini)})


def _highly_significant(fits: xr.Dataset) -> Reading:
    raises = (fits["coefficient"] > 0) & (fits["p_value"] <= _HIGHLY_SIGNIFICANT)
    often = raises.where(fits["points"].notnull()).mean(["design", "time"])
    return Reading(
        f"at P ≤ {_HIGHLY_SIGNIFICANT}",
        numbers(often.values),
        "each of these in most fits",
        bool((often.sel(parameter=_EARLY_DRIVERS) > 0.5).all()),
        {"parameter": list(PARAMETERS), "part_of_fits": often.values},
        "deciding",
    )


def _draw_regressions(size: xr.Dataset, gini: xr.Dataset) -> Any:
    axes = style.new_panels(1, 2, (3.8, 2.9))
    for ax, name, fit in zip(axes, ("Mean size", "Gini coefficient"), (size, gini), strict=True):
        ax.axhline(0, color="0.8", lw=0.7)
        for key, (symbol, _) in PARAMETERS.items():
            ax.plot(fit["time"], fit["coefficient"].sel(parameter=key), lw=1.2, label=symbol)
        ax.plot(fit["time"], fit["r_squared"], label="r²", **drawing.GUIDE)
        ax.set(xlabel="Year", ylabel="Standardised coefficient", ylim=(-0.6, 1))
        style.log_axis(ax, "x")
        drawing.heading(ax, name)
    style.legend(axes[1], loc="upper left", bbox_to_anchor=(1, 1))
    return axes

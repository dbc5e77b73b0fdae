"""Nord-Larsen et al. (2006). Their beech data are not available, so synthetic censuses stand in.

Those are grown by SciPy at the asymmetries of the paper's Table 1. They test the method, and say
nothing about beech.
"""

import warnings
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from zoi_rs.analysis.sizes.inequality import gini
from zoi_rs.errors import ZoiWarning
from zoi_rs.fitting.nord_larsen.growth import GrowthFit, fit_asymmetric_growth
from zoi_rs.fitting.nord_larsen.synthetic import synthetic_census
from zoi_rs.plots import style
from zoi_rs.plots.fits import plot_residuals
from zoi_rs.reproduce.common import drawing
from zoi_rs.reproduce.common.claim import Claim
from zoi_rs.reproduce.common.measuring import SEED, number, numbers, span
from zoi_rs.reproduce.common.report import Effort, Report, Table

# Table 1, for diameter², from the most heavily thinned plot to the control.
_PUBLISHED = {"B2": 0.8333, "C1": 0.9068, "A1": 1.4290, "E2": 1.8900}
_STAND_IN = "Synthetic stand-in: "
_FAMILY_LEVEL = 1 - 0.05 / len(_PUBLISHED)

Fits = dict[str, GrowthFit]


def _fits(trees: int, effort: Effort, **options: Any) -> Fits:
    fits = {}
    for index, (plot, asymmetry) in enumerate(_PUBLISHED.items()):
        table = synthetic_census(asymmetry, trees=trees, seed=SEED + index)
        fits[plot] = fit_asymmetric_growth(table, **options)
        effort.progress((index + 1) / len(_PUBLISHED))
    return fits


def reproduce(effort: Effort) -> Report:
    # The paper measured 3,530 trees in 11 plots.
    trees = effort.pick(320, 80)
    first, second = effort.split([1, 1])
    # Whether capacity is bounded plays no part in the claims.
    with warnings.catch_warnings(action="ignore", category=ZoiWarning):
        fits, monomolecular = _fits(trees, first), _fits(trees, second, shape=0)
    claims = [
        Claim(
            "Table 1",
            "In beech, a rises with density and exceeds 1 in unthinned stands",
            "0.83 to 1.89",
            "the beech data are not available; synthetic censuses at these values stand in",
            "needs the data",
            None,
            central=True,
        )
    ]
    checks = [
        _recovered(fits),
        _not_symmetric(fits),
        _plots_differ(fits),
        _simpler_model(fits, monomolecular),
        _inequality(fits),
    ]
    claims += [replace(check, aside="The data are synthetic") for check in checks]
    rows = [
        [plot, number(_PUBLISHED[plot], 3), number(fit.asymmetry, 3), span(fit.interval(), 3)]
        for plot, fit in fits.items()
    ]
    table = Table(
        f"Synthetic censuses of {trees} trees, grown at the published a for diameter²",
        ["In place of plot", "Published a", "Fitted a", "95% interval"],
        rows,
    )
    named = {f"Synthetic, a = {_PUBLISHED[plot]:.2f}": fit for plot, fit in fits.items()}
    figures = {"fig2": partial(plot_residuals, named), "fig3": partial(_draw_trees, named)}
    return Report(claims, [table], figures)


def _recovered(fits: Fits) -> Claim:
    found = [fit.asymmetry for fit in fits.values()]
    ends = [fit.interval(level=_FAMILY_LEVEL) for fit in fits.values()]
    truths = _PUBLISHED.values()
    return Claim(
        "Table 1",
        _STAND_IN + "maximum likelihood recovers a",
        numbers(truths),
        numbers(found),
        "each within its interval; 95% for the four together",
        all(low <= a <= high for a, (low, high) in zip(truths, ends, strict=True)),
        {"asymmetry": found, "intervals": ends},
    )


def _not_symmetric(fits: Fits) -> Claim:
    tests = [fit.symmetry_test for fit in fits.values()]
    return Claim(
        "Table 1",
        _STAND_IN + "every a differs from 1",
        "P < 0.0001",
        f"likelihood ratio statistics {numbers((test.statistic for test in tests), 0)}",
        "every P < 0.0001",
        all(test.p_value < 1e-4 for test in tests),
        {"p_value": [test.p_value for test in tests]},
    )


def _plots_differ(fits: Fits) -> Claim:
    sparse = max(fits[plot].interval()[1] for plot in ("B2", "C1"))
    dense = min(fits[plot].interval()[0] for plot in ("A1", "E2"))
    return Claim(
        "Results",
        _STAND_IN + "the dense plots' a can be told from the heavily thinned plots'",
        "intervals apart",
        f"up to {number(sparse)} against {number(dense)} and more",
        "95% profile intervals apart",
        sparse < dense,
        {"highest_thinned": sparse, "lowest_dense": dense},
    )


def _simpler_model(fits: Fits, monomolecular: Fits) -> Claim:
    shifts = [abs(monomolecular[plot].asymmetry - fit.asymmetry) for plot, fit in fits.items()]
    margins = [np.ptp(fit.interval()) / 2 for fit in fits.values()]
    return Claim(
        "Results",
        _STAND_IN + "the monomolecular model gives nearly the same a",
        "almost identical",
        f"differs by at most {number(max(shifts), 3)}",
        "by less than half the 95% interval",
        all(shift < margin for shift, margin in zip(shifts, margins, strict=True)),
        {"difference": shifts},
    )


def _inequality(fits: Fits) -> Claim:
    last = [fit.census.records.query("time == time.max()")["size"] for fit in fits.values()]
    ginis = [gini(sizes) for sizes in last]
    return Claim(
        "Introduction",
        _STAND_IN + "from like starts, higher a gives more unequal sizes",
        "inequality grows",
        f"final Gini {numbers(ginis)}",
        "higher in both plots with a > 1 than in both with a < 1",
        max(ginis[:2]) < min(ginis[2:]),
        {"gini": ginis},
    )


def _draw_trees(fits: Fits) -> Any:
    axes = style.new_panels(2, 2, drawing.SMALL_PANEL)
    for ax, (name, fit) in zip(axes, fits.items(), strict=True):
        paths = fit.census.records.pivot(index="time", columns="tree", values="diameter")
        ax.plot(paths.index, paths.to_numpy(), color=style.BLUE, lw=0.4, alpha=0.4)
        ax.set(xlabel="Year", ylabel="Diameter (cm)")
        drawing.heading(ax, name)
    return axes

"""Velázquez et al. (2016): the modes of whole stands (Figs. 8 and 9)."""

from functools import partial
from itertools import product
from typing import Any

from zoi_rs.plots import style
from zoi_rs.reproduce.common import drawing
from zoi_rs.reproduce.common.claim import Cause, Claim, Whose
from zoi_rs.reproduce.common.measuring import (
    clear_modes,
    numbers,
)
from zoi_rs.reproduce.common.report import Report
from zoi_rs.reproduce.velazquez.stands import (
    ASYMMETRIES,
    PATTERNS,
    YEARS,
    Stand,
    Stands,
)

_LENS = Cause(
    "two modes in a random stand",
    Whose.PAPER,
    "They appear at p = 30 on 20 × 20 m, and with the program's faulty lens on 100 × 100 m",
)


def bimodal(stand: Stand) -> Claim:
    modes = clear_modes(stand.samples[YEARS[0]])
    return Claim(
        "Fig. 8",
        "At p = 10, a random stand is bimodal in year 150",
        "2 modes",
        f"{len(modes)} at {numbers(modes, 0)} kg",
        "two modes",
        len(modes) == 2,
        {"modes": modes},
        central=True,
        cause=_LENS,
    )


def report(stands: Stands) -> Report:
    symmetric = {
        f"{pattern}, year {year}": clear_modes(stands[pattern, 0].samples[year])
        for pattern, year in product(PATTERNS, YEARS)
    }
    counts = [len(modes) for modes in symmetric.values()]
    claims = [
        bimodal(stands["random", 10]),
        Claim(
            "Figs. 8, 9",
            "At p = 0, random, clustered and dispersed stands have one mode (years 150, 200)",
            "1 mode",
            "; ".join(numbers(counts[first : first + 2], 0) for first in (0, 2, 4)),
            "one mode in all six",
            set(counts) == {1},
            symmetric,
            central=True,
        ),
    ]
    figures = {
        "fig8": partial(_draw_by_asymmetry, stands),
        "fig9": partial(_draw_by_pattern, stands),
    }
    return Report(claims, figures=figures)


def _draw_by_asymmetry(stands: Stands) -> Any:
    axes = style.new_panels(1, 3, drawing.SMALL_PANEL)
    samples = {p: stands["random", p].samples[YEARS[0]] for p in ASYMMETRIES}
    edges = drawing.common_bins(samples.values())
    for ax, (asymmetry, sizes) in zip(axes, samples.items(), strict=True):
        drawing.distribution(ax, sizes, edges, fill=True)
        ax.set_xlabel("Mass (kg)")
        drawing.heading(ax, f"Random, p = {asymmetry}, year {YEARS[0]}")
    return axes


def _draw_by_pattern(stands: Stands) -> Any:
    axes = style.new_panels(1, len(YEARS))
    for ax, year in zip(axes, YEARS, strict=True):
        samples = {pattern: stands[pattern, 0].samples[year] for pattern in PATTERNS}
        for pattern, sizes in samples.items():
            edges = drawing.common_bins(samples.values())
            drawing.distribution(ax, sizes, edges, label=pattern)
        ax.set_xlabel("Mass (kg)")
        drawing.heading(ax, f"p = 0, year {year}")
    drawing.legend_above(axes[0])
    return axes

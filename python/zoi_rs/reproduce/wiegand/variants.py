"""Wiegand et al. (2008): Table 2, Fig. 6 and the patterns P0 to P2, for six model variants."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from zoi_rs.analysis.reports.wiegand_patterns import patterns
from zoi_rs.analysis.sizes.peak import at_mean_size, peak_inequality
from zoi_rs.experiments.sweeps import sweep
from zoi_rs.plots import style
from zoi_rs.reproduce.common import drawing
from zoi_rs.reproduce.common.measuring import SEED, number, numbers, span, with_interval
from zoi_rs.reproduce.common.report import Claim, Effort, Report, Table
from zoi_rs.scenario import Scenario

B = "competition.asymmetry"
ASYMMETRIES = (0.0, 0.3, 0.5, 0.7, 1.0)
FIELD_SIZE = 73  # cm
P1, P2 = (0.209, 0.284), (22.3, 125.0)

_I2 = {"sizes": {"kind": "normal", "mean": 5, "sd": 1.25, "min": 1, "max": 9}}
_G4 = {"variation": {"per_step": 0.25, "dieback": 0.05, "boost": 2.105}}
_VARIANTS: dict[str, dict[str, Any]] = {
    "I1-G1": {},
    "I2-G1": _I2,
    "I1-G2": {"variation.per_plant": 0.25},
    "I1-G3": {"variation.per_step": 0.25},
    "I1-G4": _G4,
    "I2-G4": _I2 | _G4,
}
_TABLE_2 = xr.DataArray(
    [
        [0.08, 0.09, 0.22, 0.10, 0.12, 0.14],
        [0.10, 0.12, 0.29, 0.12, 0.17, 0.19],
        [0.12, 0.14, 0.33, 0.14, 0.20, 0.23],
        [0.13, 0.16, 0.34, 0.16, 0.22, 0.24],
        [0.18, 0.20, 0.30, 0.21, 0.23, 0.25],
    ],
    {B: list(ASYMMETRIES), "variant": list(_VARIANTS)},
)
# The paper rounds to 0.01, and its cells are means of only 3 or 10 runs.
_RMS_TOLERANCE, _CELL_TOLERANCE = 0.015, 0.03
_PAPER_REPLICATES = 10


def table_2_sweep(replicates: int, asymmetries: Sequence[float] = ASYMMETRIES) -> Scenario:
    design = {
        "variants": _VARIANTS,
        "parameters": {B: asymmetries},
        "keep": ["density", "mean_size", "gini"],
    }
    return Scenario(model="wiegand", seed=SEED, replicates=replicates, sweep=design)


def report(effort: Effort) -> Report:
    scenario = table_2_sweep(effort.pick(50, 2))
    ds = sweep(scenario, threads=effort.threads, progress=effort.progress)
    found = patterns(ds, peak_gini=P1, size_at_peak=P2)
    claims = [*_pattern_claims(found), *_best_model_claims(ds, found)]
    return _table_2(ds) + Report(claims, figures={"fig6": partial(draw_patterns, found)})


def _table_2(ds: xr.Dataset) -> Report:
    gini = at_mean_size(ds, FIELD_SIZE)["gini"].mean("replicate").transpose(B, "variant")
    errors = gini.values - _TABLE_2.values
    rms, worst = float(np.sqrt(np.mean(errors**2))), float(np.abs(errors).max())
    claim = Claim(
        "Table 2",
        "Gini coefficient at 73 cm, in 30 cells",
        "see the table",
        f"RMS error {number(rms, 3)}, largest {number(worst, 3)}",
        f"RMS within {_RMS_TOLERANCE}, each cell within {_CELL_TOLERANCE}",
        rms <= _RMS_TOLERANCE and worst <= _CELL_TOLERANCE,
        {"b": ASYMMETRIES, "variant": list(_VARIANTS), "gini": gini.values, "rms_error": rms},
    )
    rows = [
        [f"{b:g}", *(f"{old:.2f} / {new:.3f}" for old, new in zip(*cells, strict=True))]
        for b, *cells in zip(ASYMMETRIES, _TABLE_2.values, gini.values, strict=True)
    ]
    table = Table("Table 2, published / measured", ["b", *_VARIANTS], rows)
    return Report([claim], [table], {"table2": partial(_draw_table_2, gini)})


def _draw_table_2(gini: xr.DataArray) -> Any:
    ax = style.axes_or_new(None, (4.2, 3.6))
    ax.plot([0.05, 0.38], [0.05, 0.38], **drawing.GUIDE)
    for name, marker in zip(_VARIANTS, _MARKERS, strict=True):
        ax.plot(_TABLE_2.sel(variant=name), gini.sel(variant=name), marker, ms=4.5, label=name)
    ax.set(xlabel="Published Gini at 73 cm", ylabel="Measured Gini at 73 cm", aspect="equal")
    style.legend(ax)
    return ax


def _pattern_claims(found: xr.Dataset) -> list[Claim]:
    def claim(statement: str, published: str, values: xr.DataArray, rule: str, met: Any) -> Claim:
        digits = 0 if values.name == "size_at_peak" else 3
        measured = numbers(values.values, digits) if values.size <= 5 else span(values, digits)
        data = {str(values.name): values.values}
        return Claim("Fig. 6", statement, published, measured, rule, bool(met.all()), data)

    initial = found.sel(variant=["I1-G1", "I2-G1"])
    g2, g3 = (found.sel(variant=name) for name in ("I1-G2", "I1-G3"))
    g4 = found.sel(variant=["I1-G4", "I2-G4"])
    high_g4 = found.sel({"variant": "I1-G4", B: [0.7, 1.0]})
    both = initial["p1"] & initial["p2"]
    return [
        Claim(
            "P0",
            "Slope of log density on log diameter (100 to 400 cm), in all 30 cells",
            "−2",
            span(found["slope"]),
            "each within 0.1",
            bool(found["p0"].all()),
            {"slope": found["slope"].values},
        ),
        Claim(
            "Fig. 6",
            "G1 never meets P1 and P2 together",
            "never",
            f"{int(both.sum())} of {both.size} cells do",
            "none does",
            not both.any(),
            {name: initial[name].values for name in ("peak_gini", "size_at_peak")},
        ),
        claim(
            "I1-G2 meets P1 at low b, and exceeds it at high b (Gm by b)",
            "meets, then exceeds",
            g2["peak_gini"],
            "P1 at b = 0, above it from b = 0.5",
            g2["p1"].sel({B: 0}) & (g2["peak_gini"].sel({B: slice(0.5, None)}) > P1[1]),
        ),
        claim(
            "I1-G3 falls short of P1 (Gm by b)",
            f"below {P1[0]}",
            g3["peak_gini"],
            "at every b",
            g3["peak_gini"] < P1[0],
        ),
        claim(
            "I1-G4 meets P1 at b = 0.7 and 1 (Gm)",
            span(P1, 3),
            high_g4["peak_gini"],
            "at both",
            high_g4["p1"],
        ),
        claim(
            "G4 meets P2, with I1 and I2 (dGm in cm)",
            span(P2, 1),
            g4["size_at_peak"],
            "at every b",
            g4["p2"],
        ),
    ]


def _best_model_claims(ds: xr.Dataset, found: xr.Dataset) -> list[Claim]:
    point = {"variant": "I2-G4", B: 1.0}
    best, runs = found.sel(point), ds.sel(point)
    # The peak is flat, so as few runs as the paper made can put it elsewhere.
    sets = [
        runs.isel(replicate=slice(first, first + _PAPER_REPLICATES))
        for first in range(0, runs.sizes["replicate"], _PAPER_REPLICATES)
    ]
    sizes = [float(peak_inequality(each, confidence=None)["size_at_peak"]) for each in sets]
    return [
        Claim(
            "P1",
            "The best model, I2-G4 at b = 1, has a realistic peak Gini (Gm)",
            span(P1, 3),
            with_interval(best, "peak_gini", 3),
            "in that range",
            bool(best["p1"]),
            {"peak_gini": float(best["peak_gini"])},
        ),
        Claim(
            "P2",
            "It peaks at a realistic size (dGm in cm)",
            span(P2, 1),
            f"{with_interval(best, 'size_at_peak', 0)}; sets of ten runs give {span(sizes, 0)}",
            "in that range",
            bool(best["p2"]),
            {"size_at_peak": float(best["size_at_peak"]), "sets_of_ten": sizes},
        ),
    ]


_MARKERS = "o^sDvP"


def draw_patterns(found: xr.Dataset) -> Axes:
    """Draw Gm against dGm for each variant, over the box in which P1 and P2 are met."""
    ax = style.axes_or_new(None, (6.0, 3.7))
    box = (P2[0], P1[0]), P2[1] - P2[0], P1[1] - P1[0]
    ax.add_patch(Rectangle(*box, color="0.9", lw=0, label="P1 and P2"))
    for name, marker, colour in zip(found["variant"].values, _MARKERS, style.COLOURS, strict=False):
        variant = found.sel(variant=name)
        size, peak = variant["size_at_peak"], variant["peak_gini"]
        limits = variant["size_at_peak_low"], variant["size_at_peak_high"]
        ax.hlines(peak, *limits, color=colour, lw=0.6, alpha=0.5)
        ax.plot(size, peak, marker=marker, ms=4.5, lw=0.9, color=colour, label=name)
        ax.plot(size[0], peak[0], marker, ms=4.5, color=colour, mfc="white")
    ax.plot([], [], "o", ms=4.5, color="black", mfc="white", label="b = 0; lines lead to b = 1")
    ax.plot([], [], color="black", lw=0.6, alpha=0.5, label="95% interval of dGm")
    ax.set(xlabel="Mean canopy diameter at the peak, dGm (cm)", ylabel="Peak Gini coefficient, Gm")
    ax.set_xlim(left=0)
    style.legend(ax, loc="upper left", bbox_to_anchor=(1, 1))
    return ax

"""Wiegand et al. (2008): which variants meet the patterns P0 to P2 (Fig. 6)."""

from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from zoi_rs.analysis.reports.wiegand_patterns import patterns
from zoi_rs.analysis.sizes.peak import peak_inequality
from zoi_rs.experiments.sweeps import sweep
from zoi_rs.plots import style
from zoi_rs.reproduce.common.claim import Cause, Claim, Reading, Whose
from zoi_rs.reproduce.common.measuring import SEED, numbers, span, with_interval
from zoi_rs.reproduce.common.report import Effort, Report, Table
from zoi_rs.reproduce.wiegand.variants import ASYMMETRIES, MARKERS, VARIANTS, B, gini_at_field_size
from zoi_rs.scenario import Scenario

P1, P2 = (0.209, 0.284), (22.3, 125.0)
_PAPER_REPLICATES, _SETS = 10, 1000
_WITH_G4 = ["I1-G4", "I2-G4"]
_FIELD_GINI_FROM = 0.22  # the low end of the interval in the notes to Table 2
_BEST = {"variant": "I2-G4", B: 1.0}
_LEAST_CHANCE = 0.05
_TEN_RUNS = "P2 is judged on sets of ten runs, the paper's number (Sec. 3.7), not on 50 pooled"
_G3_CAUSE = Cause(
    "growth noise without dieback falls short of the field",
    Whose.OURS,
    "We take the words literally. The paper's own Table 2 is at P1's limit at b = 1, "
    "so it probably means inequality at field sizes",
)
_G4_CAUSE = Cause(
    "with dieback, the peak comes early at any asymmetry",
    reason="The paper names no b, and may not mean all. We meet P2 reliably only at low b",
)


def report(ds: xr.Dataset, effort: Effort) -> Report:
    """Judge the runs of Table 2."""
    found, chances = patterns(ds, peak_gini=P1, size_at_peak=P2), _chances_of_p2(effort)
    claims = [
        *_pattern_claims(found, gini_at_field_size(ds), chances),
        *_best_model_claims(ds, found, chances),
    ]
    rows = [[name, *(f"{p:.0%}" for p in chances.sel(variant=name).values)] for name in _WITH_G4]
    header = ["Variant", *(f"b = {b:g}" for b in ASYMMETRIES)]
    table = Table("Sets of ten runs that meet P2", header, rows)
    return Report(claims, [table], {"fig6": partial(draw_patterns, found)})


def sizes_at_peak(ds: xr.Dataset) -> xr.DataArray:
    """dGm of many sets of ten runs, each drawn from the replicates without replacement."""
    runs = ds.sizes["replicate"]
    in_set = np.tile(np.arange(runs) < _PAPER_REPLICATES, (_SETS, 1))
    in_set = np.random.default_rng(SEED).permuted(in_set, axis=1)
    weights = xr.DataArray(in_set / in_set[0].sum(), dims=("set", "replicate"))
    gini, size = (xr.dot(weights, ds[name], dim="replicate") for name in ("gini", "mean_size"))
    at_peak: xr.DataArray = size.isel(gini.argmax(["time"]))
    return at_peak


def _chances_of_p2(effort: Effort) -> xr.DataArray:
    """How often as few runs as the paper made meet P2, from fresh runs of each G4 cell."""
    design = {
        "variants": {name: VARIANTS[name] for name in _WITH_G4},
        "parameters": {B: ASYMMETRIES},
        "seeds": "independent",
        "keep": ["mean_size", "gini"],
    }
    scenario = Scenario(
        model="wiegand", seed=SEED + 1, replicates=effort.pick(200, 2), sweep=design
    )
    sizes = sizes_at_peak(sweep(scenario, threads=effort.threads, progress=effort.progress))
    return ((sizes >= P2[0]) & (sizes <= P2[1])).mean("set")


def _over_sets_of_ten(chance: xr.DataArray) -> Reading:
    return Reading(
        "sets of ten runs",
        f"met in {float(chance):.1%} of sets",
        f"in {_LEAST_CHANCE:.0%} or more",
        bool(chance >= _LEAST_CHANCE),
        {"chance": float(chance)},
        "deciding",
    )


def _pattern_claims(found: xr.Dataset, gini: xr.DataArray, chances: xr.DataArray) -> list[Claim]:
    def claim(
        statement: str, published: str, values: xr.DataArray, rule: str, met: Any, **notes: Any
    ) -> Claim:
        digits = 0 if values.name == "size_at_peak" else 3
        measured = numbers(values.values, digits) if values.size <= 5 else span(values, digits)
        data = {str(values.name): values.values}
        return Claim(
            "Sec. 6.2", statement, published, measured, rule, bool(met.all()), data, **notes
        )

    initial = found.sel(variant=["I1-G1", "I2-G1"])
    g2, g3 = (found.sel(variant=name) for name in ("I1-G2", "I1-G3"))
    g4 = found.sel(variant=_WITH_G4)
    high_g4 = found.sel({"variant": "I1-G4", B: [0.7, 1.0]})
    both = initial["p1"] & initial["p2"]
    g3_gini = gini.sel(variant="I1-G3").values
    at_field_size = Reading(
        "Gini at 73 cm, against the field's interval in Table 2",
        numbers(g3_gini, 3),
        f"below {_FIELD_GINI_FROM} at every b",
        bool(g3_gini.max() < _FIELD_GINI_FROM),
        {"gini": g3_gini},
    )
    return [
        Claim(
            "Sec. 6",
            "Slope of log density on log diameter (100 to 400 cm), in all 30 cells",
            "−2",
            span(found["slope"]),
            "each within 0.1",
            bool(found["p0"].all()),
            {"slope": found["slope"].values},
            central=True,
        ),
        Claim(
            "Sec. 6.2",
            "G1 never meets P1 and P2 together",
            "never",
            f"{int(both.sum())} of {both.size} cells do",
            "none does",
            not both.any(),
            {name: initial[name].values for name in ("peak_gini", "size_at_peak")},
            central=True,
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
            readings=[at_field_size],
            cause=_G3_CAUSE,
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
            reading="50 runs pooled",
            readings=[_over_sets_of_ten(chances.prod())],
            hindsight=_TEN_RUNS,
            cause=_G4_CAUSE,
        ),
    ]


def _best_model_claims(ds: xr.Dataset, found: xr.Dataset, chances: xr.DataArray) -> list[Claim]:
    best, runs = found.sel(_BEST), ds.sel(_BEST)
    # The peak is flat, so as few runs as the paper made can put it elsewhere.
    sets = [
        runs.isel(replicate=slice(first, first + _PAPER_REPLICATES))
        for first in range(0, runs.sizes["replicate"], _PAPER_REPLICATES)
    ]
    sizes = [float(peak_inequality(each, confidence=None)["size_at_peak"]) for each in sets]
    return [
        Claim(
            "Sec. 6.2",
            "The best model, I2-G4 at b = 1, has a realistic peak Gini (Gm)",
            span(P1, 3),
            with_interval(best, "peak_gini", 3),
            "in that range",
            bool(best["p1"]),
            {"peak_gini": float(best["peak_gini"])},
            central=True,
        ),
        Claim(
            "Sec. 6.3",
            "It peaks at a realistic size (dGm in cm)",
            span(P2, 1),
            f"{with_interval(best, 'size_at_peak', 0)}; sets of ten runs give {span(sizes, 0)}",
            "in that range",
            bool(best["p2"]),
            {"size_at_peak": float(best["size_at_peak"]), "sets_of_ten": sizes},
            central=True,
            reading="50 runs pooled",
            readings=[_over_sets_of_ten(chances.sel(_BEST))],
            hindsight=_TEN_RUNS,
        ),
    ]


def draw_patterns(found: xr.Dataset) -> Axes:
    """Draw Gm against dGm for each variant, over the box in which P1 and P2 are met."""
    ax = style.axes_or_new(None, (6.0, 3.7))
    box = (P2[0], P1[0]), P2[1] - P2[0], P1[1] - P1[0]
    ax.add_patch(Rectangle(*box, color="0.9", lw=0, label="P1 and P2"))
    for name, marker, colour in zip(found["variant"].values, MARKERS, style.COLOURS, strict=False):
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

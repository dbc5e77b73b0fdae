"""Two questions that Wiegand et al. (2008) leave open."""

from functools import partial

import numpy as np
import xarray as xr

from zoi_rs.analysis.plumbing.replicates import replicate_mean
from zoi_rs.analysis.reports.wiegand_patterns import patterns
from zoi_rs.analysis.sizes.peak import at_mean_size
from zoi_rs.experiments.sweeps import point_scenario, sweep
from zoi_rs.reproduce.common.claim import Claim
from zoi_rs.reproduce.common.measuring import SEED, number, with_interval
from zoi_rs.reproduce.common.report import Effort, Report, Table
from zoi_rs.reproduce.wiegand.patterns import P1, P2, draw_patterns
from zoi_rs.reproduce.wiegand.variants import ASYMMETRIES, FIELD_SIZE, B, table_2_sweep
from zoi_rs.scenario.files import bundled
from zoi_rs.scenario.files.loading import load_scenario
from zoi_rs.simulation.run import simulate

_FIELD_INTERVAL = (0.22, 0.33)  # 95%, from the notes to Table 2
_ROUNDS_TO_FIELD = (0.275, 0.285)
_OWN_MODEL = "G4"
_ROUNDING = 0.005  # of Table 2


def next_experiment(effort: Effort) -> Report:
    """Does G2 with G4, or uneven ground, close the gap to the field?"""
    scenario = load_scenario(bundled.path("next_experiment"))
    scenario = scenario.replace({"replicates": effort.pick(30, 2)})
    screening, confirming = effort.split([1, 1])
    ds = sweep(scenario, threads=effort.threads, progress=screening.progress)
    found = _measured(ds)
    points = [{"variant": name, B: b} for name in ds["variant"].values for b in ds[B].values]
    # The best of many cells is likely to be a lucky one, so it is judged on fresh runs.
    promising = [point for point in points if _may_meet(found.sel(point))]
    confirmed = []
    for point, part in zip(promising, confirming.split([1] * len(promising)), strict=True):
        changes = {"seed": SEED + 1, "replicates": effort.pick(500, 2)}
        again = point_scenario(ds.sel(point)).replace(changes)
        runs = simulate(again, effort.threads, progress=part.progress)
        confirmed.append(_measured(runs).assign_coords(point))
    claims = [
        _meets_field(confirmed, "lies in the field's interval", _FIELD_INTERVAL),
        _meets_field(confirmed, "is the field's 0.28", _ROUNDS_TO_FIELD),
    ]
    header = ["Variant", "b", "Runs", "Gini at 73 cm", "Gm", "dGm (cm)", "Meets"]
    rows = [_row(cell) for cell in [*map(found.sel, points), *confirmed]]
    table = Table("The proposed experiment, all with I2; fresh runs come last", header, rows)
    return Report(claims, [table], {"next_experiment": partial(draw_patterns, found)})


def _measured(ds: xr.Dataset) -> xr.Dataset:
    gini = at_mean_size(ds, FIELD_SIZE)["gini"].mean("replicate")
    found = patterns(ds, peak_gini=P1, size_at_peak=P2)
    return found.assign(gini=gini.reset_coords(drop=True), runs=ds.sizes["replicate"])


def _may_meet(cell: xr.Dataset) -> bool:
    """Whether this is a new variant whose intervals reach both P1 and P2."""
    return bool(cell["variant"] != _OWN_MODEL) and all(
        cell[f"{name}_low"] <= high and cell[f"{name}_high"] >= low
        for name, (low, high) in (("peak_gini", P1), ("size_at_peak", P2))
    )


def _row(cell: xr.Dataset) -> list[str]:
    return [
        str(cell["variant"].item()),
        f"{float(cell[B]):g}",
        str(int(cell["runs"])),
        number(cell["gini"], 3),
        with_interval(cell, "peak_gini", 3),
        with_interval(cell, "size_at_peak", 0),
        ", ".join(name.upper() for name in ("p0", "p1", "p2") if cell[name]) or "none",
    ]


def _meets_field(cells: list[xr.Dataset], statement: str, limits: tuple[float, float]) -> Claim:
    met = [
        f"{cell['variant'].item()} at b = {float(cell[B]):g}"
        for cell in cells
        if cell["p1"] and cell["p2"] and limits[0] <= cell["gini"] <= limits[1]
    ]
    return Claim(
        "Proposed",
        f"With G2 or uneven ground added to I2-G4, P1 and P2 are met and Gini at 73 cm {statement}",
        "not run",
        "; ".join(met) or "no variant",
        f"one variant, on fresh runs, with Gini {limits[0]} to {limits[1]}",
        bool(met),
        {"variants": met},
        aside="Our experiment; Secs. 6.3 and 7.2 only suggest it",
    )


def grid_error(effort: Effort) -> Report:
    """What do 20 × 20 sample points change in Table 2? Both rules get the same random numbers."""
    scenario = table_2_sweep(effort.pick(5, 2), effort.pick(ASYMMETRIES, (1.0,)))
    if effort.quick:
        scenario = scenario.replace({"plot": {"width": 8, "height": 8}, "placement.count": 160})
    on_grid, exactly = effort.split([1, 9])
    sampled = sweep(scenario, threads=effort.threads, progress=on_grid.progress)
    sampled = at_mean_size(sampled, FIELD_SIZE, tolerance=0.2)
    times = sampled["time"].reset_coords(drop=True)
    scenario = scenario.replace({"competition.kind": "exact", "time.end": float(times.max())})
    exact = sweep(scenario, threads=effort.threads, progress=exactly.progress).sel(time=times)
    difference = xr.Dataset({"gini": sampled["gini"] - exact["gini"].variable})
    cells = replicate_mean(difference, confidence=None)["gini"].values
    # Cells share their seeds, so only replicates are independent.
    bias = replicate_mean(difference.mean(["variant", B]))
    rms, worst = float(np.sqrt(np.mean(cells**2))), float(np.abs(cells).max())
    claim = Claim(
        "Method",
        "Grid 20 gives the Table 2 of exact shares (difference in Gini)",
        "assumed",
        f"mean {with_interval(bias, 'gini', 4)}, RMS {number(rms, 4)}, largest {number(worst, 4)}",
        f"each cell within the table's rounding, {_ROUNDING}",
        worst <= _ROUNDING,
        {"grid_minus_exact": cells, "rms": rms},
        aside="Our question",
    )
    return Report([claim])

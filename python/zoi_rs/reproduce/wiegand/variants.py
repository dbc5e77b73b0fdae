"""Wiegand et al. (2008): the six model variants, and Table 2."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from zoi_rs.analysis.sizes.peak import at_mean_size
from zoi_rs.experiments.sweeps import sweep
from zoi_rs.plots import style
from zoi_rs.reproduce.common import drawing
from zoi_rs.reproduce.common.claim import Claim
from zoi_rs.reproduce.common.measuring import SEED, number
from zoi_rs.reproduce.common.report import Effort, Report, Table
from zoi_rs.scenario import Scenario

B = "competition.asymmetry"
ASYMMETRIES = (0.0, 0.3, 0.5, 0.7, 1.0)
FIELD_SIZE = 73  # cm
MARKERS = "o^sDvP"

_I2 = {"sizes": {"kind": "normal", "mean": 5, "sd": 1.25, "min": 1, "max": 9}}
_G4 = {"variation": {"per_step": 0.25, "dieback": 0.05, "boost": 2.105}}
VARIANTS: dict[str, dict[str, Any]] = {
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
    {B: list(ASYMMETRIES), "variant": list(VARIANTS)},
)
# The paper rounds to 0.01, and its cells are means of only 3 or 10 runs.
_RMS_TOLERANCE, _CELL_TOLERANCE = 0.015, 0.03


def table_2_sweep(replicates: int, asymmetries: Sequence[float] = ASYMMETRIES) -> Scenario:
    design = {
        "variants": VARIANTS,
        "parameters": {B: asymmetries},
        "keep": ["density", "mean_size", "gini"],
    }
    return Scenario(model="wiegand", seed=SEED, replicates=replicates, sweep=design)


def run(effort: Effort) -> xr.Dataset:
    return sweep(
        table_2_sweep(effort.pick(50, 2)), threads=effort.threads, progress=effort.progress
    )


def gini_at_field_size(ds: xr.Dataset) -> xr.DataArray:
    return at_mean_size(ds, FIELD_SIZE)["gini"].mean("replicate").transpose(B, "variant")


def table_2(ds: xr.Dataset) -> Report:
    gini = gini_at_field_size(ds)
    errors = gini.values - _TABLE_2.values
    rms, worst = float(np.sqrt(np.mean(errors**2))), float(np.abs(errors).max())
    claim = Claim(
        "Table 2",
        "Gini coefficient at 73 cm, in 30 cells",
        "see the table",
        f"RMS error {number(rms, 3)}, largest {number(worst, 3)}",
        f"RMS within {_RMS_TOLERANCE}, each cell within {_CELL_TOLERANCE}",
        rms <= _RMS_TOLERANCE and worst <= _CELL_TOLERANCE,
        {"b": ASYMMETRIES, "variant": list(VARIANTS), "gini": gini.values, "rms_error": rms},
        central=True,
        hindsight="Weights are zone areas, not diameters, because that fits this table",
    )
    rows = [
        [f"{b:g}", *(f"{old:.2f} / {new:.3f}" for old, new in zip(*cells, strict=True))]
        for b, *cells in zip(ASYMMETRIES, _TABLE_2.values, gini.values, strict=True)
    ]
    table = Table("Table 2, published / measured", ["b", *VARIANTS], rows)
    return Report([claim], [table], {"table2": partial(_draw_table_2, gini)})


def _draw_table_2(gini: xr.DataArray) -> Any:
    ax = style.axes_or_new(None, (4.2, 3.6))
    ax.plot([0.05, 0.38], [0.05, 0.38], **drawing.GUIDE)
    for name, marker in zip(VARIANTS, MARKERS, strict=True):
        ax.plot(_TABLE_2.sel(variant=name), gini.sel(variant=name), marker, ms=4.5, label=name)
    ax.set(xlabel="Published Gini at 73 cm", ylabel="Measured Gini at 73 cm", aspect="equal")
    style.legend(ax)
    return ax

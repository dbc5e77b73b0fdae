"""A forecast's totals, with their bands."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from zoi_rs.errors import InputError, warn
from zoi_rs.forecasting.estimation.constants import LEVEL

BAND = ((1 - LEVEL) / 2, (1 + LEVEL) / 2)
# Each column's variable, and its name in print.
QUANTITIES = {
    "diameter": ("mean_size", "Mean diameter (cm)"),
    "basal_area": ("basal_area", "Basal area (m²/ha)"),
    "stems_per_hectare": ("stems_per_hectare", "Stems per hectare"),
    "gini": ("gini", "Gini of diameters"),
}
# Trees left by a thinning seldom outgrow the whole stand, and hardly by this factor.
_UNLIKELY_GAIN = 1.1


def forecast_summary(ds: xr.Dataset, less: xr.Dataset | None = None) -> pd.DataFrame:
    """Return a forecast's mean and 95% band at each time.

    The columns are `diameter` (the mean, in cm), `basal_area` (m²/ha), `stems_per_hectare` and
    `gini` (of diameters), each followed by its `_low` and `_high`. Ingrowth is left out.

    `less` is subtracted first, replicate by replicate. Given the same plot and seed without a
    treatment, that leaves the treatment's effect. An unlikely gain in growth gives a warning.
    """
    totals = _totals(ds)
    if less is not None:
        others = _totals(less)
        if ds.attrs["seed"] != less.attrs["seed"] or not totals.coords.equals(others.coords):
            raise InputError(
                "To subtract forecasts, give both the same seed, times and replicates."
            )
        totals = totals - others
        _check_response(ds, less)
    columns: dict[str, Any] = {}
    for name, (variable, _) in QUANTITIES.items():
        values = totals[variable].transpose("replicate", "time").to_pandas()
        low, high = np.asarray(values.quantile(list(BAND)))
        columns |= {name: values.mean(), f"{name}_low": low, f"{name}_high": high}
    return pd.DataFrame(columns)


def _check_response(treated: xr.Dataset, alone: xr.Dataset) -> None:
    """Look at the first record at which the treated stand has clearly less basal area."""
    names = ["basal_area", "total_expected_increment"]
    if not all(name in ds for ds in (treated, alone) for name in names):
        return
    left, growth = (treated[name].sum("replicate") / alone[name].sum("replicate") for name in names)
    for record in np.flatnonzero(left < 0.95)[:1]:
        if growth[record] > _UNLIKELY_GAIN:
            warn(
                f"With {1 - left.values[record]:.0%} less basal area, the treated stand is "
                f"forecast to add {growth.values[record] - 1:.0%} more of it a year than the stand "
                "left alone. That is unlikely: the fit may have taken age for crowding. Do not "
                "rely on this response."
            )


def _totals(ds: xr.Dataset) -> xr.Dataset:
    if not (isinstance(ds, xr.Dataset) and {"stems_per_hectare", "basal_area"} <= set(ds)):
        raise InputError("Give a forecast: what `fit_stand(census).forecast(times)` returns.")
    if not {"time", "replicate"} <= set(ds.dims):
        raise InputError("Give the forecast with its dimensions time and replicate.")
    return ds[[variable for variable, _ in QUANTITIES.values()]]

"""Synthetic results whose statistics are known by construction."""

import numpy as np
import xarray as xr

AREA = 400.0


def result(time=None, **variables):
    """Build a result from arrays of (replicate, time) or (time)."""
    arrays = np.broadcast_arrays(*(np.atleast_2d(values) for values in variables.values()))
    replicates, records = arrays[0].shape
    time = 5.0 * np.arange(records) if time is None else time
    ds = xr.Dataset(
        {
            name: (("replicate", "time"), array.astype(float))
            for name, array in zip(variables, arrays, strict=True)
        },
        {"replicate": np.arange(replicates), "time": ("time", time, {"units": "year"})},
    )
    if "mean_size" in ds:
        ds.mean_size.attrs["units"] = "cm"
    if "density" in ds:
        ds["count"] = ds.density * AREA
        ds.density.attrs["units"] = "m-2"
    return ds


def thinning_stand(replicates=8, slope=-0.5, peak_size=100.0, noise=0.0, seed=0):
    """Size grows from 5 to 450. Density stays at 2.5 until it meets size = 40 * density**slope.

    The Gini coefficient has its peak of 0.25 at `peak_size`.
    """
    random = np.random.default_rng(seed)
    size = np.geomspace(5, 450, 91) * np.ones((replicates, 1))
    density = np.minimum(2.5, (size / 40) ** (1 / slope))
    gini = 0.25 - 0.02 * np.log(size / peak_size) ** 2
    return result(
        mean_size=size * np.exp(noise * random.normal(size=size.shape)),
        density=density,
        gini=gini + noise * random.normal(size=(replicates, 1)) * (1 + np.log(size / peak_size)),
    )


def sweep(results, dim="asymmetry"):
    stacked = xr.concat(results, dim, join="outer")
    return stacked.assign_coords({dim: np.arange(len(results)) / 2})

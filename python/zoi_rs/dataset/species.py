"""One species of a result, as if it were the stand."""

import xarray as xr

from zoi_rs.errors import InputError, suggest
from zoi_rs.simulation.engine import NO_PLANT

_PREFIX = "species_"


def _twins(ds: xr.Dataset) -> list[str]:
    return [str(name) for name in ds.data_vars if str(name).startswith(_PREFIX)]


def of_species(ds: xr.Dataset, name: str) -> xr.Dataset:
    """Return the result with one species' series in place of the stand's, and its plants alone.

    Other plants become padding. Every statistic, plot and table then describes that species.
    """
    if "species" not in ds.coords:
        raise InputError("The result has no species. The scenario needs a `species` section.")
    if name not in (known := ds["species"].values.ravel().tolist()):
        raise InputError(f"The result has no species {name!r}. {suggest(name, known)}")
    if "species" not in ds.dims and not _twins(ds):
        return ds
    ds = ds.sel(species=name) if "species" in ds.dims else ds
    own = {twin.removeprefix(_PREFIX): ds[twin] for twin in _twins(ds)}
    for each, variable in ds.data_vars.items():
        if "plant" in variable.dims and "plant_species" in ds:
            padding = {"U": "", "O": "", "i": NO_PLANT}.get(variable.dtype.kind, float("nan"))
            own[str(each)] = variable.where(ds["plant_species"] == name, padding)
    # What is kept only for the whole stand would pass for the species' own.
    of_stand = [
        each
        for each, variable in ds.data_vars.items()
        if each != "weather" and not {"time", "plant"}.isdisjoint(variable.dims)
    ]
    return ds.drop_vars(of_stand).assign(own)


def as_selected(ds: xr.Dataset) -> xr.Dataset:
    """After `sel(species=...)`, return that species; otherwise the result as it is."""
    is_selected = "species" in ds.coords and "species" not in ds.dims
    return of_species(ds, ds["species"].item()) if is_selected else ds

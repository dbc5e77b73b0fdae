"""Read and write NetCDF.

Ctrl-C inside xarray's locks leaves them taken for the rest of the process, so it is held back
while a file is open, and let through between pieces of work.
"""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import xarray as xr

from zoi_rs._chunks import can_write_chunks, chunk_shape, write_chunks
from zoi_rs._files import PathLike, replacing
from zoi_rs._interrupts import uninterrupted
from zoi_rs.errors import InputError

_BACKENDS: Any = xr.backends  # only partly typed
# Below this, the NetCDF library compresses a dataset in less time than quicker tools take to load.
_LARGE_BYTES = 4e6


@contextmanager
def opened(path: Path) -> Iterator[xr.Dataset]:
    """Yield the file's lazy dataset, as it now is on disk, with times left as numbers."""
    # Given a path, xarray may reuse the handle of a dataset that is still open, and so return a
    # file that has since been replaced. An absolute path is never taken for a URL.
    manager = _BACKENDS.CachingFileManager(netCDF4.Dataset, path.absolute(), mode="r")
    with uninterrupted(), closing(manager):
        store = _BACKENDS.NetCDF4DataStore(manager, mode="r")
        yield xr.open_dataset(store, decode_times=False, decode_timedelta=False)


def _is_compressed(variable: Any) -> bool:
    return bool(variable.dtype.kind in "biuf" and variable.ndim and variable.size)


def _is_mostly_missing(variable: xr.Variable) -> bool:
    if variable.dtype.kind != "f" or variable.chunks:
        return False
    places = np.random.default_rng(0).integers(variable.size, size=1000)
    return bool(np.isnan(variable.values.flat[places]).mean() > 0.5)


def _encoding(variable: xr.Variable, is_coordinate: bool) -> dict[str, Any]:
    encoding: dict[str, Any] = {}
    if _is_compressed(variable):
        encoding |= {
            "zlib": True,
            "complevel": 1,
            # Shuffling bytes would scatter each lone number among NaNs over eight places.
            "shuffle": not _is_mostly_missing(variable),
            "chunksizes": chunk_shape(variable.shape, variable.dtype.itemsize),
        }
    if is_coordinate and variable.dtype.kind == "f":
        encoding["_FillValue"] = None
    return encoding


class _Writer:
    """Takes each encoded array from xarray, and writes it unless it is to be put off."""

    def __init__(self, later: set[Any]) -> None:
        self._later = later
        self.put_off: dict[str, Any] = {}

    def add(self, source: Any, target: Any) -> None:
        if target.variable_name in self._later:
            self.put_off[target.variable_name] = source
        else:
            target[...] = np.asarray(source)


def _write(dataset: xr.Dataset, path: Path, group: str | None) -> None:
    later = {
        name
        for name, variable in dataset.variables.items()
        # HDF5 knows the others by names that NetCDF has changed.
        if _is_compressed(variable) and name not in dataset.dims and str(name).isascii()
    }
    writer = _Writer(later if dataset.nbytes > _LARGE_BYTES and can_write_chunks() else set())
    # Unlike `to_netcdf`, a store made by hand does not import dask.distributed.
    manager = _BACKENDS.CachingFileManager(netCDF4.Dataset, path, mode="w")
    with uninterrupted():
        encoding = {
            name: _encoding(variable, name in dataset.coords)
            for name, variable in dataset.variables.items()
        }
        with closing(manager):
            store = _BACKENDS.NetCDF4DataStore(manager, group=group, mode="w")
            dataset.dump_to_store(store, encoding=encoding, writer=writer)
            # xarray drops the units of a bounds variable.
            for variable in dataset.variables.values():
                if (bounds := variable.attrs.get("bounds")) in dataset.variables:
                    store.ds[bounds].setncatts(dataset[bounds].attrs)
    if writer.put_off:
        write_chunks(path, group, writer.put_off)


def write(dataset: xr.Dataset, path: PathLike, group: str | None = None) -> None:
    """Write compressed NetCDF-4. An existing file is replaced only by a complete one."""
    with replacing(path) as temporary:
        try:
            _write(dataset, temporary, group)
        except RuntimeError as error:
            raise OSError(f"{error} (is the disk full?)") from None
        except (TypeError, ValueError) as error:
            raise InputError(f"Cannot write {path} as NetCDF: {error}") from None

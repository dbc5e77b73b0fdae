"""Open a NetCDF file as it now is on disk."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import netCDF4
import xarray as xr


@contextmanager
def opened(path: Path) -> Iterator[xr.Dataset]:
    """Yield the file's lazy dataset, with times left as numbers."""
    # Given a path, xarray may reuse the handle of a dataset that is still open, and so return a
    # file that has since been replaced. An absolute path is never taken for a URL.
    backends: Any = xr.backends  # only partly typed
    with closing(backends.CachingFileManager(netCDF4.Dataset, path.absolute(), mode="r")) as file:
        store = backends.NetCDF4DataStore(file, mode="r")
        yield xr.open_dataset(store, decode_times=False, decode_timedelta=False)

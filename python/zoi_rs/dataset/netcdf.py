"""Save and open results."""

from numbers import Integral
from pathlib import Path
from typing import Any

import netCDF4
import xarray as xr

from zoi_rs import _core
from zoi_rs._files import PathLike, checked_path, existing_file, replacing
from zoi_rs._netcdf import opened
from zoi_rs.errors import InputError
from zoi_rs.scenario.derived.memory import available_bytes
from zoi_rs.simulation.labels import FORMAT_VERSION

_STAMP = {"zoi_rs_version": _core.__version__, "format_version": FORMAT_VERSION}


def _encoding(variable: xr.Variable, is_coordinate: bool) -> dict[str, Any]:
    encoding: dict[str, Any] = {}
    if variable.dtype.kind in "biuf" and variable.ndim and variable.size:
        encoding |= {"zlib": True, "complevel": 1, "shuffle": True}
    if is_coordinate and variable.dtype.kind == "f":
        encoding["_FillValue"] = None
    return encoding


def _write(dataset: xr.Dataset, path: Path) -> None:
    encoding = {
        name: _encoding(variable, name in dataset.coords)
        for name, variable in dataset.variables.items()
    }
    dataset.to_netcdf(path, format="NETCDF4", engine="netcdf4", encoding=encoding)
    # xarray drops the units of a bounds variable.
    if "size_bin_bounds" in dataset.variables:
        with netCDF4.Dataset(path, "a") as file:
            file["size_bin_bounds"].setncatts(dataset["size_bin_bounds"].attrs)


def save(dataset: xr.Dataset, path: PathLike) -> None:
    """Write a result as compressed NetCDF. An existing file is replaced only by a complete one."""
    if not isinstance(dataset, xr.Dataset):
        raise InputError(f"save takes a Dataset and then a path, not {type(dataset).__name__}.")
    stamped = dataset.assign_attrs(_STAMP | dataset.attrs)
    with replacing(checked_path(path)) as temporary:
        try:
            _write(stamped, temporary)
        except RuntimeError as error:
            raise OSError(f"{error} (is the disk full?)") from None
        except (TypeError, ValueError) as error:
            raise InputError(f"Cannot write {path} as NetCDF: {error}") from None


def _check_format(attributes: dict[Any, Any], path: PathLike) -> None:
    version = attributes.get("format_version")
    if isinstance(version, str) and version.isdecimal():
        version = int(version)
    if "zoi_rs_version" not in attributes or not isinstance(version, Integral) or int(version) < 1:
        raise InputError(f"{path} is NetCDF, but not a zoi-rs result. Use xarray.open_dataset.")
    if int(version) > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, from the newer zoi-rs "
            f"{attributes['zoi_rs_version']}. "
            f"This one reads up to {FORMAT_VERSION}. Upgrade zoi-rs."
        )


def open_dataset(path: PathLike) -> xr.Dataset:
    """Read a result into memory and close its file, which may then be overwritten."""
    file = existing_file(path)
    try:
        with opened(file) as dataset:
            _check_format(dataset.attrs, path)
            _check_fits(dataset, path)
            return dataset.load()
    except InputError:
        raise
    except PermissionError:
        raise InputError(f"{path}: permission to read it is denied.") from None
    except (OSError, RuntimeError, ValueError, LookupError, AttributeError):
        with file.open("rb") as content:
            is_netcdf = content.read(4) == b"\x89HDF"
        problem = "is truncated or damaged" if is_netcdf else "is not a NetCDF result of zoi-rs"
        raise InputError(f"{path} {problem}. Make one with `zoi-rs simulate`.") from None


def _check_fits(dataset: xr.Dataset, path: PathLike) -> None:
    if dataset.nbytes > (available := available_bytes()):
        raise InputError(
            f"{path} holds {dataset.nbytes / 1e9:,.1f} GB, but {available / 1e9:,.1f} GB of memory "
            "is free. Use xarray.open_dataset, which reads only what you select."
        )

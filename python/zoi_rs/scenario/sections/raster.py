"""Read a grid of resource levels from NetCDF or from a table of cell centres."""

import math
import os
from typing import Any

import numpy as np
import pandas as pd

from zoi_rs._files import checked_path
from zoi_rs.errors import InputError, suggest
from zoi_rs.fielddata import describe_rows, find_column, table_name
from zoi_rs.scenario.sections.tables import checked_column

MAX_CELLS = 4_000_000


def is_netcdf(path: str) -> bool:
    if not os.path.isfile(checked_path(path)):
        return False
    try:
        with checked_path(path).open("rb") as file:
            return file.read(4) in (b"\x89HDF", b"CDF\x01", b"CDF\x02", b"CDF\x05")
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None


def _only_or_named(source: str, names: list[str], wanted: str | None) -> str:
    if wanted is None and len(names) == 1:
        return names[0]
    if wanted is None:
        raise InputError(f"{source}: set `column` to the levels, one of: {', '.join(names)}.")
    return wanted


def _check_size(source: str, cells: int) -> None:
    if cells > MAX_CELLS:
        raise InputError(f"{source} has {cells:,} cells; the limit is {MAX_CELLS:,}. Crop it.")


def read_netcdf(path: str, x: str, y: str, variable: str | None) -> dict[str, Any]:
    from zoi_rs._netcdf import opened

    try:
        with opened(checked_path(path)) as file:
            grids = [str(name) for name, values in file.data_vars.items() if values.ndim >= 2]
            name = _only_or_named(path, grids, variable)
            if name not in grids:
                raise InputError(f"{path} has no grid '{name}'. {suggest(name, grids)}")
            levels = file[name]
            spare = [axis for axis, n in levels.sizes.items() if n == 1 and axis not in (x, y)]
            levels = levels.squeeze(spare)
            if set(levels.dims) != {x, y} or not {x, y} <= set(levels.coords):
                raise InputError(
                    f"{path}: '{name}' has the dimensions {', '.join(map(str, levels.dims))}. "
                    "It needs two, with coordinates in metres; name them with `x` and `y`."
                )
            _check_size(path, levels.size)
            levels = levels.transpose(y, x).sortby([y, x]).astype(float).load()
            columns, rows = levels[x].values.astype(float), levels[y].values.astype(float)
    except InputError:
        raise
    except (OSError, RuntimeError, ValueError) as error:
        raise InputError(f"Cannot read {path} as a NetCDF raster: {error}") from None
    for row, column in np.argwhere(~(np.isfinite(levels.values) & (levels.values >= 0)))[:1]:
        raise InputError(
            f"{path}: the cell at x {columns[column]:g}, y {rows[row]:g} is missing or negative. "
            "Every cell needs a level from 0 up."
        )
    return {"x": columns.tolist(), "y": rows.tolist(), "level": levels.values.tolist()}


def tabulated(table: pd.DataFrame, x: str, y: str, column: str | None) -> dict[str, Any]:
    source = table_name(table)
    axes = [find_column(table, x), find_column(table, y)]
    name = _only_or_named(source, [str(name) for name in table if name not in axes], column)
    values = checked_column(table, name, 0, math.inf, "a level from 0 up in every cell")
    (columns, column_of), (rows, row_of) = (
        np.unique(checked_column(table, axis, -math.inf, math.inf, "a number"), return_inverse=True)
        for axis in axes
    )
    if len(twice := np.flatnonzero(pd.Index(row_of * len(columns) + column_of).duplicated(False))):
        raise InputError(f"{describe_rows(table, twice)}: a cell is given more than once.")
    if len(values) != len(rows) * len(columns):
        raise InputError(
            f"{source} has {len(values)} rows, but its {len(columns)} x and {len(rows)} y values "
            f"make a grid of {len(rows) * len(columns)} cells. Give a level for every cell."
        )
    _check_size(source, len(values))
    levels = np.empty((len(rows), len(columns)))
    levels[row_of, column_of] = values
    return {"x": columns.tolist(), "y": rows.tolist(), "level": levels.tolist()}

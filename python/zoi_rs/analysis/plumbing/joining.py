"""Signs, in a dataset's labels, that it was joined from several results."""

from collections.abc import Hashable, Iterator
from typing import Any

import numpy as np
import xarray as xr

from zoi_rs.dataset.tidy import RUN_DIMENSIONS, run_dimensions
from zoi_rs.errors import ZoiError
from zoi_rs.simulation.variables import VARIABLES

# Plants times steps. A longer run takes seconds, which is too long for testing a label.
_QUICKLY_RERUN = 2e7
_BY_LONG_NAME = {
    "stand age": "time",
    "stand age at the snapshot": "snapshot",
    "plant, in order of placement": "plant",
    "size class": "size_bin",
    "cause of death": "cause",
}


def design_of(recorded: dict[str, Any]) -> dict[str, Any]:
    """Return the sweep or calibration section, which is empty for a plain run."""
    return recorded.get("sweep") or recorded.get("calibration") or {}


def _own(design: dict[str, Any]) -> set[str]:
    of_design = ["sample", "pattern", *design.get("parameters", ())] if design else []
    return {*RUN_DIMENSIONS, *of_design, *["variant"] * bool(design.get("variants"))}


def first_names(ds: xr.Dataset, recorded: dict[str, Any]) -> dict[Hashable, str]:
    """Return the name that each coordinate had in the result. `rename` keeps long names."""
    own, names = _own(design_of(recorded)), {}
    for name, coord in ds.coords.items():
        long_name = str(coord.attrs.get("long_name"))
        first = _BY_LONG_NAME.get(long_name, long_name)
        is_renamed = name not in own and first in own and first not in ds.coords
        names[name] = first if is_renamed else str(name)
    return names


def _level(value: object) -> object:
    try:
        return float(str(value))
    except ValueError:
        return str(value)


def signs_of_joining(ds: xr.Dataset, recorded: dict[str, Any]) -> Iterator[str]:
    design, names = design_of(recorded), first_names(ds, recorded)
    own = _own(design) - (RUN_DIMENSIONS - run_dimensions(ds) if "species" in ds.dims else set())
    # Variables that the user has added may have any dimensions.
    built_in = [name for name in VARIABLES if name in ds]
    for dim, size in (ds[built_in] if built_in else ds).sizes.items():
        index = ds.indexes.get(dim)
        stacked = [dim] if index is None else index.names
        if size > 1 and not own.issuperset(names.get(name, name) for name in stacked):
            yield f"it has the dimension '{dim}'"
        if index is not None and not index.is_unique:
            yield f"labels of '{dim}' repeat"
    levels = dict(design.get("parameters", {})) if design.get("design") == "factorial" else {}
    levels |= {"variant": design["variants"]} if design.get("variants") else {}
    if "replicates" in recorded:
        levels["replicate"] = range(recorded["replicates"])
        if ds.sizes.get("replicate", 0) > recorded["replicates"]:
            yield "it has more replicates than were run"
    for name, first in names.items():
        if first in levels and {*map(_level, ds[name].values.flat)} - {*map(_level, levels[first])}:
            yield f"'{name}' has values that were not run"
    # What is left of a joining dimension after `sel`. All of a result's own have long names.
    labels = [
        name
        for name, coord in ds.coords.items()
        if name not in own - {"species"} and coord.size == 1 and "long_name" not in coord.attrs
    ]
    if labels and not _runs_again_alike(ds.drop_vars(labels).squeeze(), recorded):
        yield f"it has the coordinate '{labels[0]}' (drop that if it is only a label)"


def _runs_again_alike(ds: xr.Dataset, recorded: dict[str, Any]) -> bool:
    """Whether the recorded scenario, if it is quick to run, gives a replicate of this result."""
    from zoi_rs.scenario import Scenario
    from zoi_rs.scenario.derived.plants import expected_count
    from zoi_rs.scenario.derived.schedule import schedule_of
    from zoi_rs.simulation.engine import run_arrays
    from zoi_rs.simulation.labels import to_dataset

    if design_of(recorded) or "replicate" not in ds.coords or "time" not in ds.dims:
        return False
    own = ds.isel(replicate=0, missing_dims="ignore")
    number = int(own["replicate"])
    try:
        scenario = Scenario.from_dict(recorded | {"replicates": 1})
        if expected_count(scenario) * schedule_of(scenario).steps > _QUICKLY_RERUN:
            return False
        again = to_dataset(scenario, run_arrays(scenario, range(number, number + 1), 1))
    except ZoiError:
        return False
    again = again.isel(replicate=0).reindex(time=own["time"])
    series = ("count", "mean_size", "gini", "cover")
    return all(
        name in own and np.array_equal(own[name], again[name], equal_nan=True) for name in series
    )

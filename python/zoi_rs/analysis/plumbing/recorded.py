"""The scenario that a result records, if it still describes all that the result holds.

xarray keeps the attributes of the first of the results that it joins, so the data must tell.
"""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from zoi_rs.analysis.plumbing.arguments import Floats
from zoi_rs.dataset.tidy import RUN_DIMENSIONS
from zoi_rs.errors import InputError, ZoiError

_PLANTS = ["plant_x", "plant_y", "plant_size", "plant_share"]
# A larger stand takes seconds to test, which is too long for a result that nothing speaks against.
_QUICKLY_TESTED = 20_000
# Plants times steps, for the same reason.
_QUICKLY_RERUN = 2e7
# Users convert density in place: m² in a square metre, a hectare and an acre.
_AREA_UNITS = (1, 1e4, 4046.8564224)


def _stored(ds: xr.Dataset) -> dict[str, Any]:
    try:
        return dict(json.loads(ds.attrs["scenario"]))
    except (KeyError, TypeError, ValueError):
        raise InputError(
            "This dataset has no readable 'scenario' attribute. Use the result as it was "
            "simulated or opened: arithmetic and averaging can drop attributes."
        ) from None


def design_of(recorded: dict[str, Any]) -> dict[str, Any]:
    """Return the sweep or calibration section, which is empty for a plain run."""
    return recorded.get("sweep") or recorded.get("calibration") or {}


def _level(value: object) -> object:
    try:
        return float(str(value))
    except ValueError:
        return str(value)


def _signs_of_joining(ds: xr.Dataset, recorded: dict[str, Any]) -> Iterator[str]:
    design = design_of(recorded)
    levels = dict(design.get("parameters", {})) if design.get("design") == "factorial" else {}
    levels |= {"variant": design["variants"]} if design.get("variants") else {}
    own = {*RUN_DIMENSIONS, *levels, *(["sample", "pattern"] if design else [])}
    if "long_name" not in getattr(ds.coords.get("species"), "attrs", ()):
        own.discard("species")  # the user's own, as when runs of single species are joined
    for dim, size in ds.sizes.items():
        if dim not in own and size > 1:
            yield f"it has the dimension '{dim}'"
        if dim in ds.indexes and not ds.indexes[dim].is_unique:
            yield f"labels of '{dim}' repeat"
    if "replicate" in ds.sizes or "replicate" in ds.coords:
        levels["replicate"] = range(recorded.get("replicates", ds["replicate"].size))
        if ds["replicate"].size > len(levels["replicate"]):
            yield "it has more replicates than were run"
    for name, coord in ds.coords.items():
        if name in levels and {*map(_level, coord.values.flat)} - {*map(_level, levels[name])}:
            yield f"'{name}' has values that were not run"
    # What is left of a joining dimension after `sel`. All of a result's own have long names.
    labels = [
        name
        for name, coord in ds.coords.items()
        if name not in own and coord.size == 1 and "long_name" not in coord.attrs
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


def _signs_of_another_plot(ds: xr.Dataset, recorded: dict[str, Any]) -> Iterator[str]:
    design, plot = design_of(recorded), recorded.get("plot")
    swept = {key.partition(".")[0] for key in design.get("parameters", ())}
    if not plot or design.get("variants") or swept & {"plot", "model"}:
        return
    sides = plot["width"], plot["height"]
    where = f"the recorded plot of {sides[0]:g} by {sides[1]:g} m"
    if "count" in ds and "density" in ds:
        count = ds["count"].variable
        implied = ds["density"].variable * np.prod(sides)
        if all((abs(implied / unit - count) > 1e-5 * abs(count)).any() for unit in _AREA_UNITS):
            yield f"its densities are not those of {where}"
    for name, low, side in zip(_PLANTS, plot.get("origin") or (0, 0), sides, strict=False):
        if name in ds and (abs(ds[name].variable - low - side / 2) > side * 0.500001).any():
            yield f"it has stems outside {where}"


def _crowded_stands(ds: xr.Dataset) -> Iterator[Floats]:
    """Yield the living plants of each stand, at the snapshot at which they compete most."""
    ds = ds[_PLANTS]
    outer = {dim: size for dim, size in ds.sizes.items() if dim not in ("snapshot", "plant")}
    for index in np.ndindex(*outer.values()):
        stand = ds.isel(dict(zip(outer, index, strict=True)))
        if "snapshot" in ds.dims:
            pressure = abs(1 - stand["plant_share"]).sum("plant")
            stand = stand.isel(snapshot=int(pressure.values.argmax()))
        plants = np.array([stand[name].values for name in _PLANTS], float)
        yield plants[:, plants[2] > 0]


def _shares(plants: Floats, recorded: dict[str, Any], same_boundary: bool = True) -> Floats:
    """Return what the recorded plot and rule give, with this boundary or the other, or NaN."""
    from zoi_rs.scenario import Scenario
    from zoi_rs.simulation.engine import run_arrays

    values = dict(zip(("x", "y", "size"), plants[:3], strict=True))
    is_torus = (recorded["plot"]["boundary"] == "torus") == same_boundary
    settings = {key: recorded.get(key) for key in ("model", "geometry", "competition")} | {
        "seed": 0,
        "plot": recorded["plot"] | {"boundary": "torus" if is_torus else "open"},
        "placement": {"kind": "stem_map", "values": values},
        "mortality": {"contact": False},
        "time": {"end": 0},
        "output": {"snapshots": "all"},
    }
    try:
        again = run_arrays(Scenario.from_dict(settings), range(1), 1)
    except ZoiError:
        again = {}
    return np.ravel(again.get("plant_share", np.nan))


def _fits(plants: Floats, recorded: dict[str, Any], same_boundary: bool) -> bool:
    return np.allclose(_shares(plants, recorded, same_boundary), plants[3], 1e-6, 1e-9)


def _with_own_asymmetry(plants: Floats, recorded: dict[str, Any]) -> dict[str, Any]:
    """Return the settings with the asymmetry that gives large plants as much as they have."""
    from scipy.optimize import brentq

    def at(part: float) -> dict[str, Any]:
        asymmetry = part / (1 - part) if part < 1 else np.inf
        return recorded | {"competition": recorded["competition"] | {"asymmetry": asymmetry}}

    def excess(part: float) -> float:
        return float(np.sum((_shares(plants, at(part)) - plants[3]) * plants[2] ** 3))

    low, high = excess(0), excess(1)
    if low * high < 0:
        return at(brentq(excess, 0, 1, disp=False))
    return at(0 if abs(low) < abs(high) else 1)


def _all_prove_the_space(ds: xr.Dataset, recorded: dict[str, Any]) -> bool:
    """Whether each stand's shares fit the recorded boundary, and only that, at some asymmetry."""
    for plants in _crowded_stands(ds):
        if not plants.size:
            continue
        if not _fits(plants, recorded, True):
            if "asymmetry" not in recorded["competition"]:
                return False
            recorded = _with_own_asymmetry(plants, recorded)
            if not _fits(plants, recorded, True):
                return False
        if _fits(plants, recorded, False):
            return False
    return True


def _has_shares(ds: xr.Dataset, recorded: dict[str, Any]) -> bool:
    has_plants = all(name in ds and ds[name].size and "plant" in ds[name].dims for name in _PLANTS)
    return has_plants and "plot" in recorded and not design_of(recorded)


def _signs_of_another_boundary(ds: xr.Dataset, recorded: dict[str, Any]) -> Iterator[str]:
    if _has_shares(ds, recorded) and ds.sizes["plant"] <= _QUICKLY_TESTED:
        boundary = recorded["plot"]["boundary"]
        for plants in _crowded_stands(ds.isel(replicate=[-1], missing_dims="ignore")):
            if not _fits(plants, recorded, True) and _fits(plants, recorded, False):
                yield f"its shares are not those of the recorded boundary, '{boundary}'"


def _refuse_on(signs: Iterator[str]) -> None:
    for sign in signs:
        raise InputError(
            f"This needs the recorded scenario, but the dataset seems to come from joined results: "
            f"{sign}. xarray keeps only the first one's scenario. Do this for each result, and "
            "join what comes out; or run them as one sweep, with `variants`."
        )


def recorded_scenario(ds: xr.Dataset) -> dict[str, Any]:
    """Return the settings that made this result, and refuse one that others had a part in."""
    recorded = _stored(ds)
    for signs in (_signs_of_another_plot, _signs_of_joining, _signs_of_another_boundary):
        _refuse_on(signs(ds, recorded))
    return recorded


def recorded_space(ds: xr.Dataset, *, needs_boundary: bool = True) -> dict[str, Any]:
    """Like `recorded_scenario`, for those who read only its plot, geometry and kind of competition.

    Joined results will do if every stand's shares prove these to be the same, as for other seeds.
    Those who read only the plot's extent need no proof but densities and stems.
    """
    recorded = _stored(ds)
    if any(_signs_of_joining(ds, recorded)) and _has_shares(ds, recorded):
        _refuse_on(_signs_of_another_plot(ds, recorded))
        needs_proof = needs_boundary or not {"count", "density"} <= set(ds)
        if not needs_proof or _all_prove_the_space(ds, recorded):
            return recorded
    return recorded_scenario(ds)

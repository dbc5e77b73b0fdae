"""Spatial statistics of the snapshots in a result."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from zoi_rs.analysis.plumbing.arguments import Floats, Mask
from zoi_rs.analysis.plumbing.recorded import design_of, recorded_space
from zoi_rs.analysis.plumbing.replicates import mean_with_interval
from zoi_rs.analysis.plumbing.result_arrays import Stands, broadcast, label, require, units
from zoi_rs.analysis.spatial import neighbours, point_patterns
from zoi_rs.analysis.spatial.point_patterns import LABELS, NearestCorrection, PairCorrection
from zoi_rs.analysis.spatial.windows import StemMap, stem_map
from zoi_rs.errors import InputError
from zoi_rs.scenario import Scenario

_POSITIONS = ["plant_size", "plant_x", "plant_y"]


@dataclass(frozen=True)
class _Map:
    """The living plants of one replicate at one point."""

    index: tuple[int, int]
    living: Mask
    stems: StemMap
    sizes: Floats
    torus: bool


def _recorded(ds: xr.Dataset, needs_boundary: bool = True) -> dict[str, Any]:
    # A lone coordinate that names a setting is no sign of mixing here, since `_setting` heeds it.
    stated = [name for name, coord in ds.coords.items() if "." in str(name) and coord.size == 1]
    return recorded_space(ds.drop_vars(stated), needs_boundary=needs_boundary)


class _MappedStands(Stands):
    def __init__(self, ds: xr.Dataset, needs_boundary: bool = True) -> None:
        super().__init__(ds, _POSITIONS, inner=["plant"])
        self.recorded = _recorded(ds, needs_boundary)


def _setting(stands: _MappedStands, section: str, key: str) -> list[Any]:
    """A scenario value at each point: a sweep's coordinate of that name, or the recorded one."""
    name = f"{section}.{key}"
    if name in stands.ds.coords:
        return list(broadcast(stands.ds[name].variable, stands.outer).ravel().tolist())
    # These bring their own defaults, so the recorded scenario does not tell a point's value.
    presets = {
        "model",
        section,
        f"{section}.kind",
        *([f"{section}.shape"] if key == "alpha" else []),
    }
    for swept in presets & set(stands.ds.coords):
        raise InputError(
            f"This needs {name} at each point, which a sweep of '{swept}' does not record. "
            "Simulate the points one by one: see zoi.point_scenario."
        )
    design = design_of(stands.recorded)
    if not design.get("variants"):
        return [stands.recorded[section].get(key)] * stands.points
    require(stands.ds, "variant")
    base = Scenario.from_dict(design["written"])
    values = {
        variant: base.replace(changes).to_dict()[section].get(key)
        for variant, changes in design["variants"].items()
    }
    variants = broadcast(stands.ds["variant"].variable, stands.outer).ravel()
    return [values[variant] for variant in variants]


def _maps(stands: _MappedStands, least: int) -> Iterator[_Map]:
    sizes, x, y = (stands[name] for name in _POSITIONS)
    settings = [_setting(stands, "plot", key) for key in ("origin", "width", "height", "boundary")]
    for point, (origin, width, height, boundary) in enumerate(zip(*settings, strict=True)):
        x0, y0 = origin or (0.0, 0.0)
        window = (x0, x0 + width, y0, y0 + height)
        for replicate in range(stands.replicates):
            index = (point, replicate)
            living = sizes[index] > 0
            if living.sum() >= least:
                stems = stem_map(x[index][living], y[index][living], window, needs_area=False)
                yield _Map(index, living, stems, sizes[index][living], boundary == "torus")


def _summarised(
    stands: Stands, found: dict[str, Floats], confidence: float | None, r: Floats | None = None
) -> xr.Dataset:
    means: dict[str, Floats] = {}
    for name, values in found.items():
        means |= mean_with_interval(name, values, confidence)
    if r is None:
        return stands.dataset(means, LABELS)
    return stands.dataset(means, LABELS, ["r"], {"r": ("r", r, label("r", LABELS))})


def _distances(stands: _MappedStands, r: ArrayLike | None) -> Floats:
    sides = _setting(stands, "plot", "width") + _setting(stands, "plot", "height")
    return point_patterns.distances(r, min(sides))


def clark_evans(
    ds: xr.Dataset, *, correction: NearestCorrection | None = None, confidence: float | None = 0.95
) -> xr.Dataset:
    """Average `zoi.clark_evans` over replicates, at each snapshot.

    The correction defaults to "torus" on a torus and to "none" on an open plot.
    """
    stands = _MappedStands(ds, needs_boundary=correction is None)
    index = np.full((stands.points, stands.replicates), np.nan)
    for stand in _maps(stands, least=2):
        edge = correction or ("torus" if stand.torus else "none")
        index[stand.index] = point_patterns.clark_evans_of(stand.stems, edge)
    return _summarised(stands, {"clark_evans": index}, confidence)


def ripley_k(
    ds: xr.Dataset,
    r: ArrayLike | None = None,
    *,
    correction: PairCorrection | None = None,
    confidence: float | None = 0.95,
) -> xr.Dataset:
    """Average `zoi.ripley_k` over replicates, at each snapshot.

    The correction defaults to "torus" on a torus and to "translation" on an open plot.
    """
    stands = _MappedStands(ds, needs_boundary=correction is None)
    radii = _distances(stands, r)
    shape = (stands.points, stands.replicates, len(radii))
    found = {name: np.full(shape, np.nan) for name in ("k", "l")}
    for stand in _maps(stands, least=2):
        edge = correction or ("torus" if stand.torus else "translation")
        for name, curve in point_patterns.ripley_k_of(stand.stems, radii, edge).items():
            found[name][stand.index] = curve
    return _summarised(stands, found, confidence, radii)


def pair_correlation(
    ds: xr.Dataset,
    r: ArrayLike | None = None,
    *,
    correction: PairCorrection | None = None,
    bandwidth: float | None = None,
    confidence: float | None = 0.95,
) -> xr.Dataset:
    """Average `zoi.pair_correlation` over replicates, at each snapshot. Edges: as `ripley_k`."""
    stands = _MappedStands(ds, needs_boundary=correction is None)
    radii = _distances(stands, r)
    g = np.full((stands.points, stands.replicates, len(radii)), np.nan)
    for stand in _maps(stands, least=2):
        edge = correction or ("torus" if stand.torus else "translation")
        h = point_patterns.half_width(stand.stems, bandwidth)
        g[stand.index] = point_patterns.pair_correlation_of(stand.stems, radii, edge, h)
    return _summarised(stands, {"g": g}, confidence, radii)


def _per_plant(
    stands: Stands, name: str, values: Floats, long_name: str, unit: str
) -> xr.DataArray:
    found = stands.dataset({name: values}, {name: (long_name, unit)}, ["replicate", "plant"])
    return (
        found[name]
        .transpose(*stands.ds["plant_size"].dims, ...)
        .squeeze([] if "replicate" in stands.ds["plant_size"].dims else "replicate")
    )


def hegyi(ds: xr.Dataset, *, radius: float) -> xr.DataArray:
    """Give `zoi.hegyi` for each plant at each snapshot, wrapped on a torus. NaN once dead."""
    stands = _MappedStands(ds)
    index = np.full(stands["plant_size"].shape, np.nan)
    for stand in _maps(stands, least=1):
        found = neighbours.hegyi_of(stand.stems, stand.sizes, radius, stand.torus)
        index[stand.index][stand.living] = found
    neighbours.warn_of_shared_positions(index)
    return _per_plant(stands, "hegyi", index, "Hegyi's competition index", "m-1")


def initial_competitive_effect(ds: xr.Dataset) -> xr.DataArray:
    """Give Adler's (1996) γᵢ(0) for each plant of a run with `kernel` competition.

    It needs a snapshot at the start. For other rules or times, use `zoi.competitive_effect`.
    """
    require(ds, *_POSITIONS)
    start = _recorded(ds)["time"].get("start", 0)
    times = np.atleast_1d(ds["snapshot"].values)
    if not np.isclose(times, start).any():
        raise InputError(f"The initial effect needs the time {start:g} in output.snapshots.")
    if "snapshot" in ds.dims:
        ds = ds.isel(snapshot=int(np.abs(times - start).argmin()))
    stands = _MappedStands(ds.drop_vars("snapshot"))
    if set(_setting(stands, "competition", "kind")) != {"kernel"}:
        raise InputError(
            "The competitive effect belongs to the competition kind 'kernel', which this run does "
            "not use. Call zoi.competitive_effect with a kernel of your choice."
        )
    kernels = [_setting(stands, "competition", key) for key in ("shape", "alpha", "k1", "k2")]
    effect = np.full(stands["plant_size"].shape, np.nan)
    for stand in _maps(stands, least=1):
        kernel = [values[stand.index[0]] for values in kernels]
        found = neighbours.competitive_effect_of(stand.stems, stand.sizes, stand.torus, *kernel)
        effect[stand.index][stand.living] = found
    unit = f"({units(ds, 'plant_size')})^k1"
    return _per_plant(stands, "competitive_effect", effect, "initial competitive effect", unit)

"""Describe the stands of a field table: what `zoi-rs analyze` prints."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from zoi_rs import fielddata
from zoi_rs.analysis.plumbing import arguments
from zoi_rs.analysis.plumbing.arguments import Floats
from zoi_rs.analysis.plumbing.nan_arithmetic import mean
from zoi_rs.analysis.sizes import inequality, modes
from zoi_rs.analysis.spatial import neighbours, point_patterns, windows
from zoi_rs.analysis.spatial.windows import StemMap, Window
from zoi_rs.errors import InputError, warn

_DISTANCES = 10
_FEW_FOR_MODES = 30
# Fifty random stems fill 80% of a rectangle on average, and hardly ever less than this.
_LEAST_FILL, _STEMS_TO_JUDGE_FILL = 0.65, 50


@dataclass(frozen=True)
class Zones:
    """Zone radius = coefficient × size^exponent."""

    coefficient: float
    exponent: float
    asymmetry: float
    weight: Literal["area", "size"]
    grid: int


@dataclass(frozen=True)
class MapOptions:
    x: str
    y: str
    window: Window | None
    radius: float
    zones: Zones | None


@dataclass(frozen=True)
class ModeOptions:
    max_components: int
    resolution: float | None


@dataclass(frozen=True)
class Inventory:
    """`stands` holds one mapping for each group; `trees` the rows used, with their indices."""

    size: str
    by: list[str]
    stands: list[dict[str, Any]]
    trees: pd.DataFrame

    def table(self) -> pd.DataFrame:
        """One row for each stand, with its single numbers and its modes."""
        rows = []
        for stand in self.stands:
            values = {**stand, **(stand.get("modes") or {}), **(stand.get("spatial") or {})}
            row = {name: v for name, v in values.items() if isinstance(v, int | float)}
            row.pop("bandwidth", None)
            rows.append(
                row | {f"mode_{n}": v for n, v in enumerate(values.get("mode_size", []), 1)}
            )
        groups = pd.DataFrame([stand["group"] for stand in self.stands], columns=self.by)
        return groups.join(pd.DataFrame(rows), lsuffix="_group")


def describe_inventory(
    table: pd.DataFrame,
    size: str,
    by: Sequence[str] = (),
    mode_options: ModeOptions | None = None,
    map_options: MapOptions | None = None,
) -> Inventory:
    size = fielddata.find_column(table, size)
    groups = list(dict.fromkeys(fielddata.find_column(table, name) for name in by))
    if table.empty:
        raise InputError(f"{fielddata.table_name(table)} has no rows.")
    table = fielddata.complete_rows(table, [size, *groups])
    sizes = _sizes(table, size)
    members = _members(table, groups)
    stands: list[dict[str, Any]] = []
    for rows in members:
        statistics = inequality.statistics_rows(sizes[rows])
        group = {name: table[name].iloc[rows[0]] for name in groups}
        stands.append({"group": group, **{name: v.item() for name, v in statistics.items()}})
    if mode_options:
        _add_modes(stands, [sizes[rows] for rows in members], mode_options)
    trees = table.copy()
    if map_options:
        for name, values in _add_maps(stands, table, sizes, members, map_options).items():
            while name in trees.columns:
                name += "_new"
            trees[name] = values
    return Inventory(size, groups, stands, trees)


def _sizes(table: pd.DataFrame, column: str) -> Floats:
    sizes = fielddata.numeric_column(table, column)
    if len(negative := np.flatnonzero(sizes < 0)):
        raise InputError(
            f"{fielddata.describe_rows(table, negative)}: '{column}' is negative. If "
            f"{sizes[negative[0]]:g} marks a missing value, add --na={sizes[negative[0]]:g}."
        )
    if len(zero := np.flatnonzero(sizes == 0)):
        warn(
            f"'{column}' is 0 in {len(zero):,} rows ({fielddata.describe_rows(table, zero)}), "
            "which count as plants. If 0 marks a dead or missing plant, add --na=0."
        )
    return sizes


def _members(table: pd.DataFrame, groups: list[str]) -> list[Any]:
    """The row positions of each group, in the order of the file."""
    if not groups:
        return [np.arange(len(table))]
    number = table.groupby(groups, sort=False).ngroup().to_numpy()
    return np.split(np.argsort(number, kind="stable"), np.cumsum(np.bincount(number))[:-1])


def _add_modes(stands: list[dict[str, Any]], samples: list[Floats], options: ModeOptions) -> None:
    for stand, sizes in zip(stands, samples, strict=True):
        stand["modes"] = None
        if modes.can_fit(sizes):
            found = modes.size_modes(
                sizes, max_components=options.max_components, resolution=options.resolution
            )
            stand["modes"] = {name: values.values.tolist() for name, values in found.items()}
    fitted = [stand["modes"] for stand in stands if stand["modes"]]
    if len(fitted) < len(stands):
        warn(
            f"No modes for {len(stands) - len(fitted)} of {len(stands)} stands: they need "
            f"{modes.MIN_PLANTS} or more sizes that differ."
        )
    if any(stand["count"] < _FEW_FOR_MODES and stand["modes"] for stand in stands):
        warn(f"In stands of under {_FEW_FOR_MODES} plants, BIC often finds modes that are chance.")
    if any(found["n_components"] == options.max_components for found in fitted):
        warn(
            f"The best mixture has all {options.max_components} components that were allowed. "
            "More might fit better: see --max-components."
        )


def _add_maps(
    stands: list[dict[str, Any]],
    table: pd.DataFrame,
    sizes: Floats,
    members: list[Any],
    options: MapOptions,
) -> dict[str, Floats]:
    """Add each stand's `spatial` statistics, and return the columns for single trees."""
    if fielddata.find_column(table, options.x) == fielddata.find_column(table, options.y):
        raise InputError(f"--x and --y both name the column '{options.x}'. Give two columns.")
    x, y = (fielddata.numeric_column(table, name) for name in (options.x, options.y))
    arguments.positive(options.radius, "--radius")
    mapped = ~np.isnan(x + y) & (sizes > 0)
    if not mapped.all():
        warn(
            f"The spatial statistics leave out {(~mapped).sum():,} rows without a position or with "
            f"size 0 ({fielddata.describe_rows(table, np.flatnonzero(~mapped))})."
        )
    if options.window is not None:
        _check_inside(table, np.where(mapped, x, np.nan), y, options.window)
    names = ["edge_distance", "hegyi", *(["zone_radius", "share"] if options.zones else [])]
    columns = {name: np.full(len(table), np.nan) for name in names}
    sparse = 0
    for stand, group in zip(stands, members, strict=True):
        rows, stand["spatial"] = group[mapped[group]], None
        if len(rows) < 2:
            continue
        window = options.window or windows.bounding_window(x[rows], y[rows])
        if window[0] == window[1] or window[2] == window[3]:
            continue
        stems = windows.stem_map(x[rows], y[rows], window, needs_area=True)
        per_tree = _tree_indices(stems, sizes[rows], options)
        for name, values in per_tree.items():
            columns[name][rows] = values
        stand["spatial"] = {"window": list(window), **_map_statistics(stems, per_tree, options)}
        sparse += len(stems) >= _STEMS_TO_JUDGE_FILL and _filled(stems) < _LEAST_FILL
    _note_doubts([stand["spatial"] for stand in stands], columns["hegyi"], sparse, options)
    return columns


def _check_inside(table: pd.DataFrame, x: Floats, y: Floats, window: Window) -> None:
    x0, x1, y0, y1 = windows.checked_window(window)
    placed = ~np.isnan(x)
    if len(outside := np.flatnonzero(placed & ((x < x0) | (x > x1) | (y < y0) | (y > y1)))):
        span = windows.describe(windows.bounding_window(x[placed], y[placed]))
        raise InputError(
            f"{fielddata.describe_rows(table, outside)}: outside the window "
            f"({windows.describe(window)}). The stems span {span}. "
            "Give --window as X_MIN X_MAX Y_MIN Y_MAX."
        )


def _filled(stems: StemMap) -> float:
    """The fraction of the window inside the stems' convex hull."""
    from scipy.spatial import ConvexHull

    unit_square = np.c_[stems.x / stems.width, stems.y / stems.height]
    return float(ConvexHull(unit_square, qhull_options="QJ").volume)


def _tree_indices(stems: StemMap, sizes: Floats, options: MapOptions) -> dict[str, Floats]:
    found = {
        "edge_distance": stems.edge_distance,
        "hegyi": neighbours.hegyi_of(stems, sizes, options.radius, torus=False),
    }
    if zones := options.zones:
        from zoi_rs.simulation.shares import resource_share

        with np.errstate(over="ignore"):
            radius = found["zone_radius"] = zones.coefficient * sizes**zones.exponent
        if not np.median(radius) < np.hypot(stems.width, stems.height):
            warn(
                f"A typical zone has a radius of {np.median(radius):.4g} m, beyond the whole "
                "plot. --zone-radius is metres per unit of size: for 15 times a dbh in cm, 0.15."
            )
        weight = (sizes / sizes.max()) ** (2 * zones.exponent if zones.weight == "area" else 1)
        found["share"] = resource_share(
            stems.x, stems.y, radius, weight, grid=zones.grid, asymmetry=zones.asymmetry
        )
    return found


def _map_statistics(
    stems: StemMap, per_tree: dict[str, Floats], options: MapOptions
) -> dict[str, Any]:
    r = np.linspace(0, min(stems.width, stems.height) / 4, _DISTANCES + 1)[1:]
    bandwidth = point_patterns.half_width(stems, None)
    hegyi, edge = per_tree["hegyi"], per_tree["edge_distance"]
    interior = (edge >= options.radius) & np.isfinite(hegyi)
    found = {
        "stems": len(stems),
        "density": len(stems) / stems.area,
        "duplicate_positions": len(stems) - len(np.unique(stems.x + 1j * stems.y)),
        "clark_evans": point_patterns.clark_evans_of(stems, "none"),
        "clark_evans_donnelly": point_patterns.clark_evans_of(stems, "donnelly"),
        "hegyi_radius": options.radius,
        "hegyi_stems": int(interior.sum()),
        "mean_hegyi": float(mean(hegyi[interior])),
    }
    if "share" in per_tree:
        whole = edge >= per_tree["zone_radius"]
        found |= {
            "share_stems": int(whole.sum()),
            "mean_share": float(mean(per_tree["share"][whole])),
        }
    return found | {
        "correction": "translation",
        "bandwidth": bandwidth,
        "r": r,
        **point_patterns.ripley_k_of(stems, r, "translation"),
        "g": point_patterns.pair_correlation_of(stems, r, "translation", bandwidth),
    }


def _note_doubts(maps: list[Any], hegyi: Floats, sparse: int, options: MapOptions) -> None:
    if options.window is None:
        warn(
            "The window is taken to be the rectangle around each stand's stems. The spatial "
            "statistics depend on its area: give --window if you know the plot's edges."
        )
    if missing := maps.count(None):
        warn(
            f"No spatial statistics for {missing} of {len(maps)} stands: their stems span no area."
        )
    if sparse:
        warn(
            f"In {sparse} of {len(maps)} stands the stems fill under {_LEAST_FILL:.0%} of the "
            "window. If the plot is not an upright rectangle, the density is too low and the "
            "pattern looks more clustered than it is."
        )
    if shared := int(np.isinf(hegyi).sum()):
        warn(
            f"{shared:,} stems share their position with another. Their Hegyi index is infinite "
            "and left out of the mean. If the file holds several plots or censuses, use --by."
        )

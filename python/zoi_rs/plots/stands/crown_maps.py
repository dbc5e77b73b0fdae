"""The stand from above: crowns coloured by their share, inside their zones of influence."""

from itertools import product
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import EllipseCollection
from matplotlib.colors import Normalize
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from zoi_rs.analysis.plumbing.arguments import Floats
from zoi_rs.plots import style
from zoi_rs.plots.stands.selection import settings

MAP_INCHES = (4.2, 3.6)
_MOST_VECTOR_CIRCLES = 5000
_OPEN_MARGIN = 0.04
_SMALLEST_CROWN = 1 / 400  # of the plot's longer side, so that seedlings still show


def is_spatial(ds: xr.Dataset) -> bool:
    return settings(ds)["competition"]["kind"] not in ("mean_field", "saturation")


def telling_time(ds: xr.Dataset) -> float:
    """Return a late snapshot, but not the last, at which a tenth of the plants still live."""
    counts = ds["plant_size"].isel(replicate=0).count("plant").values[:-1]
    crowded = np.flatnonzero((counts > 0) & (10 * counts >= counts.max(initial=0)))
    return float(ds["snapshot"][crowded.max(initial=0)])


class StandMap:
    """Draws the snapshots of one replicate, on axes and a colour scale that they all share."""

    def __init__(self, ax: Axes, ds: xr.Dataset, zones: bool) -> None:
        self._ax, self._ds = ax, ds.isel(replicate=0)
        scenario = settings(ds)
        self._is_spatial = is_spatial(ds)
        self._corner = np.array(scenario["plot"].get("origin") or (0, 0), dtype=float)
        self._sides = np.array([scenario["plot"][side] for side in ("width", "height")], float)
        self._is_torus = scenario["plot"]["boundary"] == "torus"
        self._geometry = [scenario["geometry"][key] for key in ("coefficient", "exponent")]
        rule = scenario["competition"]["kind"]
        self._zoi_scale = scenario["geometry"]["zoi_scale"]
        self._zones = zones and self._zoi_scale != 1 and rule in ("vag", "pairwise", "exact", "fon")
        self._drawn: list[EllipseCollection] = []
        self._colours = self._colour_scale()
        self._frame()

    def _colour_scale(self) -> ScalarMappable:
        shares = self._ds["plant_share"].values
        known = shares[np.isfinite(shares)]
        # Some rules give shares below 0 or above 1.
        limits = Normalize(known.min(initial=0), known.max(initial=1))
        colours = ScalarMappable(limits, style.COLOUR_MAP)
        bar_axes = self._ax.inset_axes((1.04, 0, 0.045, 1))
        bar = self._ax.figure.colorbar(colours, cax=bar_axes)
        bar.set_label("Share of resources", size=style.LABEL_POINTS)
        bar_axes.tick_params(labelsize=style.SMALL_POINTS)
        return colours

    def _frame(self) -> None:
        ax, (width, height) = self._ax, self._sides
        margin = 0 if self._is_torus else _OPEN_MARGIN * self._sides.max()
        low, high = self._corner - margin, self._corner + self._sides + margin
        ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
        ax.set(xlabel="x (m)", ylabel="y (m)")
        ax.ticklabel_format(useOffset=False, style="plain")
        for axis in (ax.xaxis, ax.yaxis):
            has_long_labels = np.abs(high).max() > 1e4
            axis.set_major_locator(MaxNLocator(3 if has_long_labels else 5, steps=[1, 2, 5, 10]))
        ax.spines[:].set_visible(True)
        if not self._is_torus:
            corner = (self._corner[0], self._corner[1])
            ax.add_patch(Rectangle(corner, width, height, fill=False, ls="--", lw=0.7, zorder=3))

    def draw(self, snapshot: int) -> None:
        """Replace what is shown by the snapshot at this position."""
        while self._drawn:
            self._drawn.pop().remove()
        stand = self._ds.isel(snapshot=snapshot)
        sizes = stand["plant_size"].values.astype(float)
        # Small plants go on top, where they stay visible.
        living = np.argsort(-sizes)[: np.count_nonzero(sizes > 0)]
        centres = np.column_stack([stand["plant_x"].values, stand["plant_y"].values])[living]
        coefficient, exponent = self._geometry
        radii = coefficient * sizes[living] ** exponent
        if self._zones:
            outline = (0.35, 0.35, 0.35, float(np.clip(8 / np.sqrt(len(living) + 1), 0.15, 0.6)))
            self._circles(centres, radii * self._zoi_scale, None, edgecolors=[outline], zorder=1)
        colours = self._colours.to_rgba(stand["plant_share"].values[living], alpha=0.85)
        crowns = np.maximum(radii, _SMALLEST_CROWN * self._sides.max())
        edge = "0.15" if len(living) <= _MOST_VECTOR_CIRCLES else "none"
        self._circles(centres, crowns, np.asarray(colours), edgecolors=edge, zorder=2)
        age, unit = float(stand["snapshot"]), style.unit_text(stand["snapshot"])
        unit += "s" * (unit in ("year", "month", "week", "day") and age != 1)
        plants = f"{len(living):,} plant{'s' * (len(living) != 1)}"
        title = f"Age {f'{age:g} {unit}'.strip()}, {plants}"
        if not self._is_spatial:
            title += "\n(positions do not affect competition)"
        self._ax.set_title(title, size=style.SMALL_POINTS)

    def _circles(self, centres: Floats, radii: Floats, colours: Floats | None, **look: Any) -> None:
        # Beyond this a circle covers the whole map, and a far larger one would stall the renderer.
        radii = np.minimum(radii, 3 * self._sides.max())
        plants, centres = self._images(centres, radii)
        circles = EllipseCollection(
            2 * radii[plants],
            2 * radii[plants],
            0,
            units="xy",
            offsets=centres,
            offset_transform=self._ax.transData,
            facecolors="none" if colours is None else colours[plants],
            linewidths=0.3,
            rasterized=len(plants) > _MOST_VECTOR_CIRCLES,
            **look,
        )
        self._ax.add_collection(circles, autolim=False)
        self._drawn.append(circles)

    def _images(self, centres: Floats, radii: Floats) -> tuple[NDArray[np.intp], Floats]:
        """On a torus, repeat each circle that crosses an edge on the opposite side."""
        shifts = np.array(list(product((0, -1, 1), repeat=2)) if self._is_torus else [(0, 0)])
        images = centres[:, None] + shifts * self._sides
        gaps = np.abs(images - self._corner - self._sides / 2) - self._sides / 2
        is_seen = radii[:, None] > np.hypot(*np.maximum(gaps, 0).T).T
        is_seen[:, 0] = True
        return np.nonzero(is_seen)[0], images[is_seen]

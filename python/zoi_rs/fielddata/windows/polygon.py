"""A window with straight sides, which may have holes and several parts."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from zoi_rs.errors import InputError
from zoi_rs.fielddata.windows.shapes import (
    Box,
    Floats,
    Window,
    bounding_box,
    describe_box,
    number_text,
    rounding_of,
)

Mask = NDArray[np.bool_]
Ring = tuple[tuple[float, float], ...]
MAX_CORNERS = 10_000
_QUARTERS = np.array([[-0.5, -0.5], [-0.5, 0.5], [0.5, -0.5], [0.5, 0.5]])


@dataclass(frozen=True)
class Polygon(Window):
    """Each part is an outline followed by its holes. A ring does not repeat its first corner."""

    parts: tuple[tuple[Ring, ...], ...]

    def __post_init__(self) -> None:
        rings = [ring for part in self.parts for ring in part]
        if any(len(set(ring)) < 3 for ring in rings):
            raise InputError("A polygon needs three or more corners.")
        if (corners := sum(map(len, rings))) > MAX_CORNERS:
            raise InputError(
                f"The polygon has {corners:,} corners, and the limit is {MAX_CORNERS:,}. "
                "Simplify its outline."
            )
        self._check_sides_do_not_cross()
        self._check_rings_enclose_once()

    @cached_property
    def sides(self) -> Floats:
        """A row x0, y0, x1, y1 for each side, with the inside on its left."""
        sides = []
        for part in self.parts:
            for number, ring in enumerate(part):
                corners = np.array(ring)
                is_anticlockwise = _cross(corners, np.roll(corners, -1, 0), corners[0]).sum() > 0
                if is_anticlockwise != (number == 0):
                    corners = corners[::-1]
                sides.append(np.c_[corners, np.roll(corners, -1, 0)])
        return np.concatenate(sides)

    @property
    def _triangles(self) -> Floats:
        """The signed area between each side and the first corner."""
        return _cross(self.sides[:, :2], self.sides[:, 2:], self.sides[0, :2]) / 2

    @property
    def area(self) -> float:
        return float(self._triangles.sum())

    @property
    def perimeter(self) -> float:
        return float(np.hypot(*(self.sides[:, 2:] - self.sides[:, :2]).T).sum())

    @cached_property
    def breadth(self) -> float:
        """Found by quartering the deepest squares again and again, to five digits."""
        x_min, x_max, y_min, y_max = self.bounds
        side, deepest = max(x_max - x_min, y_max - y_min), 0.0
        centres = np.array([[x_min + side / 2, y_min + side / 2]])
        for _ in range(30):
            side /= 2
            centres = (centres[:, None] + side * _QUARTERS).reshape(-1, 2)
            depths = self.depth(*centres.T)
            centres, deepest = centres[np.argsort(-depths)[:128]], max(deepest, depths.max())
        return float(f"{2 * deepest:.5g}")

    @property
    def bounds(self) -> Box:
        return bounding_box(self.sides[:, 0], self.sides[:, 1])

    @property
    def centre(self) -> tuple[float, float]:
        first = self.sides[0, :2]
        centres = ((self.sides[:, :2] - first) + (self.sides[:, 2:] - first)) / 3
        x, y = first + self._triangles @ centres / self.area
        return float(x), float(y)

    @property
    def plain(self) -> str:
        def ring_text(ring: Ring) -> str:
            corners = (" ".join(map(number_text, corner)) for corner in (*ring, ring[0]))
            return f"({', '.join(corners)})"

        parts = [f"({', '.join(map(ring_text, part))})" for part in self.parts]
        return f"POLYGON {parts[0]}" if len(parts) == 1 else f"MULTIPOLYGON ({', '.join(parts)})"

    def depth(self, x: Floats, y: Floats) -> Floats:
        nearest = np.full(x.shape, np.inf)
        for x0, y0, x1, y1 in self.sides:
            dx, dy, east, north = x1 - x0, y1 - y0, x - x0, y - y0
            along = np.clip((east * dx + north * dy) / (dx * dx + dy * dy), 0, 1)
            nearest = np.minimum(nearest, np.hypot(east - along * dx, north - along * dy))
        return np.where(self._winding(x, y) > 0, nearest, -nearest)

    def __str__(self) -> str:
        return f"a polygon of {len(self.sides)} corners within {describe_box(self.bounds)}"

    def _winding(self, x: Floats, y: Floats) -> NDArray[np.int64]:
        """Count how often the sides go around each point."""
        count = np.zeros(x.shape, dtype=np.int64)
        for x0, y0, x1, y1 in self.sides:
            left = (x1 - x0) * (y - y0) - (y1 - y0) * (x - x0)
            count += (y0 <= y) & (y < y1) & (left > 0)
            count -= (y1 <= y) & (y < y0) & (left < 0)
        return count

    def _check_sides_do_not_cross(self) -> None:
        starts, ends = self.sides[:, :2], self.sides[:, 2:]
        touching = rounding_of(self.bounds) * np.hypot(*(ends - starts).T)

        def straddles(a: Floats, b: Floats, start: Floats, end: Floats, least: Floats) -> Mask:
            first, second = _cross(end, a, start), _cross(end, b, start)
            return np.asarray((first * second < 0) & (np.minimum(abs(first), abs(second)) > least))

        for at, (start, end) in enumerate(zip(starts, ends, strict=True)):
            others = starts[:at], ends[:at]
            crossed = straddles(*others, start, end, touching[at])
            if crossed.any() and straddles(start, end, *others, touching[:at])[crossed].any():
                raise InputError(
                    "The polygon crosses itself, on the side from ({:.10g}, {:.10g}) to "
                    "({:.10g}, {:.10g}). List the corners in their order around the plot.".format(
                        *start, *end
                    )
                )

    def _check_rings_enclose_once(self) -> None:
        """Just left of each side is the inside, and just right of it the outside."""
        x0, y0, x1, y1 = self.sides.T
        step = 16 * rounding_of(self.bounds) / np.hypot(x1 - x0, y1 - y0) * np.array([[1], [-1]])
        # Off the middle, where a hole is likeliest to touch a side.
        x, y = x0 + 0.4321 * (x1 - x0), y0 + 0.4321 * (y1 - y0)
        left, right = self._winding(x - step * (y1 - y0), y + step * (x1 - x0))
        if (left != 1).any() or (right != 0).any():
            raise InputError(
                "The polygon has no clear inside: its corners lie on a line, its parts overlap or "
                "share a side, or a hole lies outside it. Give each piece one outline."
            )


def _cross(a: Floats, b: Floats, origin: Floats) -> Floats:
    a, b = a - origin, b - origin
    return np.asarray(a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0])

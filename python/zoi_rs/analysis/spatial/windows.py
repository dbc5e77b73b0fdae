"""Positions of stems in a rectangular window, checked and moved to the origin."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from zoi_rs.analysis.plumbing import arguments
from zoi_rs.analysis.plumbing.arguments import Floats
from zoi_rs.errors import InputError, warn

Window = tuple[float, float, float, float]


@dataclass(frozen=True)
class StemMap:
    """Coordinates lie in [0, width] × [0, height]."""

    x: Floats
    y: Floats
    width: float
    height: float

    def __len__(self) -> int:
        return len(self.x)

    @property
    def area(self) -> float:
        return self.width * self.height

    @property
    def edge_distance(self) -> Floats:
        nearest: Floats = np.min(
            [self.x, self.width - self.x, self.y, self.height - self.y], axis=0
        )
        return nearest

    def sizes(self, size: ArrayLike) -> Floats:
        """Check that there is one size above 0 for each stem."""
        sizes = arguments.as_sizes(size, "size")
        arguments.check_same_length(x=self.x, size=sizes)
        if unusable := int((~(sizes > 0)).sum()):
            raise InputError(
                f"Every stem needs a size above 0, but {unusable} of {len(sizes)} are 0 or "
                "missing. Leave those stems out."
            )
        return sizes


def bounding_window(x: Floats, y: Floats) -> Window:
    return float(x.min()), float(x.max()), float(y.min()), float(y.max())


def checked_window(window: Any) -> Window:
    edges = arguments.as_vector(window, "window")
    if len(edges) != 4 or not (edges[0] < edges[1] and edges[2] < edges[3]):
        raise InputError(
            "window must be x_min, x_max, y_min, y_max, each minimum below its maximum, "
            f"not {', '.join(f'{edge:.10g}' for edge in edges)}."
        )
    return float(edges[0]), float(edges[1]), float(edges[2]), float(edges[3])


def describe(window: Window) -> str:
    return "x {:.10g} to {:.10g}, y {:.10g} to {:.10g}".format(*window)


def stem_map(x: ArrayLike, y: ArrayLike, window: Window | None, *, needs_area: bool) -> StemMap:
    """Check positions against their window. Without one, take the rectangle around the stems."""
    xs, ys = arguments.as_vector(x, "x"), arguments.as_vector(y, "y")
    arguments.check_same_length(x=xs, y=ys)
    if missing := int(np.isnan(xs + ys).sum()):
        raise InputError(f"{missing} of {len(xs)} stems have no position. Leave those stems out.")
    if needs_area and len(xs) < 2:
        raise InputError(f"A spatial pattern needs two or more stems, not {len(xs)}.")
    around = bounding_window(xs, ys) if len(xs) else (0.0, 0.0, 0.0, 0.0)
    x0, x1, y0, y1 = around if window is None else checked_window(window)
    if window is None and needs_area:
        if x0 == x1 or y0 == y1:
            raise InputError("The stems lie on one line and span no area. Give the plot's window.")
        warn(
            f"No window was given, so the rectangle around the stems is used ({describe(around)}). "
            "The result depends on the area: give the plot's window if you know it."
        )
    width, height = x1 - x0 or 1.0, y1 - y0 or 1.0
    if not np.isfinite(width * height) or width * height == 0:
        raise InputError(f"The window ({describe((x0, x1, y0, y1))}) has no usable area.")
    # An edge computed as origin + width can miss a stem on it by rounding.
    slack = 8 * np.spacing(max(map(abs, (x0, x1, y0, y1))))
    outside = (xs < x0 - slack) | (xs > x1 + slack) | (ys < y0 - slack) | (ys > y1 + slack)
    if outside.any():
        raise InputError(
            f"{outside.sum()} of {len(xs)} stems lie outside the window "
            f"({describe((x0, x1, y0, y1))}); the stems span {describe(around)}. "
            "Give the window as x_min, x_max, y_min, y_max, or leave those stems out."
        )
    return StemMap(np.clip(xs - x0, 0, width), np.clip(ys - y0, 0, height), width, height)

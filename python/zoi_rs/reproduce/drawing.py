"""What the reproductions' figures share."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from zoi_rs.plots import style

SMALL_PANEL = (2.7, 2.3)
GUIDE: dict[str, Any] = {"color": style.GREY, "ls": "--", "lw": 0.9}


def heading(ax: Axes, text: str) -> None:
    ax.set_title(text, size=style.LABEL_POINTS, loc="left")


def log_axes(ax: Axes) -> None:
    style.log_axis(ax, "x")
    style.log_axis(ax, "y")


def distribution(ax: Axes, sizes: ArrayLike, edges: ArrayLike, **look: Any) -> None:
    """Draw the percentage of plants in each bin."""
    counts, bins = np.histogram(sizes, edges)
    ax.stairs(100 * counts / max(np.size(sizes), 1), bins, **{"lw": 1.2, **look})
    ax.set_ylabel("Plants (%)")

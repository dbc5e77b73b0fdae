"""Residual plots of growth fits."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from numpy.typing import NDArray
from scipy.special import ndtri

from zoi_rs.errors import InputError
from zoi_rs.plots import style

if TYPE_CHECKING:
    from zoi_rs.fitting.nord_larsen.growth import GrowthFit
    from zoi_rs.fitting.velazquez.spatial import SpatialFit

Fit: TypeAlias = "GrowthFit | SpatialFit"

MAX_PLOTS = 24
_GROUPS = 12


def _points(ax: Axes, x: Any, y: Any) -> None:
    opacity = float(np.clip(300 / len(x), 0.08, 0.7))
    ax.scatter(x, y, s=5, color=style.BLUE, alpha=opacity, linewidths=0, rasterized=True)


def _against(ax: Axes, table: pd.DataFrame, column: str, label: str) -> None:
    """Residuals, with their mean in groups of about equal count."""
    _points(ax, table[column], table["residual"])
    groups = np.ceil(table[column].rank(pct=True) * _GROUPS)
    means = table[[column, "residual"]].groupby(groups).mean()
    ax.axhline(0, color=style.GREY, linewidth=0.8)
    ax.plot(means[column], means["residual"], ".-", color=style.VERMILION, label="Group mean")
    if table[column].min() > 0 and style.is_wide(table[column]):
        style.log_axis(ax, "x")
    ax.set(xlabel=label, ylabel="Residual")


def _quantiles(ax: Axes, residuals: NDArray[np.float64]) -> None:
    normal = ndtri((np.arange(len(residuals)) + 0.5) / len(residuals))
    ax.axline((0, residuals.mean()), slope=residuals.std(), color=style.GREY, linewidth=0.8)
    ax.scatter(normal, np.sort(residuals), s=5, color=style.BLUE, linewidths=0, rasterized=True)
    ax.set(xlabel="Normal quantile", ylabel="Residual")


def plot_residuals(fits: "Fit | Mapping[Any, Fit]") -> NDArray[Any]:
    """Draw a fit's residuals against predicted growth, size and time, and as normal quantiles.

    Fits given by name get a row each. Returns the axes, with one row for each fit.
    """
    named = fits if isinstance(fits, Mapping) else {"": fits}
    if not named or not all(hasattr(fit, "residuals") for fit in named.values()):
        raise InputError("Give the result of a growth fit, or a dict of such results.")
    if len(named) > MAX_PLOTS:
        raise InputError(f"A figure holds at most {MAX_PLOTS} plots. Choose some, or pool them.")
    axes = style.new_panels(len(named), 4).reshape(-1, 4)
    for row, (name, fit) in zip(axes, named.items(), strict=True):
        table = fit.residuals()
        _against(row[0], table, "predicted", "Predicted growth")
        _against(row[1], table, "size", "Size at the interval's start")
        _against(row[2], table, "time", "Time at the interval's start")
        _quantiles(row[3], table["residual"].to_numpy())
        row[0].set_title(style.plain(name), loc="left", size=style.LABEL_POINTS)
    style.legend(axes[0, 0])
    return axes

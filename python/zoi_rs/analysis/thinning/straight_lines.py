"""Fit many straight lines at once, along the last axis, skipping NaN."""

from typing import Literal, NamedTuple, get_args

import numpy as np

from zoi_rs.analysis.plumbing.arguments import Floats
from zoi_rs.analysis.plumbing.nan_arithmetic import largest, mean, pick, present, ratio, smallest

Method = Literal["ols", "sma", "quantile"]
METHODS = get_args(Method)
MIN_POINTS = 3
_ROUNDING = 1e-12


class Lines(NamedTuple):
    slope: Floats
    intercept: Floats
    r_squared: Floats


def _quantile_line(x: Floats, y: Floats, quantile: float) -> tuple[Floats, Floats]:
    """Quantile regression, by bisection on the slope's angle.

    With the intercept at its best, the loss is convex in the slope. This solves all lines together,
    where a linear program would be needed for each.
    """
    # A phase is a small part of a run, so it pays to drop the gaps before sorting many times.
    kept = np.argsort(np.isnan(x), kind="stable")[..., : max(1, present(x).max())]
    x, y = (np.take_along_axis(values, kept, axis=-1) for values in (x, y))
    below = quantile * present(x)[..., None]
    # The loss's derivative for each residual in rank order; the one on the line balances the rest.
    pull = quantile - np.clip(below - np.arange(x.shape[-1]), 0, 1)
    low, high = np.full(x.shape[:-1], -np.pi / 2), np.full(x.shape[:-1], np.pi / 2)
    filled = np.nan_to_num(x)
    for _ in range(54):
        angle = (low + high) / 2
        order = np.argsort(np.nan_to_num(y - np.tan(angle)[..., None] * x, nan=np.inf))
        steeper = (pull * np.take_along_axis(filled, order, axis=-1)).sum(axis=-1) > 0
        low, high = np.where(steeper, angle, low), np.where(steeper, high, angle)
    slope = np.tan((low + high) / 2)
    return slope, pick(np.sort(y - slope[..., None] * x), np.floor(below[..., 0]).astype(int))


def fit_lines(x: Floats, y: Floats, method: Method = "ols", quantile: float = 0.95) -> Lines:
    """Fit y on x. A line with fewer than three points, or with only one x, is NaN."""
    if x.shape[-1] == 0:
        return Lines(*np.full((3, *x.shape[:-1]), np.nan))
    x, y = x + 0 * y, y + 0 * x
    x_mean, y_mean = mean(x), mean(y)
    dx, dy = x - x_mean[..., None], y - y_mean[..., None]
    defined = (present(x) >= MIN_POINTS) & (largest(x) - smallest(x) > _ROUNDING)
    xx = np.where(defined, np.nansum(dx * dx, axis=-1), np.nan)
    xy, yy = np.nansum(dx * dy, axis=-1), np.nansum(dy * dy, axis=-1)
    offset = np.zeros_like(xx)
    if method == "ols":
        slope = xy / xx
    elif method == "sma":
        slope = np.sign(xy) * np.sqrt(yy / xx)
    else:
        slope, offset = _quantile_line(dx, dy, quantile)
        slope = np.where(defined, slope, np.nan)
    varies = largest(y) - smallest(y) > _ROUNDING
    r_squared = np.minimum(ratio(xy**2, xx * yy * varies), 1)
    return Lines(slope, y_mean + offset - slope * x_mean, r_squared)

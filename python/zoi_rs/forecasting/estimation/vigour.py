"""What the model leaves of each tree's growth: lasting vigour, noise and errors of measurement.

    residual = spread * (vigour + noise) + (error at the end - error at the start) / years

Vigour fades, as a first-order autoregression. A Kalman filter follows it and the latest error,
for all trees at once.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from zoi_rs.analysis.plumbing.arguments import Floats
from zoi_rs.forecasting.estimation.growth import GrowthEstimate
from zoi_rs.forecasting.estimation.intervals import Intervals

# In units of the typical increment, so that a power of it is defined.
LEAST_GROWTH = 0.01


class Scatter(NamedTuple):
    vigour_sd: float
    vigour_years: float
    """In this time, its correlation falls to 1/e."""
    noise_sd: float
    """Over one year."""
    measurement_sd: float
    """In cm."""
    spread_power: float
    """The spread rises with mean growth to this power."""

    def spread(self, mean: Floats, typical: float) -> Floats:
        return np.asarray(typical * np.maximum(mean / typical, LEAST_GROWTH) ** self.spread_power)


# With two censuses only their sum is seen, and the prior shares it out. Its SDs are of logarithms.
_PRIOR, _PRIOR_SD = Scatter(0.3, 15, 0.3, 0.1, 0.6), Scatter(0.7, 0.5, 0.7, 0.7, 0.3)
_LOWEST, _HIGHEST = Scatter(0.003, 2, 0.003, 0.003, 0.2), Scatter(3, 100, 3, 2, 1)


@dataclass(frozen=True)
class Vigour:
    """But for `foretold`, arrays have a value for each tree, at its plot's last census."""

    scatter: Scatter
    loss: float
    foretold: Floats
    """For each row, the vigour that the tree's earlier intervals show."""
    known: Floats
    unknown_sd: Floats
    error: Floats
    """Of the last diameter, as far as it shows."""
    error_sd: Floats


class _Filter:
    """Tables have a row for each interval, with the plots' last ones in line."""

    def __init__(self, rows: Intervals, growth: GrowthEstimate) -> None:
        self._cells = rows.from_last.max() - rows.from_last, rows.tree
        shape = rows.from_last.max() + 1, rows.first_tree[-1]
        self._mean, self._years = np.zeros(shape), np.ones(shape)
        self._residuals = np.full(shape, np.nan)
        self._mean[self._cells], self._years[self._cells] = growth.mean, rows.years
        self._residuals[self._cells] = growth.observed - growth.mean
        self._typical = growth.typical

    def run(self, scatter: Scatter) -> Vigour:
        lasting, fresh = scatter.vigour_sd**2, scatter.measurement_sd**2
        vigour, error, shared = np.zeros((3, self._mean.shape[1]))
        vigour_variance, error_variance = vigour + lasting, error + fresh
        spreads, foretold, loss = scatter.spread(self._mean, self._typical), [], 0.0
        for residual, spread, years in zip(self._residuals, spreads, self._years, strict=True):
            # Vigour is taken at the middle of the interval, and moved on to its end afterwards.
            kept = np.exp(-years / 2 / scatter.vigour_years)
            vigour, shared = kept * vigour, kept * shared
            vigour_variance = lasting + kept**2 * (vigour_variance - lasting)
            foretold.append(vigour)

            with_vigour, with_error = spread * vigour_variance - shared / years, fresh / years
            variance = (
                spread * (with_vigour - shared / years)
                + (spread * scatter.noise_sd) ** 2 / years
                + (error_variance + fresh) / years**2
            )
            is_seen = np.isfinite(residual)
            surprise = np.where(is_seen, residual - spread * vigour + error / years, 0)
            precision = is_seen / variance
            loss += (is_seen @ np.log(variance) + precision @ surprise**2) / 2

            vigour = kept * (vigour + with_vigour * precision * surprise)
            vigour_variance = vigour_variance - with_vigour**2 * precision
            vigour_variance = lasting + kept**2 * (vigour_variance - lasting)
            error = with_error * precision * surprise
            error_variance = fresh - with_error**2 * precision
            shared = -kept * with_vigour * with_error * precision
        unknown_sd, error_sd = np.sqrt(vigour_variance), np.sqrt(error_variance)
        earlier = np.array(foretold)[self._cells]
        return Vigour(scatter, loss, earlier, vigour, unknown_sd, error, error_sd)


def follow_vigour(rows: Intervals, growth: GrowthEstimate, scatter: Scatter) -> Vigour:
    return _Filter(rows, growth).run(scatter)


def fit_scatter(rows: Intervals, growth: GrowthEstimate) -> Scatter:
    trees, centre = _Filter(rows, growth), np.log(_PRIOR)

    def loss(logs: Floats) -> float:
        prior = np.sum(((logs - centre) / _PRIOR_SD) ** 2) / 2
        return float(trees.run(Scatter(*np.exp(logs))).loss + prior) / len(rows.tree)

    limits = list(zip(np.log(_LOWEST), np.log(_HIGHEST), strict=True))
    return Scatter(*np.exp(minimize(loss, centre, method="L-BFGS-B", bounds=limits).x).tolist())

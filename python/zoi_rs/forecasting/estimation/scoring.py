"""Fisher's scoring for a quasi-likelihood with normal priors and limits."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import sparse
from scipy.linalg import cholesky, solve_triangular
from scipy.optimize import lsq_linear

from zoi_rs.analysis.plumbing.arguments import Floats
from zoi_rs.errors import ScenarioError, SimulationError
from zoi_rs.forecasting.estimation.intervals import Indices
from zoi_rs.scenario.sections.parameters import FreeParameter

Values = dict[str, Floats]
_MOST_ITERATIONS = 40
_MOST_HALVINGS = 12
# In units of log-likelihood. The estimate is then within a third of a standard error.
_NEGLIGIBLE_GAIN = 0.05
# Sampled zones change in small jumps, which a difference must step over.
_COARSE, _FINE = 0.04, 1e-6


class Family(Protocol):
    """How observations scatter around their means. Rows of weight 0 were not observed."""

    observed: Floats

    def loss(self, mean: Floats) -> float: ...

    def weights(self, mean: Floats) -> Floats:
        """Return the inverse of each row's variance."""


@dataclass(frozen=True)
class Unknown:
    """A free parameter. Each row depends on the one of its values that `slot` names."""

    law: FreeParameter
    slot: Indices
    count: int
    is_coarse: bool = False

    def scaled(self, value: float | None, otherwise: float = np.nan) -> float:
        return otherwise if value is None else np.log(value) if self.law.log else value

    def natural(self, scaled: Floats) -> Floats:
        return np.exp(np.clip(scaled, -300, 300)) if self.law.log else scaled

    @property
    def magnitude(self) -> float:
        return 1.0 if self.law.log else abs(self.law.value) or self.law.sd or 1.0

    @property
    def prior_sd(self) -> float:
        """One that is left out is only wide enough to keep the equations solvable."""
        return self.law.sd or 10 * self.magnitude


class Search:
    """Holds all unknowns in one vector, each on the scale on which it is estimated."""

    def __init__(
        self, unknowns: Mapping[str, Unknown], predict: Callable[[Values], Floats]
    ) -> None:
        self.unknowns, self._predict = dict(unknowns), predict
        counts = [each.count for each in unknowns.values()]
        ends = np.cumsum(counts).tolist()
        self.slots = {
            name: slice(end - count, end)
            for name, count, end in zip(unknowns, counts, ends, strict=True)
        }
        limits = [
            (
                u.scaled(u.law.value),
                u.prior_sd,
                u.scaled(u.law.min, -np.inf),
                u.scaled(u.law.max, np.inf),
            )
            for u in unknowns.values()
        ]
        self._centre, self.prior_sd, self.low, self.high = np.repeat(limits, counts, axis=0).T
        self.point = self._centre.copy()

    def values(self, point: Floats | None = None) -> Values:
        point = self.point if point is None else point
        return {name: u.natural(point[self.slots[name]]) for name, u in self.unknowns.items()}

    def mean(self, point: Floats | None = None) -> Floats:
        return self._predict(self.values(point))

    def slopes(self, mean: Floats, all_move: bool = True) -> sparse.csr_array:
        """Return each row's derivatives. All values of one unknown are moved at once."""
        blocks = {}
        # Fine ones first, while the layers at this point are still at hand.
        for name, unknown in sorted(self.unknowns.items(), key=lambda item: item[1].is_coarse):
            own, moved = self.slots[name], self.point.copy()
            move = (_COARSE if unknown.is_coarse else _FINE) * unknown.magnitude
            move = np.minimum(move, (self.high - self.low)[own] / 2)
            move = np.where(moved[own] + move > self.high[own], -move, move)
            moved[own] += move
            is_held = unknown.is_coarse and not all_move
            slope = (0 if is_held else self.mean(moved) - mean) / move[unknown.slot]
            places = np.arange(len(mean)), unknown.slot
            blocks[name] = sparse.csr_array((slope, places), shape=(len(mean), unknown.count))
        return sparse.hstack([blocks[name] for name in self.unknowns], format="csr")

    def _loss(self, family: Family, point: Floats, mean: Floats) -> float:
        return family.loss(mean) + float(np.sum(((point - self._centre) / self.prior_sd) ** 2)) / 2

    def _information(self, slopes: sparse.csr_array, weights: Floats) -> Floats:
        data = (slopes.T @ slopes.multiply(weights[:, None])).toarray()
        # The last term keeps rounding from making a confounded pair singular.
        return np.asarray(data + np.diag(self.prior_sd**-2 + 1e-12 * np.diag(data)))

    def climb(self, family: Family, all_move: bool = True) -> bool:
        """Move towards the best point, and say whether it was reached.

        Unless `all_move`, coarse unknowns, which are slow, stay at their starting values.
        """
        mean = self.mean()
        for _ in range(_MOST_ITERATIONS):
            slopes, weights = self.slopes(mean, all_move), family.weights(mean)
            score = slopes.T @ (weights * (family.observed - mean))
            score -= (self.point - self._centre) / self.prior_sd**2
            root = cholesky(self._information(slopes, weights))
            target = solve_triangular(root, score, trans="T")
            room = self.low - self.point, self.high - self.point
            step = lsq_linear(root, target, room, method="bvls").x
            before = self._loss(family, self.point, mean)
            is_last = score @ step - np.sum((root @ step) ** 2) / 2 < _NEGLIGIBLE_GAIN
            for halvings in range(1 if is_last else _MOST_HALVINGS):
                trial = np.clip(self.point + step / 2**halvings, self.low, self.high)
                try:
                    trial_mean = self.mean(trial)
                except (ScenarioError, SimulationError):
                    continue
                with np.errstate(all="ignore"):
                    gain = before - self._loss(family, trial, trial_mean)
                if gain > 0:
                    self.point, mean = trial, trial_mean
                    is_last |= gain < _NEGLIGIBLE_GAIN / 5
                    break
            else:
                return True
            if is_last:
                return True
        return False

    def covariances(
        self, family: Family, mean: Floats, slopes: sparse.csr_array, tree: Indices
    ) -> tuple[Floats, Floats]:
        """Return the covariance if rows were independent, and if only trees are."""
        weights = family.weights(mean)
        plain = np.linalg.inv(self._information(slopes, weights))
        rows = np.arange(len(tree))
        scores = sparse.csr_array((weights * (family.observed - mean), (tree, rows))) @ slopes
        scatter = (scores.T @ scores).toarray() + np.diag(self.prior_sd**-2)
        return plain, plain @ scatter @ plain

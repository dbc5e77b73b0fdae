"""What the likelihood of the Nord-Larsen model determines: profile intervals and ratio tests."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from zoi_rs.errors import InputError
from zoi_rs.fitting.doubts import LEVEL
from zoi_rs.fitting.nord_larsen.search import SAME_HEIGHT, Profile, maximise
from zoi_rs.fitting.nord_larsen.surface import (
    ASYMMETRY,
    ASYMMETRY_LIMITS,
    CAPACITY,
    CAPACITY_LIMIT,
    NAMES,
    SHAPE,
    Surface,
    natural,
)


class RatioTest(NamedTuple):
    """A likelihood ratio test with one degree of freedom, and a in the simpler model."""

    statistic: float
    p_value: float
    asymmetry: float


class Inference:
    """A surface's maximum. A profile that rises above it clears `converged` and adds a doubt."""

    def __init__(self, surface: Surface, fixed: dict[int, float]) -> None:
        self._surface, self._fixed = surface, fixed
        self.free = [index for index in range(4) if index not in fixed]
        self.search = maximise(surface, fixed)
        self.log_likelihood = self.search.best.log_likelihood
        self.converged = not self.search.stalled
        self.doubts: list[str] = []
        self._ends: dict[tuple[str, int, float], float] = {}
        if self.log_likelihood == math.inf:
            raise InputError(
                "The model fits every increment exactly, so there is no likelihood to maximise. "
                "Check that the sizes are measurements of different trees."
            )
        if self.log_likelihood == -math.inf:
            raise InputError(
                "The growth model cannot be solved for these sizes from any start. Check that "
                "every census uses the same unit, and that the offset suits it."
            )
        self._add_doubts()

    def _add_doubts(self) -> None:
        surface, search = self._surface, self.search
        if search.stalled:
            self.doubts.append(
                f"The optimiser stalled: {search.agreeing} of {search.starts} starts came to rest "
                "on the best value, so a better one may exist. Trust none of the estimates. "
                "Fixing shape, for example at 0, often helps."
            )
        if self._too_few_intervals:
            self.doubts.append(
                f"With {len(surface.means)} interval(s), rate, shape and capacity cannot be told "
                "apart and tested. Only asymmetry is estimated."
            )
        elif any(p.point[CAPACITY] >= surface.upper[CAPACITY] - 1e-6 for p in search.rivals(LEVEL)):
            self.doubts.append(
                f"Capacity is unbounded: {CAPACITY_LIMIT:,.0f} times the largest mean size fits "
                "about as well as the best value. Report neither capacity nor rate. The interval "
                "of asymmetry allows for this."
            )
        # The profile is walked only if the curvature leaves any doubt.
        variance = surface.covariance(search.best.point, self.free, paced=True).diagonal()
        room = np.abs(search.best.point[ASYMMETRY] - np.array(ASYMMETRY_LIMITS)).min()
        if room**2 < 25 * variance[ASYMMETRY] and not self.is_bounded("asymmetry", LEVEL):
            self.doubts.append(
                "Asymmetry is not determined: its interval reaches a limit of the search. Sizes "
                "vary too little, or growth does not rise with size."
            )

    @property
    def _too_few_intervals(self) -> bool:
        # Each interval tells how fast the stand grew, and so fixes one stand parameter.
        return len(self._surface.means) < len(self.free) - 1

    def _end(self, name: str, direction: int, level: float) -> float:
        if (name, direction, level) not in self._ends:
            index = NAMES.index(name)
            profile = Profile(self._surface, self.search, list(self._fixed), index)
            self._ends[name, direction, level] = profile.end(direction, level)
            if self.converged and profile.highest > self.log_likelihood + 10 * SAME_HEIGHT:
                self.converged = False
                self.doubts.append(
                    f"The optimiser stalled: the profile of {name} reaches a log-likelihood of "
                    f"{profile.highest:.2f}, above the fit's. Trust none of the estimates."
                )
        return self._ends[name, direction, level]

    def interval(self, name: str, level: float) -> tuple[float, float]:
        index = NAMES.index(name)
        if index in self._fixed:
            return self._fixed[index], self._fixed[index]
        others = NAMES[1:] if name == "rate" else ()
        # The rate's scale is set by the other three, so it is open if one of them is.
        if (self._too_few_intervals and name != "asymmetry") or not all(
            self.is_bounded(other, level) for other in others
        ):
            low, high = -math.inf, math.inf
        else:
            low, high = self._end(name, -1, level), self._end(name, 1, level)
        low = max(low, 0) if index == ASYMMETRY else low
        return float(natural(index, low)), float(natural(index, high))

    def is_bounded(self, name: str, level: float) -> bool:
        low, high = self.interval(name, level)
        return (-math.inf if name == "shape" else 0) < low and high < math.inf

    def test(self, index: int, value: float) -> RatioTest:
        untestable = RatioTest(math.nan, math.nan, math.nan)
        if index in self._fixed or (index == SHAPE and self._too_few_intervals):
            return untestable
        simpler = maximise(self._surface, self._fixed | {index: value})
        gain = self.log_likelihood - simpler.best.log_likelihood
        if simpler.stalled or not self.converged or gain < -SAME_HEIGHT:
            return untestable
        statistic = max(2 * gain, 0.0)
        asymmetry = float(simpler.best.point[ASYMMETRY])
        return RatioTest(statistic, float(chdtrc(1, statistic)), asymmetry)

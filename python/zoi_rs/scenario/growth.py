"""Growth rules. Each kind's defaults are those of the paper that it comes from.

`_ceiling` is a size that a lone plant will not pass in a given time, if one is known.
"""

import math
from typing import Annotated, Literal

from pydantic import Field

from zoi_rs.scenario.fields import MAX_SIZE, NonNegative, Number, Positive, Section, Size


class Richards(Section):
    """size · (1 − (size / max_size)^shape) · rate · share, in each period."""

    kind: Literal["richards"]
    rate: NonNegative = 2.76
    period: Positive = 5.0
    """The time to which `rate` refers."""
    shape: Positive = 0.03
    max_size: Size = 500.0

    def _ceiling(self, size: float, duration: float) -> float | None:
        return max(size, self.max_size)


class Metabolic(Section):
    """gain · size^(3/4) · share − maintenance · size."""

    kind: Literal["metabolic"]
    gain: NonNegative = 0.0738
    maintenance: NonNegative = 0.0013

    def _ceiling(self, size: float, duration: float) -> float | None:
        # The fourth root of size relaxes exponentially to gain / maintenance.
        decay = self.maintenance * duration / 4
        slowing = -math.expm1(-decay) / decay if 0 < decay < math.inf else 1.0
        root = size**0.25 * math.exp(-decay) + self.gain * duration / 4 * slowing
        return max(size, math.pow(min(root, MAX_SIZE**0.25), 4))


class Exponential(Section):
    """rate · share · size."""

    kind: Literal["exponential"]
    rate: NonNegative = 1.0

    def _ceiling(self, size: float, duration: float) -> float | None:
        return math.exp(min(math.log(size) + self.rate * duration, math.log(MAX_SIZE)))


class AreaLimited(Section):
    """rate · (zone area · share − upkeep), where upkeep grows with size squared."""

    kind: Literal["area_limited"]
    rate: NonNegative = 25.0
    """Size gained per m² of zone and unit time."""
    max_size: Size = 100.0

    def _ceiling(self, size: float, duration: float) -> float | None:
        return max(size, self.max_size)


class Power(Section):
    """rate · ((size + 1)^asymmetry − 1) · share."""

    kind: Literal["power"]
    rate: NonNegative = 0.003
    asymmetry: Number = 1.3
    """Above 1, large plants grow more than in proportion. It depends on the unit of size."""

    def _ceiling(self, size: float, duration: float) -> float | None:
        return None


Growth = Annotated[
    Richards | Metabolic | Exponential | AreaLimited | Power, Field(discriminator="kind")
]

"""The `management` section."""

from typing import Literal, Self

from pydantic import model_validator

from zoi_rs.scenario.sections.fields import (
    Fraction,
    NonNegative,
    Section,
)


class Thinning(Section):
    """One removal, to a `density` or of a `fraction`."""

    time: NonNegative
    kind: Literal["below", "above", "random"] = "below"
    """Remove the smallest, the largest, or any."""
    density: NonNegative | None = None
    """Plants per m² to leave."""
    fraction: Fraction | None = None
    """Part of the living plants to remove."""

    @model_validator(mode="after")
    def _has_one_target(self) -> Self:
        if (self.density is None) == (self.fraction is None):
            raise ValueError("give either `density` (per m², to leave) or `fraction` (to remove).")
        return self


class Management(Section):
    """What a forester does."""

    thinnings: tuple[Thinning, ...] = ()

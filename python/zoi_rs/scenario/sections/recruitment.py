"""The `recruitment` section: seeds, where they land, and whether they take."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from zoi_rs.scenario.sections.fields import Length, NonNegative, Section, refusal
from zoi_rs.scenario.sections.formulas import Formula
from zoi_rs.scenario.sections.placement import Count
from zoi_rs.scenario.sections.sizes import Sizes


class GaussianDispersal(Section):
    """Seeds per m² fall off as exp(−r² / 2σ²)."""

    kind: Literal["gaussian"]
    sigma: Length
    """Standard deviation of a seed's x and y about its parent, in metres."""


class ExponentialDispersal(Section):
    """Seeds per m² fall off as exp(−2r / mean)."""

    kind: Literal["exponential"]
    mean: Length
    """Mean distance, in metres."""


class LognormalDispersal(Section):
    """The distance is lognormal, in any direction."""

    kind: Literal["lognormal"]
    mean: Length
    """Mean of the distances themselves, in metres."""
    sd: NonNegative

    @model_validator(mode="after")
    def _can_be_drawn(self) -> Self:
        if self.sd > 1e6 * self.mean:
            raise refusal("sd", "must be at most a million times the mean.")
        return self


class UniformDispersal(Section):
    """Seeds fall evenly."""

    kind: Literal["uniform"]
    radius: Length | None = None
    """Of a disc around the parent. Left out: the whole plot."""


Dispersal = Annotated[
    GaussianDispersal | ExponentialDispersal | LognormalDispersal | UniformDispersal,
    Field(discriminator="kind"),
]


class Recruitment(Section):
    """New plants, from parents and from outside."""

    seeds: Formula = 0.0
    """Per parent and unit of time."""
    rain: NonNegative = 0.0
    """Seeds from outside, per m² and unit of time."""
    dispersal: Dispersal = Field(default_factory=lambda: UniformDispersal(kind="uniform"))
    establishment: Formula = 1.0
    """The chance that a seed takes, from the layers where it lands."""
    sizes: Sizes | None = None
    """Of seedlings. Left out: as the starting `sizes`."""
    max_plants: Count | None = None
    """A stand that grows past this stops. Left out: a million, or ten times its start."""

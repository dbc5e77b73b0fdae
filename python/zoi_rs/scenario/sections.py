"""The sections that have no kinds."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from zoi_rs.scenario.clock import Time
from zoi_rs.scenario.fields import (
    WHOLE,
    Fraction,
    NonNegative,
    Number,
    Positive,
    Section,
    Size,
    Spread,
    Switch,
    Text,
    expecting,
    refusal,
)
from zoi_rs.scenario.limits import MAX_SIZE_BINS

Side = Annotated[Positive, Field(ge=1e-6, le=1e7)]
Unit = Annotated[Text, Field(max_length=100), BeforeValidator(lambda u: "1" if u == 1 else u)]
# xarray would turn a time with one of these units into a duration.
_PLURALS = (
    "years",
    "days",
    "hours",
    "minutes",
    "seconds",
    "milliseconds",
    "microseconds",
    "nanoseconds",
)
# The parts of the run at which `snapshots: auto` looks. Stands change fastest when young.
_AUTO_SNAPSHOTS = (0, 0.025, 0.05, 0.1, 0.2, 0.5, 1)


class Units(Section):
    """Labels for size and time. Nothing is converted. Lengths are always metres."""

    size: Unit
    time: Unit

    @field_validator("size", "time")
    @classmethod
    def _stays_a_number(cls, unit: str) -> str:
        if "since" in unit.lower() or not unit.isprintable():
            raise ValueError("must be a plain unit, such as cm, year or day. Time is an age.")
        return unit.lower()[:-1] if unit.lower() in _PLURALS else unit


class Plot(Section):
    """The rectangle, in metres."""

    width: Side
    height: Side
    boundary: Literal["torus", "open"] = "torus"
    """A torus joins opposite edges. On an open plot, zones reach past the edge."""
    origin: Annotated[tuple[Number, Number] | None, expecting("two numbers, [x, y]")] = None
    """The lower left corner. Left out: [0, 0], or the corner of a stem map that lies elsewhere."""

    @property
    def area(self) -> float:
        return self.width * self.height


class Geometry(Section):
    """Crown radius = coefficient · size^exponent, in metres; zone radius = zoi_scale · that."""

    coefficient: Size
    exponent: Annotated[NonNegative, Field(le=100)]
    zoi_scale: Annotated[Positive, Field(ge=1e-6, le=1e6)] = 1.0


class Variation(Section):
    """Random factors on the growth rate."""

    per_plant: Spread = 0.0
    """Standard deviation of a factor with mean 1, drawn once for each plant."""
    per_step: Spread = 0.0
    """Standard deviation of a factor drawn for each plant in each step."""
    dieback: Fraction = 0.0
    """Chance that the step factor's mean is −1."""
    boost: Spread = 1.0
    """The step factor's mean otherwise."""


class Mortality(Section):
    """The ways to die, besides shrinking to nothing."""

    contact: Switch = False
    """A plant dies if its crown overlaps that of a surviving larger one."""
    min_share: Fraction = 0.0
    """A plant dies if its share is below this. 0 turns it off."""
    negative_growth: Switch = False
    """A plant dies if its growth rate, before random factors, is negative."""
    background: NonNegative = 0.0
    """Hazard of death per unit time, at `background_size`."""
    background_exponent: Annotated[Number, Field(ge=-100, le=100)] = 0.0
    """The hazard changes with size to this power."""
    background_size: Size = 1.0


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


class Output(Section):
    """What is kept besides the stand's statistics."""

    snapshots: Annotated[
        Literal["none", "auto", "all"] | tuple[Number, ...],
        BeforeValidator(lambda given: "none" if given is None else given),
        expecting("a list of times, such as [0, 50], or one of: none, auto, all"),
    ] = "none"
    """Times at which every plant is kept. `auto` takes about seven; `all` every record."""
    size_bins: Annotated[
        Annotated[int, Field(strict=True, ge=1, le=MAX_SIZE_BINS), WHOLE]
        | Annotated[tuple[NonNegative, ...], Field(min_length=2, max_length=MAX_SIZE_BINS + 1)],
        expecting(f"a number of bins up to {MAX_SIZE_BINS:,}, or a list of their edges"),
    ] = 50
    """A number of bins, or their edges. Outer bins take whatever falls outside."""

    @model_validator(mode="after")
    def _edges_ascend(self) -> Self:
        if isinstance(self.size_bins, tuple) and any(a >= b for a, b in pairwise(self.size_bins)):
            raise refusal("size_bins", "the edges must be in ascending order, with none twice.")
        return self

    def _snapshot_steps(self, time: Time) -> list[int]:
        if self.snapshots == "none":
            return []
        if self.snapshots == "all":
            return time._record_steps()
        if self.snapshots == "auto":
            steps, every = time._steps(), time._steps_per_record()
            records = {min(round(part * steps / every) * every, steps) for part in _AUTO_SNAPSHOTS}
            return sorted(records | {steps})
        return sorted({time._step_at(when, "output.snapshots") for when in self.snapshots})

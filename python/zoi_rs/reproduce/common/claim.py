"""A statement of a paper, the readings of it that were run, and the verdict that follows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Any, Literal

Role = Literal["first", "deciding", "other"]


class Outcome(StrEnum):
    REPRODUCED = "reproduced"
    NOT_REPRODUCED = "not reproduced"
    NOT_TESTABLE = "not testable"

    @classmethod
    def of(cls, holds: bool | None) -> "Outcome":
        if holds is None:
            return cls.NOT_TESTABLE
        return cls.REPRODUCED if holds else cls.NOT_REPRODUCED


class Whose(StrEnum):
    OURS = "probably ours"
    PAPER = "probably the paper's"
    UNEXPLAINED = "unexplained"


@dataclass(frozen=True)
class Cause:
    """Our judgement of why a claim is not reproduced. Claims can share one."""

    topic: str
    """What does not hold, in a few words."""
    whose: Whose = Whose.UNEXPLAINED
    reason: str = ""


@dataclass(frozen=True)
class Reading:
    """Another way to run or to judge a claim."""

    name: str
    measured: str
    criterion: str
    holds: bool | None
    values: Mapping[str, Any] = field(default_factory=dict)
    role: Role = "other"
    """'first' came before the claim's own reading. The others were chosen with results in view.

    A 'deciding' one gives the outcome, so the paper's words must support it no less than the first.
    """


@dataclass(frozen=True)
class Claim:
    """One statement, beside what we measure. All text is plain, and short."""

    source: str
    """Where the paper says it, such as 'Table 2'."""
    statement: str
    published: str
    measured: str
    criterion: str
    holds: bool | None
    """Whether `measured` meets `criterion`. None: it cannot be tested, as without the data."""
    values: Mapping[str, Any] = field(default_factory=dict)
    """The unrounded numbers behind `measured`, for JSON."""
    aside: str = ""
    """Why this is a check of our own, and not counted as a claim of the paper."""
    central: bool = False
    """Part of the paper's central result."""
    reading: str = ""
    """The name of the reading behind `measured`, if there are others."""
    readings: Sequence[Reading] = ()
    hindsight: str = ""
    """What was chosen with results in view, and bears on the outcome."""
    cause: Cause | None = None
    """Where to look if it is not reproduced."""

    @property
    def verdict(self) -> str:
        if self.holds is None:
            return "not tested"
        return "holds" if self.holds else "fails"

    @property
    def all_readings(self) -> list[Reading]:
        return [self.as_reading(self.reading), *self.readings]

    def as_reading(self, name: str, role: Role = "other") -> Reading:
        return Reading(name, self.measured, self.criterion, self.holds, self.values, role)

    def beside(self, *readings: Reading) -> "Claim":
        return replace(self, readings=[*self.readings, *readings])

    def reading_as(self, role: Role) -> Reading:
        """Return the reading with this role: the claim's own, unless another has it."""
        return next((each for each in self.readings if each.role == role), self.all_readings[0])

    @property
    def outcome(self) -> Outcome:
        return Outcome.of(self.reading_as("deciding").holds)

    @property
    def first_outcome(self) -> Outcome:
        return Outcome.of(self.reading_as("first").holds)

    @property
    def likely_cause(self) -> Cause | None:
        if self.aside or self.outcome != Outcome.NOT_REPRODUCED:
            return None
        return self.cause or Cause(self.statement)

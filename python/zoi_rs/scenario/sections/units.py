"""The `units` section."""

from typing import Annotated

from pydantic import BeforeValidator, Field, field_validator

from zoi_rs.scenario.sections.fields import (
    Section,
    Text,
)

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

"""The `mortality` section."""

from typing import Annotated

from pydantic import Field

from zoi_rs.scenario.sections.fields import (
    Fraction,
    NonNegative,
    Number,
    Section,
    Size,
    Switch,
)
from zoi_rs.scenario.sections.formulas import Formula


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
    when: Formula | None = None
    """A plant dies, before it grows, if this is true."""
    hazard: Formula | None = None
    """Hazard of death per unit time."""

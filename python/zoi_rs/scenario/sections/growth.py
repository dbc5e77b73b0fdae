"""Growth rules. Each kind's defaults are those of the paper that it comes from."""

from typing import Annotated, Literal

from pydantic import Field

from zoi_rs.scenario.sections.fields import NonNegative, Number, Positive, Section, Size
from zoi_rs.scenario.sections.formulas import Formula


class Richards(Section):
    """size · (1 − (size / max_size)^shape) · rate · share, in each period."""

    kind: Literal["richards"]
    rate: NonNegative = 2.76
    period: Positive = 5.0
    """The time to which `rate` refers."""
    shape: Positive = 0.03
    max_size: Size = 500.0


class Metabolic(Section):
    """gain · size^(3/4) · share − maintenance · size."""

    kind: Literal["metabolic"]
    gain: NonNegative = 0.0738
    maintenance: NonNegative = 0.0013


class Exponential(Section):
    """rate · share · size."""

    kind: Literal["exponential"]
    rate: NonNegative = 1.0


class AreaLimited(Section):
    """rate · (zone area · share − upkeep), where upkeep grows with size squared."""

    kind: Literal["area_limited"]
    rate: NonNegative = 25.0
    """Size gained per m² of zone and unit time."""
    max_size: Size = 100.0


class Power(Section):
    """rate · ((size + 1)^asymmetry − 1) · share."""

    kind: Literal["power"]
    rate: NonNegative = 0.003
    asymmetry: Number = 1.3
    """Above 1, large plants grow more than in proportion. It depends on the unit of size."""


class FormulaGrowth(Section):
    """Your own rule."""

    kind: Literal["formula"]
    rate: Formula
    """Change in size per unit of time."""


Growth = Annotated[
    Richards | Metabolic | Exponential | AreaLimited | Power | FormulaGrowth,
    Field(discriminator="kind"),
]

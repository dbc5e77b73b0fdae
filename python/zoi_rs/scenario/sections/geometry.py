"""The `geometry` section: from size to crown and zone."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from zoi_rs.scenario.sections.fields import NonNegative, Positive, Section, Size, refusal
from zoi_rs.scenario.sections.formulas import Formula


class Geometry(Section):
    """Crown radius = coefficient · size^exponent, in metres; zone radius = zoi_scale · that."""

    coefficient: Size | None = None
    exponent: Annotated[NonNegative, Field(le=100)] | None = None
    crown: Formula | None = None
    """A formula for the crown's radius, in place of coefficient and exponent."""
    zoi_scale: Annotated[Positive, Field(ge=1e-6, le=1e6)] = 1.0

    @model_validator(mode="after")
    def _has_one_rule(self) -> Self:
        lacking = [key for key in ("coefficient", "exponent") if getattr(self, key) is None]
        if self.crown is not None and len(lacking) < 2:
            raise ValueError("give `crown`, or `coefficient` and `exponent`, not both.")
        if len(lacking) == 1:
            raise refusal(lacking[0], "missing. Give it a value.")
        return self

"""The `geometry` section: from size to crown and zone."""

from typing import Annotated

from pydantic import Field

from zoi_rs.scenario.sections.fields import (
    NonNegative,
    Positive,
    Section,
    Size,
)


class Geometry(Section):
    """Crown radius = coefficient · size^exponent, in metres; zone radius = zoi_scale · that."""

    coefficient: Size
    exponent: Annotated[NonNegative, Field(le=100)]
    zoi_scale: Annotated[Positive, Field(ge=1e-6, le=1e6)] = 1.0

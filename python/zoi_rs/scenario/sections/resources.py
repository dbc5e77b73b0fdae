"""Resource levels, by place and by time. They multiply the share that growth sees."""

import math
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from zoi_rs.scenario.sections.fields import (
    Length,
    NonNegative,
    Number,
    Positive,
    Section,
    Spread,
    Switch,
    Text,
    refusal,
)
from zoi_rs.scenario.sections.tables import TableSection, checked_column, chosen_column


class UniformGround(Section):
    """The level is 1 everywhere."""

    kind: Literal["uniform"]


class Gradient(Section):
    """The level runs linearly from `low` at one edge to `high` at the other."""

    kind: Literal["gradient"]
    direction: Literal["x", "y"] = "x"
    low: NonNegative = 0.5
    high: NonNegative = 1.5


class RandomField(Section):
    """A smooth lognormal field with mean 1, drawn anew for each replicate."""

    kind: Literal["random_field"]
    variance: Spread = 0.1
    correlation_length: Annotated[Length, Field(ge=1e-6)] = 2.0
    """The distance at which the correlation of log levels falls to 1/e, in metres."""


class Cells(Section):
    """Cell centres in ascending order, and one row of levels for each y."""

    x: Annotated[tuple[Number, ...], Field(min_length=1, repr=False)]
    y: Annotated[tuple[Number, ...], Field(min_length=1, repr=False)]
    level: tuple[tuple[NonNegative, ...], ...] = Field(repr=False)

    @model_validator(mode="after")
    def _is_a_grid(self) -> Self:
        if any(a >= b for centres in (self.x, self.y) for a, b in pairwise(centres)):
            raise ValueError("x and y must each be in ascending order, with no value twice.")
        if len(self.level) != len(self.y) or any(len(row) != len(self.x) for row in self.level):
            raise refusal("level", "must have one row for each y, with one value for each x.")
        return self


class Raster(TableSection):
    """Each plant gets the level of the nearest cell centre, from NetCDF or a table."""

    kind: Literal["raster"]
    x: Text = "x"
    y: Text = "y"
    column: Text | None = None
    """The column or NetCDF variable of levels. It may be left out if there is only one."""
    normalize: Switch = False
    """Divide the levels by their mean."""
    values: Cells | None = None

    def _read_values(self) -> dict[str, Any]:
        from zoi_rs.scenario.sections.raster import is_netcdf, read_netcdf, tabulated

        if is_netcdf(str(self.path)):
            return read_netcdf(str(self.path), self.x, self.y, self.column)
        return tabulated(self._table(), self.x, self.y, self.column)


class ConstantWeather(Section):
    """The level is 1 at all times."""

    kind: Literal["constant"]


class RandomWeather(Section):
    """An independent lognormal level with mean 1 for each period."""

    kind: Literal["random"]
    cv: Spread = 0.3
    period: Positive = 1.0
    """How long a level lasts. A step takes the mean of the periods that it spans."""


class Series(TableSection):
    """One level for each period from the start of the run, such as yearly rainfall."""

    kind: Literal["series"]
    column: Text | None = None
    """Left out: the table's only column, or the one named `rainfall`."""
    period: Positive = 1.0
    normalize: Switch = True
    """Divide the levels by their mean."""
    repeat: Switch = False
    """Start again when the series runs out."""
    values: Annotated[tuple[NonNegative, ...], Field(min_length=1)] | None = Field(None, repr=False)

    def _read_values(self) -> list[float]:
        # Leaving out a missing year would shift all later ones.
        table = self._table()
        column = chosen_column(table, self.column, "rainfall")
        return checked_column(table, column, 0, math.inf, "a number from 0 up in every period")


class Resources(Section):
    """Uneven ground and changing weather."""

    ground: Annotated[UniformGround | Gradient | RandomField | Raster, Field(discriminator="kind")]
    weather: Annotated[ConstantWeather | RandomWeather | Series, Field(discriminator="kind")]

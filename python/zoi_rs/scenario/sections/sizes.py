"""The plants' starting sizes."""

import math
from statistics import NormalDist
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from zoi_rs.scenario.sections.fields import MAX_SIZE, NonNegative, Section, Size, Text, refusal
from zoi_rs.scenario.sections.tables import TreeTable, checked_sizes, chosen_column

# Draws outside the limits are repeated, so the limits must keep a fair part of the distribution.
MIN_KEPT = 1e-3


class Equal(Section):
    """All plants start at `value`."""

    kind: Literal["equal"]
    value: Size = 5.0


def check_order(low: float, high: float) -> None:
    if low > high:
        raise refusal("min", f"{low:g} is above max, {high:g}. Lower min or raise max.")


class Uniform(Section):
    """Uniform from `min` to `max`."""

    kind: Literal["uniform"]
    min: Annotated[NonNegative, Field(le=MAX_SIZE)] = 1.0
    max: Size = 9.0

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        check_order(self.min, self.max)
        return self


class Bell(Section):
    """Normal or lognormal, truncated to positive sizes and to any `min` and `max`."""

    kind: Literal["normal", "lognormal"]
    mean: Size = 5.0
    """Mean of the sizes themselves, not of their logarithms, before truncation."""
    sd: Annotated[NonNegative, Field(le=MAX_SIZE)] = 1.25
    min: NonNegative | None = None
    max: Size | None = None

    @model_validator(mode="after")
    def _truncation_is_possible(self) -> Self:
        check_order(self.min or 0.0, self.max or math.inf)
        if self.sd > 1e6 * self.mean:
            raise refusal("sd", "must be at most a million times the mean.")
        check_truncation(self.kind, self.mean, self.sd, self.min or 0.0, self.max)
        return self


def normal_law(kind: str, mean: float, sd: float) -> NormalDist:
    """Return the distribution of the values or, if they are lognormal, of their logarithms."""
    if kind == "normal":
        return NormalDist(mean, sd)
    variance = math.log1p((sd / mean) ** 2)
    return NormalDist(math.log(mean) - variance / 2, math.sqrt(variance))


def check_truncation(
    kind: str, mean: float, sd: float, low: float | None, high: float | None
) -> None:
    low, high = -math.inf if low is None else low, math.inf if high is None else high
    check_order(low, high)
    law = normal_law(kind, mean, sd)
    if law.variance == 0:
        kept = float(low <= mean <= high)
    elif kind == "normal":
        kept = law.cdf(high) - law.cdf(low)
    else:
        below, within = (law.cdf(math.log(limit)) if limit > 0 else 0 for limit in (low, high))
        kept = within - below
    if kept < MIN_KEPT:
        raise ValueError(
            f"the truncation is impossible: min {low:g} and max {high:g} keep under "
            f"{MIN_KEPT:.1%} of a {kind} distribution with mean {mean:g} and sd {sd:g}. "
            "Widen min and max, or move the mean."
        )


class Resample(TreeTable):
    """Drawn with replacement from a column of measured sizes."""

    kind: Literal["resample"]
    column: Text | None = None
    """Left out: the table's only column, or the one named `size`."""
    values: Annotated[tuple[Size, ...], Field(min_length=1)] | None = Field(None, repr=False)

    def _read_values(self) -> list[float]:
        table = self._table()
        column = chosen_column(table, self.column, "size")
        stand = self._stand(table, column)
        return checked_sizes(stand.table, column, stand.size)


Sizes = Annotated[Equal | Uniform | Bell | Resample, Field(discriminator="kind")]

"""The `output` section."""

from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from zoi_rs.scenario.limits import MAX_SIZE_BINS
from zoi_rs.scenario.sections.fields import (
    WHOLE,
    NonNegative,
    Number,
    Section,
    Text,
    expecting,
    refusal,
)

Names = Annotated[
    Annotated[tuple[Text, ...], Field(max_length=100)] | None,
    BeforeValidator(lambda given: [given] if isinstance(given, str) else given or None),
]


class Output(Section):
    """What is kept besides the stand's statistics."""

    snapshots: Annotated[
        Literal["none", "auto", "all", "last"] | tuple[Number, ...],
        BeforeValidator(lambda given: "none" if given is None else given),
        expecting("a list of times, such as [0, 50], or one of: none, auto, all, last"),
    ] = "none"
    """Times at which every plant is kept. `auto` takes about seven; `all` every record."""
    size_bins: Annotated[
        Annotated[int, Field(strict=True, ge=1, le=MAX_SIZE_BINS), WHOLE]
        | Annotated[tuple[NonNegative, ...], Field(min_length=2, max_length=MAX_SIZE_BINS + 1)],
        expecting(f"a number of bins up to {MAX_SIZE_BINS:,}, or a list of their edges"),
    ] = 50
    """A number of bins, or their edges. Outer bins take whatever falls outside."""
    plants: Names = None
    """Names that snapshots keep for each plant, as plant_NAME."""
    means: Names = None
    """Names whose mean over living plants is recorded, as mean_NAME."""
    totals: Names = None
    """Names whose sum over living plants is recorded, as total_NAME."""

    @model_validator(mode="before")
    @classmethod
    def _plants_need_a_snapshot(cls, given: Any) -> Any:
        asks = isinstance(given, dict) and given.get("plants")
        return {"snapshots": "last", **given} if asks else given

    @model_validator(mode="after")
    def _edges_ascend(self) -> Self:
        if isinstance(self.size_bins, tuple) and any(a >= b for a, b in pairwise(self.size_bins)):
            raise refusal("size_bins", "the edges must be in ascending order, with none twice.")
        return self

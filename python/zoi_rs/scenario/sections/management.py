"""The `management` section."""

from typing import Any, Literal, Self

from pydantic import Field, model_validator

from zoi_rs.scenario.sections.fields import Fraction, Label, NonNegative, Number, Section, Text
from zoi_rs.scenario.sections.formulas import Formula
from zoi_rs.scenario.sections.tables import TableSection, number_column, text_column


class Thinning(Section):
    """One removal, to a `density` or of a `fraction`."""

    time: NonNegative
    kind: Literal["below", "above", "random"] = "below"
    """Remove the smallest, the largest, or any."""
    density: NonNegative | None = None
    """Plants per m² to leave."""
    fraction: Fraction | None = None
    """Part of the living plants to remove."""
    species: Label | None = None
    """Count and take only this species."""
    where: Formula | None = None
    """Count and take only the plants for which this is true."""
    by: Formula | None = None
    """What `below` and `above` rank by. Left out: size."""

    @model_validator(mode="after")
    def _has_one_target(self) -> Self:
        if (self.density is None) == (self.fraction is None):
            raise ValueError("give either `density` (per m², to leave) or `fraction` (to remove).")
        return self


class FelledTrees(Section):
    """Each tree's label, and its time."""

    tree: tuple[Label, ...] = Field(repr=False)
    time: tuple[Number, ...] = Field(repr=False)

    @model_validator(mode="after")
    def _equal_lengths(self) -> Self:
        if len(self.tree) != len(self.time):
            raise ValueError("tree and time must be equally long.")
        return self


class Fellings(TableSection):
    """Named trees of the stem map, each taken just after the record at its time."""

    tree: Text = "tree"
    """The column of labels."""
    time: Text = "time"
    values: FelledTrees | None = None

    def _read_values(self) -> dict[str, Any]:
        table = self._table()
        return {"tree": text_column(table, self.tree), "time": number_column(table, self.time)}


class Management(Section):
    """What a forester does."""

    thinnings: tuple[Thinning, ...] = ()
    fellings: Fellings | None = None

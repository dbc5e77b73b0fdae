"""Where the plants start."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from zoi_rs.scenario.limits import MAX_PLANTS
from zoi_rs.scenario.sections.fields import (
    WHOLE,
    Length,
    NonNegative,
    Number,
    Section,
    Size,
    Text,
    refusal,
)
from zoi_rs.scenario.sections.tables import TableSection, size_column

Count = Annotated[int, Field(strict=True, ge=0, le=MAX_PLANTS), WHOLE]
DEFAULT_COUNT = 1000


class Random(Section):
    """Independent uniform positions."""

    kind: Literal["random"]
    count: Count | None = None
    """A fixed number of plants."""
    intensity: NonNegative | None = None
    """Or a Poisson number, with this mean per m²."""

    @model_validator(mode="before")
    @classmethod
    def _count_or_intensity(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        stated = [key for key in ("count", "intensity") if given.get(key) is not None]
        if len(stated) == 2:
            raise ValueError("give `count` or `intensity`, not both.")
        return given if stated else {**given, "count": DEFAULT_COUNT}


class Inhibition(Section):
    """Each of `count` random candidates stays unless its crown touches one already kept."""

    kind: Literal["inhibition"]
    count: Count = DEFAULT_COUNT


class Matern2(Section):
    """Poisson candidates, less each with an earlier candidate within `distance`."""

    kind: Literal["matern2"]
    intensity: NonNegative = 0.06
    """Candidates per m², before thinning."""
    distance: Annotated[NonNegative, Field(le=1e9)] = 1.5


class Thomas(Section):
    """Clusters: offspring scattered normally around Poisson parents, which are left out."""

    kind: Literal["thomas"]
    intensity: NonNegative = 0.005
    """Parents per m²."""
    mean_offspring: Annotated[NonNegative, Field(le=MAX_PLANTS)] = 10.0
    sigma: Annotated[NonNegative, Field(le=1e9)] = 1.0
    """Standard deviation of an offspring's x and y about its parent, in metres."""


class Lattice(Section):
    """A square or hexagonal lattice."""

    kind: Literal["grid", "hexagonal"]
    spacing: Length = 3.0
    """Distance between nearest neighbours, in metres."""


class Groups(Section):
    """Pairs, triads, tetrads or larger regular polygons that never meet each other."""

    kind: Literal["groups"]
    members: Annotated[int, Field(strict=True, ge=1, le=1000), WHOLE] = 2
    spacing: Length = 3.0
    """Side of the polygon, in metres."""
    gap: Length | None = None
    """Distance between groups. Left out, it fits the largest zones that the run can grow."""


class Stems(Section):
    x: tuple[Number, ...] = Field(repr=False)
    y: tuple[Number, ...] = Field(repr=False)
    size: tuple[Size, ...] = Field(repr=False)

    @model_validator(mode="after")
    def _equal_lengths(self) -> Self:
        if not len(self.x) == len(self.y) == len(self.size):
            raise refusal("size", "x, y and size must be equally long.")
        return self


class StemMap(TableSection):
    """Mapped plants, in the file's order. Their sizes replace the `sizes` section."""

    kind: Literal["stem_map"]
    x: Text = "x"
    y: Text = "y"
    size: Text = "size"
    values: Stems | None = None

    def _read_values(self) -> dict[str, list[float]]:
        from zoi_rs.fielddata import complete_rows, numeric_column

        table = complete_rows(self._table(), [self.x, self.y, self.size])
        return {
            "size": size_column(table, self.size),
            "x": numeric_column(table, self.x).tolist(),
            "y": numeric_column(table, self.y).tolist(),
        }


Placement = Annotated[
    Random | Inhibition | Matern2 | Thomas | Lattice | Groups | StemMap, Field(discriminator="kind")
]

"""Where the plants start."""

from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from zoi_rs.scenario.limits import MAX_PLANTS
from zoi_rs.scenario.sections.fields import WHOLE, Length, NonNegative, Section
from zoi_rs.scenario.sections.stem_map import StemMap

Count = Annotated[int, Field(strict=True, ge=0, le=MAX_PLANTS), WHOLE]
DEFAULT_COUNT = 1000


def _one_of(given: Any, defaults: dict[str, Any]) -> Any:
    if not isinstance(given, dict):
        return given
    stated = [key for key in defaults if given.get(key) is not None]
    if len(stated) == 2:
        raise ValueError(f"give `{stated[0]}` or `{stated[1]}`, not both.")
    return given if stated else given | defaults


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
        return _one_of(given, {"count": DEFAULT_COUNT, "intensity": None})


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
    spacing: Length | None = None
    """Distance between nearest neighbours, in metres."""
    count: Count | None = None
    """Or exactly this many plants, spread over the whole plot."""

    @model_validator(mode="before")
    @classmethod
    def _spacing_or_count(cls, given: Any) -> Any:
        return _one_of(given, {"spacing": 3.0, "count": None})


class Rows(Section):
    """Rows along x, whose numbers of plants differ by at most one."""

    kind: Literal["rows"]
    spacing: Length = 3.0
    """Distance between rows, in metres."""
    count: Count = DEFAULT_COUNT
    along: Literal["even", "random"] = "even"
    """Where plants stand within a row."""


class Groups(Section):
    """Pairs, triads, tetrads or larger regular polygons that never meet each other."""

    kind: Literal["groups"]
    members: Annotated[int, Field(strict=True, ge=1, le=1000), WHOLE] = 2
    spacing: Length = 3.0
    """Side of the polygon, in metres."""
    gap: Length | None = None
    """Distance between groups. Left out, it fits the largest zones that the run can grow."""


Placement = Annotated[
    Random | Inhibition | Matern2 | Thomas | Lattice | Rows | Groups | StemMap,
    Field(discriminator="kind"),
]

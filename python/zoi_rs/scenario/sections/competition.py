"""Competition rules. Each kind's defaults are those of the paper that it comes from."""

from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from zoi_rs.scenario.limits import MAX_GRID
from zoi_rs.scenario.sections.fields import (
    WHOLE,
    Asymmetry,
    NonNegative,
    Number,
    Positive,
    Section,
    Size,
)

Grid = Annotated[int, Field(strict=True, ge=1, le=MAX_GRID), WHOLE]
Exponent = Annotated[NonNegative, Field(le=1e6)]
Intensity = Annotated[Positive, Field(ge=1e-100, le=1)]
# Left out of recorded scenarios unless it is used.
Precision = Annotated[Literal["double", "single"], Field(exclude_if=lambda v: v == "double")]
DEFAULT_GRID = 20
DEFAULT_PRECISION: Precision = "double"
DEFAULT_INTENSITY = 0.1
# The α that Adler uses with each shape.
_ALPHAS = {"exponential": 50.0, "gaussian": 750.0, "fractional": 400.0, "step": 50.0}


class NoCompetition(Section):
    """Every share is 1."""

    kind: Literal["none"]


class ZoneRule(Section):
    """A rule under which plants meet only where their zones overlap."""


class Vag(ZoneRule):
    """Each point of a zone is split by weight, sampled on the Virtual Adaptive Grid."""

    kind: Literal["vag"]
    asymmetry: Asymmetry = 1.0
    """0 splits equally; with .inf the largest takes all."""
    weight: Literal["area", "size"] = "area"
    """What is raised to the power `asymmetry`: zone area or size."""
    grid: Grid = DEFAULT_GRID
    """Sample points along the zone's diameter."""
    precision: Precision = DEFAULT_PRECISION
    """single is quicker, and moves a share by far less than the grid's own error."""


class Exact(ZoneRule):
    """Each point of a zone is split by weight, integrated with no grid."""

    kind: Literal["exact"]
    asymmetry: Asymmetry = 1.0
    weight: Literal["area", "size"] = "area"


class Pairwise(ZoneRule):
    """Each neighbour takes its part of the lens that two zones share."""

    kind: Literal["pairwise"]
    asymmetry: Asymmetry = 10.0
    weight: Literal["area", "size"] = "size"
    lens: Literal["exact", "minor_segments"] = Field("exact", exclude_if=lambda v: v == "exact")
    """minor_segments repeats an error in the program of Velázquez et al., to study its effect."""


class Fon(ZoneRule):
    """The field of neighbourhood: 1 within a crown, fading to the edge of the zone."""

    kind: Literal["fon"]
    min_intensity: Intensity = DEFAULT_INTENSITY
    """The field at the edge of the zone."""
    grid: Grid = DEFAULT_GRID


class Kernel(Section):
    """Every plant presses on every other, less with distance."""

    kind: Literal["kernel"]
    shape: Literal["exponential", "gaussian", "fractional", "step"] = "exponential"
    alpha: NonNegative = _ALPHAS["exponential"]
    """How fast pressure falls with distance. The default follows the shape."""
    k1: Exponent = 1.0
    """Power of size in a plant's pressure."""
    k2: Exponent = 1.0
    """Power of size in a plant's reach."""

    @model_validator(mode="before")
    @classmethod
    def _alpha_follows_shape(cls, given: Any) -> Any:
        if isinstance(given, dict) and str(given.get("shape")) in _ALPHAS:
            return {"alpha": _ALPHAS[given["shape"]], **given}
        return given


class MeanField(Section):
    """Shares fall with the stand's total zone area, most for small plants."""

    kind: Literal["mean_field"]
    crowding: Exponent = 5.0
    asymmetry: Exponent = 7.0


class Saturation(Section):
    """One share for all, which reaches 0 when the mean size reaches `capacity`."""

    kind: Literal["saturation"]
    capacity: Size = 1500.0
    shape: Number = 0.5


Competition = Annotated[
    NoCompetition | Vag | Exact | Pairwise | Fon | Kernel | MeanField | Saturation,
    Field(discriminator="kind"),
]

"""The scenario: every setting of a run."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PrivateAttr, ValidationError, model_validator

from zoi_rs.errors import ScenarioError
from zoi_rs.scenario import consistency
from zoi_rs.scenario.calibration import Calibration
from zoi_rs.scenario.clock import Time
from zoi_rs.scenario.competition import Competition
from zoi_rs.scenario.fields import WHOLE, Section
from zoi_rs.scenario.growth import Growth
from zoi_rs.scenario.limits import MAX_REPLICATES
from zoi_rs.scenario.merging import over_preset, plain, with_changes
from zoi_rs.scenario.messages import explain
from zoi_rs.scenario.placement import Placement
from zoi_rs.scenario.presets import DEFAULT_MODEL
from zoi_rs.scenario.resources import Resources
from zoi_rs.scenario.sections import (
    Geometry,
    Management,
    Mortality,
    Output,
    Plot,
    Units,
    Variation,
)
from zoi_rs.scenario.sizes import Sizes
from zoi_rs.scenario.sweep import Sweep
from zoi_rs.scenario.tables import TableSection


def _seed_from_text(seed: Any) -> Any:
    # Results keep their seed as text.
    return int(seed) if isinstance(seed, str) and seed.isdecimal() and len(seed) < 30 else seed


Seed = Annotated[
    int, Field(strict=True, ge=0, le=2**64 - 1), WHOLE, BeforeValidator(_seed_from_text)
]


class Scenario(Section):
    """A checked, complete and unchangeable set of settings.

    `model` fills every section with a paper's values, and the sections given are laid over them:
    ``Scenario(model="wiegand", competition={"asymmetry": 0.5})``.
    """

    model: Literal["wiegand", "adler", "aikman", "velazquez", "nord_larsen"]
    """The paper whose values fill whatever is not given."""
    seed: Seed | None = None
    """Left out, one is drawn and recorded in the result."""
    replicates: Annotated[int, Field(strict=True, ge=1, le=MAX_REPLICATES), WHOLE] = 1
    units: Units
    plot: Plot
    time: Time
    placement: Placement
    sizes: Sizes
    geometry: Geometry
    competition: Competition
    growth: Growth
    variation: Variation
    mortality: Mortality
    resources: Resources
    management: Management
    output: Output
    sweep: Sweep | None = None
    calibration: Calibration | None = None

    # What the user gave. Changes start from it, so that derived values are derived again.
    _given: dict[str, Any] = PrivateAttr(default_factory=dict)

    def __init__(self, /, **settings: Any) -> None:
        given = plain(settings)
        merged = {"model": DEFAULT_MODEL} | over_preset(given)
        try:
            super().__init__(**merged)
        except ValidationError as error:
            raise ScenarioError(explain(error, merged)) from None
        _keep_tables(given, self)
        self._given = given

    @model_validator(mode="after")
    def _sections_agree(self) -> Self:
        self.__dict__["plot"] = consistency.located_plot(self)
        self.__dict__["placement"] = consistency.spaced_placement(self)
        consistency.check(self)
        return self

    @classmethod
    def from_dict(cls, settings: Mapping[str, Any]) -> Self:
        """Return the scenario that a dict describes, as a YAML file would."""
        if not isinstance(settings, Mapping):
            raise ScenarioError("A scenario must be a set of keys, such as `model: wiegand`.")
        return cls(**{str(key): value for key, value in settings.items()})

    def to_dict(self) -> dict[str, Any]:
        """Return every setting, and the values of any input tables, as JSON types."""
        return self.model_dump(mode="json", exclude_none=True)

    def replace(self, changes: Mapping[str, Any]) -> Self:
        """Return a copy with dotted keys changed: ``replace({"competition.asymmetry": 0.5})``.

        Another `kind` replaces its section with that kind's defaults.
        """
        if not isinstance(changes, Mapping):
            raise ScenarioError('replace takes a dict, such as {"competition.asymmetry": 0.5}.')
        return self.from_dict(with_changes(self._given, changes))

    def _alone(self) -> Self:
        """Return the scenario without its sweep and calibration."""
        given = self._given.items()
        return self.from_dict({k: v for k, v in given if k not in ("sweep", "calibration")})

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Scenario) and self.__dict__ == other.__dict__

    def __hash__(self) -> int:
        return hash(self.model_dump_json())


def _keep_tables(given: dict[str, Any], section: Section) -> None:
    """Put the values that were read into `given`, so that changes do not read files again."""
    if isinstance(section, TableSection):
        given["values"] = section.__dict__["values"]
    for key, inner in given.items():
        if isinstance(inner, dict) and isinstance(part := section.__dict__.get(key), Section):
            _keep_tables(inner, part)

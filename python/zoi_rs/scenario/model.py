"""The scenario: every setting of a run."""

from collections.abc import Mapping
from typing import Any, Self

from pydantic import PrivateAttr, ValidationError, model_validator

from zoi_rs.errors import ScenarioError
from zoi_rs.scenario.building import consistency
from zoi_rs.scenario.building.merging import over_preset, plain, with_changes
from zoi_rs.scenario.building.messages import explain
from zoi_rs.scenario.building.presets import DEFAULT_MODEL
from zoi_rs.scenario.sections.settings import Settings
from zoi_rs.scenario.sections.tables import tables_of

_LONGEST_SHOWN = 30
_SECOND_COPIES = (("sweep", "written"), ("calibration", "written"))


class Scenario(Settings):
    """A checked, complete and unchangeable set of settings.

    `model` fills every section with a paper's values, and the sections given are laid over them:
    ``Scenario(model="wiegand", competition={"asymmetry": 0.5})``.
    """

    # What the user gave. Changes start from it, so that derived values are derived again.
    _given: dict[str, Any] = PrivateAttr(default_factory=dict)

    def __init__(self, /, **settings: Any) -> None:
        given = plain(settings)
        merged: dict[str, Any] = {"model": DEFAULT_MODEL} | over_preset(given)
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

    def replace(self, changes: Mapping[str, Any] | None = None, **settings: Any) -> Self:
        """Return a copy with changes: ``replace({"competition.asymmetry": 0.5}, seed=3)``.

        Keys may be dotted. Another `kind` replaces its section with that kind's defaults.
        """
        if not isinstance(changes, Mapping | None):
            raise ScenarioError('replace takes a dict, such as {"competition.asymmetry": 0.5}.')
        for twice in settings.keys() & (changes or {}).keys():
            raise ScenarioError(f"replace got {twice} twice. Keep only one.")
        return self.from_dict(with_changes(self._given, {**(changes or {}), **settings}))

    def __str__(self) -> str:
        from zoi_rs.scenario.files.yaml_text import dump

        return dump(_shortened(self.to_dict())).rstrip()

    __repr__ = __str__

    def _repr_pretty_(self, printer: Any, is_cycle: bool) -> None:
        printer.text(str(self))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Scenario) and self.__dict__ == other.__dict__

    def __hash__(self) -> int:
        return hash(self.model_dump_json())


def as_given(scenario: Scenario) -> dict[str, Any]:
    """Return the settings as the user gave them, with any tables' values. It is no copy."""
    return scenario._given


def without_experiments(scenario: Scenario) -> Scenario:
    """Return the scenario without its sweep and calibration."""
    given = scenario._given.items()
    return scenario.from_dict({k: v for k, v in given if k not in ("sweep", "calibration")})


def _shortened(value: Any, key: object = None) -> Any:
    """Replace the long lists of tables by their length, and drop a result's second copy."""
    if isinstance(value, dict):
        shown = {k: v for k, v in value.items() if (key, k) not in _SECOND_COPIES}
        return {name: _shortened(item, name) for name, item in shown.items()}
    if isinstance(value, list):
        is_long = len(value) > _LONGEST_SHOWN
        return f"<{len(value):,} values>" if is_long else [_shortened(item) for item in value]
    return value


def _keep_tables(given: dict[str, Any], scenario: Scenario) -> None:
    """Put the values that were read into `given`, so that changes do not read files again."""
    for keys, table in tables_of(scenario):
        section: Any = given
        for key in keys:
            named = section.items() if isinstance(section, dict) else ()
            section = next((inner for name, inner in named if str(name) == key), None)
        if isinstance(section, dict) and section.keys() & {"path", "values"}:
            section["values"] = table.__dict__["values"]

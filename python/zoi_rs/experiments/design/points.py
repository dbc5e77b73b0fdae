"""The scenario at each point of a design."""

import itertools
import math
from collections.abc import Callable, Iterator
from typing import Any, Literal

from zoi_rs.errors import ScenarioError
from zoi_rs.experiments.design import unit_samples
from zoi_rs.scenario import Scenario
from zoi_rs.scenario.model import as_given, without_experiments
from zoi_rs.scenario.sections.fields import Section
from zoi_rs.scenario.sections.keys import OWN_NAME, masked, split
from zoi_rs.scenario.sections.sweep import Design, design_sizes
from zoi_rs.scenario.sections.tables import tables_of

Kind = Literal["sweep", "calibration"]
# Building a scenario can take as long as running it, and keeping one takes about 10 kB.
_MOST_KEPT = 5000


def setting(scenario: Scenario, key: str) -> Any:
    """Return the value of a dotted key, or None if there is none."""
    value: Any = scenario
    for part in split(key, scenario.species or ()):
        if isinstance(value, tuple) and part.isdecimal() and int(part) < len(value):
            value = value[int(part)]
        else:
            value = vars(value) if isinstance(value, Section) else value
            value = value.get(part) if isinstance(value, dict) else None
    return value


def _keys(changes: dict[str, Any], prefix: str = "") -> Iterator[str]:
    for key, value in changes.items():
        yield f"{prefix}{key}"
        if isinstance(value, dict):
            yield from _keys(value, f"{prefix}{key}.")


def _as_written(base: Scenario, written: dict[str, Any] | None) -> Scenario:
    """Undo the filling in of a recorded scenario, except in sections that have since changed.

    A default can depend on a swept key, as a kernel's alpha does on its shape. Written out, it
    would no longer follow, and the rerun would differ.
    """
    if written is None:
        return base
    try:
        first = Scenario.from_dict(written)
        changed = {
            name: as_given(base).get(name) for name, part in base if part != vars(first)[name]
        }
        restored = Scenario.from_dict(written | changed)
    except ScenarioError:
        return base
    return restored if restored == base else base


class Points:
    """The points of a seeded scenario's sweep or calibration, numbered in the result's order."""

    def __init__(self, scenario: Scenario, kind: Kind) -> None:
        design: Design | None = getattr(scenario, kind)
        if design is None:
            example = "sweep_asymmetry" if kind == "sweep" else "calibrate"
            raise ScenarioError(
                f"the scenario has no `{kind}` section. For an example: zoi-rs init {example}"
            )
        assert scenario.seed is not None
        self.kind, self.design, self.seed = kind, design, scenario.seed
        self._section: dict[str, Any] = as_given(scenario)[kind]
        self.base = _as_written(without_experiments(scenario), design.written)
        self.variants = [self._variant(name) for name in design.variants] or [self.base]
        self.sizes = design_sizes(design)
        self.count = math.prod(self.sizes.values())
        self.per_variant = self.count // len(self.variants)
        self._row = self._row_finder()
        # Scenarios that were built to be checked, for the run to use, unless they copy a table.
        self.built: dict[int, Scenario] = {}

    def _variant(self, name: str) -> Scenario:
        changes, where = self.design.variants[name], f"{self.kind}.variants.{name}"
        taken = [*self.design.parameters, *["seed"] * (self.design.seeds == "independent")]
        if twice := [key for key in _keys(changes) if key in taken]:
            raise ScenarioError(f"{where}: the design sets {twice[0]} too. Keep only one.")
        for section in self._swept_kinds():
            if any(key.startswith(f"{section}.") for key in _keys(changes)):
                raise ScenarioError(
                    f"{where}: the parameter {section}.kind would undo its changes to {section}. "
                    "Give the kinds as variants too."
                )
        try:
            return self.base.replace(changes)
        except ScenarioError as error:
            raise ScenarioError(f"{where}: {error}") from None

    def _swept_kinds(self) -> list[str]:
        paths = [split(key, self.base.species or ()) for key in self.design.parameters]
        # A layer or a parameter keeps its other keys when its kind changes.
        return [
            ".".join(path[:-1])
            for path in paths
            if masked(path)[-1] == "kind" and OWN_NAME not in masked(path)[-2:]
        ]

    def cautions(self) -> list[str]:
        """Name the varied keys that reach no plant, and the settings that skew a comparison."""
        species = (as_given(self.base).get("species") or {}).values()
        own = [set(_keys(each)) if isinstance(each, dict) else set() for each in species]
        return [
            f"Every species has its own {key}, so varying it has no effect. Vary theirs instead."
            for key in self.design.parameters
            if own and all(key in keys for keys in own)
        ] + [
            f"{key} holds only for the scenario's own {section}.kind; other kinds use their "
            "defaults. To set it for all, add it to the parameters with one value."
            for section in self._swept_kinds()
            for key in _keys(as_given(self.base))
            if key.rpartition(".")[0] == section and key not in self.design.parameters
        ]

    def _row_finder(self) -> Callable[[int], tuple[Any, ...]]:
        """Return a function that gives the parameters' values at a point of a variant."""
        parameters = self.design.parameters
        if self.design.design == "factorial":
            return list(itertools.product(*parameters.values())).__getitem__
        whole = [
            masked(split(key, self.base.species or ()))[-1] == "count"
            or any(type(setting(v, key)) is int for v in self.variants)
            for key in parameters
        ]
        for (key, span), is_whole in zip(parameters.items(), whole, strict=True):
            if is_whole and math.ceil(span.min) >= math.floor(span.max):
                raise ScenarioError(
                    f"{self.kind}.parameters.{key}: takes whole numbers. Widen the range."
                )
        # Scaled on demand, so that a design too large for memory is refused quickly.
        sample = unit_samples.unit_sample(self.design, self.seed)
        return lambda n: tuple(
            map(unit_samples.scaled, sample[n].tolist(), parameters.values(), whole)
        )

    def parameters(self, point: int) -> dict[str, Any]:
        return dict(zip(self.design.parameters, self._row(point % self.per_variant), strict=True))

    def changes(self, point: int) -> dict[str, Any]:
        """Return what a point changes in its variant."""
        changes = self.parameters(point)
        if self.design.seeds == "independent":
            changes["seed"] = unit_samples.own_seed(self.seed, point)
        return changes

    def variant(self, point: int) -> Scenario:
        return self.variants[point // self.per_variant]

    def scenario(self, point: int) -> Scenario:
        changes, variant = self.changes(point), self.variant(point)
        try:
            scenario = variant.replace(changes)
        except ScenarioError as error:
            raise ScenarioError(f"{self.kind}, at {self.describe(point)}: {error}") from None
        for key, value in changes.items():
            if type(value) in (int, float) and setting(scenario, key) is None:
                raise ScenarioError(
                    f"{self.kind}.parameters.{key}: another parameter replaces it. Keep only one."
                )
        own = {key: part for key, part in vars(scenario).items() if part is not vars(variant)[key]}
        if len(self.built) < _MOST_KEPT and not any(tables_of(own)):
            self.built[point] = scenario
        return scenario

    def describe(self, point: int) -> str:
        names = list(self.design.variants)
        parts = [f"variant {names[point // self.per_variant]}"] if names else []
        for key, value in self.parameters(point).items():
            parts.append(f"{key}={value:.6g}" if isinstance(value, float) else f"{key}={value}")
        return ", ".join(parts)

    def recorded(self) -> Scenario:
        """Return a scenario that gives these points again when written out, with no file."""
        variants = {}
        for (name, changes), scenario in zip(
            self.design.variants.items(), self.variants, strict=False
        ):
            tables = {".".join(keys): table for keys, table in tables_of(scenario)}
            variants[name] = changes | {
                f"{key}.values": table.model_dump(mode="json", exclude_none=True)["values"]
                for key, table in tables.items()
                if table.path and table != setting(self.base, key)
            }
        written = {key: value for key, value in as_given(self.base).items() if value is not None}
        section = self._section | {"variants": variants, "written": written}
        return Scenario.from_dict(written | {self.kind: section})

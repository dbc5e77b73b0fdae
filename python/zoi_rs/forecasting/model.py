"""A scenario as a model to fit: its formulas, and which of its parameters are free."""

import re
from typing import Any

from zoi_rs.errors import ScenarioError
from zoi_rs.scenario import Scenario, ScenarioLike, as_scenario
from zoi_rs.scenario.files import bundled
from zoi_rs.scenario.sections.growth import FormulaGrowth
from zoi_rs.scenario.sections.mortality import Mortality
from zoi_rs.scenario.sections.parameters import FreeParameter

DEFAULT_MODEL = "forecast"
# What a hazard means by `growth`: all that a tree's neighbours and its past foretell.
EXPECTED_GROWTH = "expected_growth"
_WORD = re.compile(r"(?<!\w)[A-Za-z_]\w*")
_NOT_IN_A_CENSUS = ("normal", "uniform", "ground", "weather", "age", "growth_factor")
_OF_THE_STAND = frozenset({"x", "y", "time", "share", "crown_radius"})
# What a layer gives a tree that has no neighbours.
_ALONE = {"vag": 1, "exact": 1, "pairwise": 1, "fon": 1, "overlap": 0, "neighbours": 0}


class StandModel:
    """Without a map, each layer that needs one is replaced by its value for a lone tree."""

    def __init__(self, source: ScenarioLike | None, is_mapped: bool) -> None:
        scenario = as_scenario(bundled.path(DEFAULT_MODEL) if source is None else source)
        self.growth = _growth_formula(scenario)
        self.step = scenario.time.step
        settings = scenario.to_dict()
        self.define = {name: _renamed(f) for name, f in (scenario.define or {}).items()}
        hazard = scenario.mortality.hazard
        self.hazard = None if hazard is None else _renamed(hazard)
        layers: dict[str, dict[str, Any]] = settings.get("layers", {})
        self.unmapped_layers = [
            name for name, layer in layers.items() if not is_mapped and layer["kind"] in _ALONE
        ]
        self.define |= {
            name: str(_ALONE[layers.pop(name)["kind"]]) for name in self.unmapped_layers
        }
        self._layers = layers

        self._crown = str(scenario.geometry.crown or "")
        self.in_growth = self._names_in(self.growth)
        used = self.in_growth | self._names_in(self.hazard or "")
        competes = "share" in used and scenario.competition.kind != "none"
        if competes and not is_mapped:
            raise ScenarioError("The model's `competition` needs a mapped, rectangular plot.")
        self._rules = {key: settings[key] for key in ("competition", "geometry") if competes}
        for name in used.intersection(_NOT_IN_A_CENSUS):
            raise ScenarioError(
                f"A model to fit cannot use `{name}`, which a census does not record. The fit "
                "adds the variation between trees and periods by itself."
            )
        self.define = {name: formula for name, formula in self.define.items() if name in used}
        self.layers = {name: layer for name, layer in layers.items() if name in used}
        self.in_layers = self._names_in(" ".join([*self.layers, *used & {"share"}]))
        self.surroundings = [*self.layers, *sorted(used & _OF_THE_STAND)]
        self.fixed, self.free = _parameters(scenario, used)
        self.fitted_layers = [n for n in self.surroundings if self._names_in(n) & self.free.keys()]

    def _names_in(self, formula: str) -> set[str]:
        """Return the names on which a formula rests, through definitions and layers."""
        found: set[str] = set()
        waiting = [formula]
        while waiting:
            words = set(_WORD.findall(waiting.pop())) - found
            found |= words
            waiting += [self._crown] * ("share" in words)
            waiting += [self.define[word] for word in words & self.define.keys()]
            for layer in (self._layers[word] for word in words & self._layers.keys()):
                waiting += [str(value) for key, value in layer.items() if key != "kind"]
        return found

    def settings(self, plot: dict[str, Any]) -> dict[str, Any]:
        """Return the model on a torus, with its free parameters at their starting values."""
        starts = {name: free.value for name, free in self.free.items()}
        return {
            "model": "custom",
            "units": {"size": "cm", "time": "year"},
            "plot": plot | {"boundary": "torus"},
            "time": {"step": self.step, "end": self.step, "record_every": self.step},
            "parameters": self.fixed | starts | {EXPECTED_GROWTH: 0.0},
            "define": dict(self.define),
            "layers": dict(self.layers),
            **self._rules,
            "growth": {"kind": "formula", "rate": self.growth},
            "mortality": {"hazard": self.hazard},
        }

    def settings_given_surroundings(self) -> dict[str, Any]:
        """Return the model with parameters in place of all that depends on a tree's stand.

        Trees of any plots and times can then be worked out together.
        """

        def given(formula: str) -> str:
            return _WORD.sub(lambda word: given_name(word[0]), formula)

        settings = self.settings({"width": 1, "height": 1})
        columns = dict.fromkeys(map(given_name, self.surroundings), 1.0)
        return {key: settings[key] for key in ("model", "plot", "time")} | {
            "parameters": settings["parameters"] | columns,
            "define": {name: given(formula) for name, formula in self.define.items()},
            "growth": {"kind": "formula", "rate": given(self.growth)},
            "mortality": {"hazard": self.hazard and given(self.hazard)},
        }


def given_name(name: str) -> str:
    """A parameter cannot have a built-in name."""
    return f"given_{name}" if name in _OF_THE_STAND else name


def _renamed(formula: str | float) -> str:
    return re.sub(r"\bgrowth\b", EXPECTED_GROWTH, str(formula))


def _growth_formula(scenario: Scenario) -> str:
    """Return the formula of growth, or refuse a model that a census cannot follow."""
    if not isinstance(scenario.growth, FormulaGrowth):
        raise ScenarioError(
            "A model to fit needs `growth: {kind: formula}`, in cm of diameter a year. "
            f"For a start, run: zoi-rs init {DEFAULT_MODEL}"
        )
    if any(EXPECTED_GROWTH in (own or ()) for own in (scenario.parameters, scenario.define)):
        raise ScenarioError(f"A fit needs the name '{EXPECTED_GROWTH}' for itself. Rename yours.")
    for section in ("state", "species", "recruitment"):
        if getattr(scenario, section):
            raise ScenarioError(f"A model to fit cannot have a `{section}` section. Remove it.")
    if scenario.mortality != Mortality(hazard=scenario.mortality.hazard):
        raise ScenarioError(
            "Only `mortality.hazard` can be fitted. Remove the other rules of death, and start "
            "the scenario with `model: custom`."
        )
    return str(scenario.growth.rate)


def _parameters(
    scenario: Scenario, used: set[str]
) -> tuple[dict[str, float], dict[str, FreeParameter]]:
    fixed, free = {}, {}
    for name, law in (scenario.parameters or {}).items():
        if name not in used:
            continue
        if isinstance(law, FreeParameter):
            free[name] = law
        elif isinstance(law, float):
            fixed[name] = law
        else:
            raise ScenarioError(
                f"parameters.{name}: in a model to fit, a parameter is a number, or free as in "
                "{kind: free, value: 1}. The fit adds the variation between trees by itself."
            )
    return fixed, free

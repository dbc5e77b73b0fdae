"""Scenarios: settings, presets, validation and YAML. Nothing here imports NumPy until it must."""

from zoi_rs.scenario.files.loading import ScenarioLike, as_scenario, load_scenario
from zoi_rs.scenario.model import Scenario

__all__ = ["Scenario", "ScenarioLike", "as_scenario", "load_scenario"]

"""A scenario as the engine takes it: steps for times, and positions from the plot's corner."""

import json
from itertools import pairwise
from typing import Any

from zoi_rs.scenario import Scenario
from zoi_rs.scenario.derived.bins import bin_edges
from zoi_rs.scenario.derived.levels import raster_cells, raster_levels, weather_levels
from zoi_rs.scenario.derived.plants import mapped_stems
from zoi_rs.scenario.derived.schedule import schedule_of
from zoi_rs.scenario.sections.clock import step_at
from zoi_rs.scenario.sections.fields import Section
from zoi_rs.scenario.sections.placement import StemMap
from zoi_rs.scenario.sections.resources import Raster, Series

_PASSED_AS_THEY_ARE = {
    *("seed", "plot", "sizes", "geometry"),
    *("competition", "growth", "variation", "mortality"),
}


def _dump(section: Section) -> dict[str, Any]:
    return section.model_dump(mode="json")


def _placement(scenario: Scenario) -> dict[str, Any]:
    placement, plot = scenario.placement, scenario.plot
    if not isinstance(placement, StemMap):
        return _dump(placement)
    stems, (left, bottom) = mapped_stems(placement), plot.origin or (0, 0)
    return {
        "kind": placement.kind,
        "x": [min(x - left, plot.width) for x in stems.x],
        "y": [min(y - bottom, plot.height) for y in stems.y],
        "size": stems.size,
    }


def _ground(scenario: Scenario) -> dict[str, Any]:
    ground = scenario.resources.ground
    if not isinstance(ground, Raster):
        return _dump(ground)
    cells, (left, bottom) = raster_cells(ground), scenario.plot.origin or (0, 0)
    return {
        "kind": ground.kind,
        "x_borders": [(a + b) / 2 - left for a, b in pairwise(cells.x)],
        "y_borders": [(a + b) / 2 - bottom for a, b in pairwise(cells.y)],
        "levels": raster_levels(ground),
    }


def _weather(scenario: Scenario) -> dict[str, Any]:
    weather = scenario.resources.weather
    if not isinstance(weather, Series):
        return _dump(weather)
    return {"kind": weather.kind, "levels": weather_levels(weather), "period": weather.period}


def engine_settings(scenario: Scenario) -> str:
    """Return the JSON that the engine reads. The scenario must have a seed."""
    time, schedule = scenario.time, schedule_of(scenario)
    return json.dumps(
        {
            **scenario.model_dump(mode="json", include=_PASSED_AS_THEY_ARE),
            "schedule": {
                **_dump(time),
                "steps": schedule.steps,
                "steps_per_record": schedule.steps_per_record,
                "snapshot_steps": schedule.snapshot_steps,
            },
            "placement": _placement(scenario),
            "ground": _ground(scenario),
            "weather": _weather(scenario),
            "thinnings": [
                {**_dump(thinning), "step": step_at(time, thinning.time, "time")}
                for thinning in scenario.management.thinnings
            ],
            "bin_borders": bin_edges(scenario)[1:-1],
        }
    )

"""Run replicates and shape the engine's columns into arrays."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from zoi_rs import _core
from zoi_rs.scenario import Scenario
from zoi_rs.scenario.derived.plants import expected_count, mapped_stems
from zoi_rs.scenario.derived.schedule import Schedule, schedule_of
from zoi_rs.scenario.sections.placement import StemMap
from zoi_rs.simulation.machine import vector_level
from zoi_rs.simulation.settings import engine_settings
from zoi_rs.simulation.variables import VARIABLES, variable_names

Arrays = dict[str, NDArray[Any]]
# Fewer plants than this are never split between threads.
_PLANTS_PER_THREAD = 256


def times_of(schedule: Schedule, steps: ArrayLike) -> NDArray[np.float64]:
    """Return stand ages, rounded so that three steps of 0.1 are 0.3 and `sel` finds them."""
    time = schedule.time
    times = time.start + np.asarray(steps, dtype=np.float64) * time.step
    decimals = 12 - math.floor(math.log10(max(time.end, time.step)))
    rounded: NDArray[np.float64] = times.round(decimals) if abs(decimals) <= 22 else times
    return np.where(np.asarray(steps) == schedule.steps, time.end, rounded)


def run_arrays(
    scenario: Scenario,
    replicates: range,
    threads: int,
    progress: Callable[[float], object] | None = None,
) -> Arrays:
    """Run some replicates of a seeded scenario, with the GIL released.

    `progress` gets the fraction done about twenty times a second; if it raises, the run stops.
    """
    schedule, count = schedule_of(scenario), len(replicates)
    steps = max(count * schedule.steps, 1)
    plants = expected_count(scenario)
    columns = _core.simulate(
        engine_settings(scenario),
        (replicates.start, replicates.stop),
        min(threads, count * (1 + int(plants) // _PLANTS_PER_THREAD)),
        vector_level(),
        None if progress is None else lambda done: progress(done / steps),
    )
    sizes = {"replicate": count, "time": schedule.records, "cause": len(_core.CAUSES)}
    sizes["size_bin"] = columns["size_counts"].size // columns["count"].size
    if "plant_x" in columns:
        sizes["plant"] = columns["plant_x"].size // count
        sizes["snapshot"] = schedule.snapshots
        columns["death_time"] = times_of(schedule, columns.pop("death_step"))
    arrays = {
        name: columns[name].reshape([sizes[dim] for dim in VARIABLES[name].dims])
        for name in variable_names(scenario)
    }
    if "plant_x" in arrays:
        _restore_positions(scenario, arrays)
    return arrays


def _restore_positions(scenario: Scenario, arrays: Arrays) -> None:
    if isinstance(scenario.placement, StemMap):
        arrays["plant_x"][:] = mapped_stems(scenario.placement).x
        arrays["plant_y"][:] = mapped_stems(scenario.placement).y
    else:
        left, bottom = scenario.plot.origin or (0, 0)
        arrays["plant_x"] += left
        arrays["plant_y"] += bottom

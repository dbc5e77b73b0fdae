"""Run replicates and shape the engine's columns into arrays."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from zoi_rs import _core
from zoi_rs.scenario import Scenario
from zoi_rs.scenario.clock import Time
from zoi_rs.scenario.placement import StemMap
from zoi_rs.simulation.machine import vector_level
from zoi_rs.simulation.settings import engine_settings
from zoi_rs.simulation.variables import VARIABLES, variable_names

Arrays = dict[str, NDArray[Any]]
# Fewer plants than this are never split between threads.
_PLANTS_PER_THREAD = 256


def times_of(time: Time, steps: ArrayLike) -> NDArray[np.float64]:
    """Return stand ages, rounded so that three steps of 0.1 are 0.3 and `sel` finds them."""
    times = time.start + np.asarray(steps, dtype=np.float64) * time.step
    decimals = 12 - math.floor(math.log10(max(time.end, time.step)))
    rounded: NDArray[np.float64] = times.round(decimals) if abs(decimals) <= 22 else times
    return np.where(np.asarray(steps) == time._steps(), time.end, rounded)


def run_arrays(
    scenario: Scenario,
    replicates: range,
    threads: int,
    progress: Callable[[float], object] | None = None,
) -> Arrays:
    """Run some replicates of a seeded scenario, with the GIL released.

    `progress` gets the fraction done about twenty times a second; if it raises, the run stops.
    """
    time, count = scenario.time, len(replicates)
    steps = max(count * time._steps(), 1)
    plants = scenario.placement._expected_count(scenario.plot)
    columns = _core.simulate(
        engine_settings(scenario),
        (replicates.start, replicates.stop),
        min(threads, count * (1 + int(plants) // _PLANTS_PER_THREAD)),
        vector_level(),
        None if progress is None else lambda done: progress(done / steps),
    )
    sizes = {"replicate": count, "time": time._records(), "cause": len(_core.CAUSES)}
    sizes["size_bin"] = columns["size_counts"].size // columns["count"].size
    if "plant_x" in columns:
        sizes["plant"] = columns["plant_x"].size // count
        sizes["snapshot"] = len(scenario.output._snapshot_steps(time))
        columns["death_time"] = times_of(time, columns.pop("death_step"))
    arrays = {
        name: columns[name].reshape([sizes[dim] for dim in VARIABLES[name].dims])
        for name in variable_names(scenario)
    }
    if "plant_x" in arrays:
        _restore_positions(scenario, arrays)
    return arrays


def _restore_positions(scenario: Scenario, arrays: Arrays) -> None:
    if isinstance(scenario.placement, StemMap):
        arrays["plant_x"][:] = scenario.placement._stems().x
        arrays["plant_y"][:] = scenario.placement._stems().y
    else:
        left, bottom = scenario.plot.origin or (0, 0)
        arrays["plant_x"] += left
        arrays["plant_y"] += bottom

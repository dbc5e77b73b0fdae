"""Say beforehand when a run will take long. Only `kernel` can, as each plant meets all others."""

import time
from functools import cache

from zoi_rs.scenario import Scenario
from zoi_rs.scenario.derived.plants import expected_count
from zoi_rs.scenario.derived.schedule import schedule_of
from zoi_rs.simulation.engine import run_arrays

# Fewer pairs than this take minutes at most on any machine, so nothing is timed.
_MANY_PAIRS = 1e10
_LONG_SECONDS = 600
_TRIAL = {
    "model": "adler",
    "seed": 1,
    "placement": {"count": 3000},
    "plot": {"width": 11, "height": 11},
    "time": {"step": 0.01, "end": 0.01, "record_every": 0.01, "method": "rk4"},
    "output": {"snapshots": "none"},
    "replicates": 1,
}


def kernel_pairs(scenario: Scenario) -> float:
    """Return how many pairs of plants a run weighs if none dies."""
    if scenario.competition.kind != "kernel":
        return 0.0
    schedule = schedule_of(scenario)
    passes = schedule.steps * (4 if scenario.time.method == "rk4" else 1) + schedule.snapshots
    return expected_count(scenario) ** 2 * passes * scenario.replicates


@cache
def _seconds_per_pair() -> float:
    trial = Scenario.from_dict(_TRIAL)
    start = time.perf_counter()
    run_arrays(trial, range(1), 1)
    return (time.perf_counter() - start) / kernel_pairs(trial)


def _in_words(seconds: float) -> str:
    units = (("years", 365 * 86400), ("days", 86400), ("hours", 3600), ("minutes", 60))
    name, length = next(unit for unit in units if seconds >= 2 * unit[1])
    return f"{float(f'{seconds / length:.2g}'):,.0f} {name}"


def duration_notes(pairs: float, threads: int) -> list[str]:
    """Return an estimate if these pairs will take long. With 0 threads, it is for one thread."""
    threads = max(threads, 1)
    if pairs < _MANY_PAIRS or (seconds := pairs * _seconds_per_pair() / threads) < _LONG_SECONDS:
        return []
    return [
        f"This will take about {_in_words(seconds)} on {threads} thread{'s' * (threads > 1)}, or "
        "less if plants die. Under `kernel` every plant meets every other, so half as many plants "
        "take a quarter of the time. Replicates of a smaller plot are quicker."
    ]

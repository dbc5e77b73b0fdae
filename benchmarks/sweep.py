"""What a sweep costs beyond the core's own time."""

import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import zoi_rs as zoi
from timing import Rows, i2_g4, mean_times, show
from zoi_rs import _core
from zoi_rs.experiments.design.points import Points
from zoi_rs.simulation.machine import thread_count, vector_level
from zoi_rs.simulation.settings import engine_settings

POINTS, REPLICATES = 1000, 3


def measure() -> Rows:
    """Time a whole sweep, with its checks and checkpoint, against bare calls of the core."""
    ranges = {"competition.asymmetry": [0, 1], "geometry.zoi_scale": [2, 3.5]}
    section = {"design": "latin_hypercube", "samples": POINTS, "parameters": ranges}
    # The first 150 years hold the peak of inequality. Short runs make any overhead weigh more.
    scenario = i2_g4(replicates=REPLICATES).replace({"time.end": 150, "sweep": section})
    points, threads, level = Points(scenario, "sweep"), thread_count(None), vector_level()
    settings = [engine_settings(points.scenario(point)) for point in range(POINTS)]

    def run_point(text: str) -> None:
        _core.simulate(text, (0, REPLICATES), 1, level, None)

    def core() -> None:
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(run_point, settings))

    def sweep() -> None:
        with tempfile.TemporaryDirectory() as folder:
            zoi.sweep(scenario, checkpoint=Path(folder, "checkpoint"))

    zoi.sweep(scenario.replace({"sweep.samples": 2}))  # imports xarray
    bare, whole = mean_times(core, sweep, rounds=4)
    label = f"Sweep of {POINTS:,} points x {REPLICATES} replicates, I2-G4 to year 150"
    return [
        (f"{label}, {threads} threads", f"{whole:.1f} s"),
        ("The same, over the core's own time", f"{whole / bare:.2f}"),
    ]


if __name__ == "__main__":
    show(measure())

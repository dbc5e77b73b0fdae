"""What a sweep costs beyond the core's own time."""

import json
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import zoi_rs as zoi
from timing import Rows, i2_g4, mean_times, show
from zoi_rs import _core
from zoi_rs.experiments.design.points import Points
from zoi_rs.simulation.machine import thread_count, vector_level
from zoi_rs.simulation.settings import engine_settings

RANGES = {"competition.asymmetry": [0, 1], "geometry.zoi_scale": [2, 3.5]}


def _times(base: zoi.Scenario, count: int, threads: int) -> list[float]:
    """Time bare calls of the core, and a whole sweep with its checks and checkpoint."""
    section = {"design": "latin_hypercube", "samples": count, "parameters": RANGES}
    scenario, level = base.replace({"sweep": section}), vector_level()
    points = Points(scenario, "sweep")
    settings = [json.dumps(engine_settings(points.scenario(point))) for point in range(count)]
    del points

    def run_point(text: str) -> None:
        _core.simulate(text, (0, base.replicates), 1, level, None)

    def core() -> None:
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(run_point, settings))

    def sweep() -> None:
        with tempfile.TemporaryDirectory() as folder:
            zoi.sweep(scenario, threads=threads, checkpoint=Path(folder, "checkpoint"))

    zoi.sweep(scenario.replace({"sweep.samples": 2}))  # imports xarray
    return mean_times(core, sweep, rounds=4)


def measure() -> Rows:
    threads = thread_count(None)
    # The first 150 years hold the peak of inequality.
    bare, whole = _times(i2_g4(replicates=3).replace({"time.end": 150}), 1000, threads)
    rows = [
        (
            f"Sweep of 1,000 points x 3 replicates, I2-G4 to year 150, {threads} threads",
            f"{whole:.1f} s; {whole / bare:.2f}× the core's own time",
        )
    ]
    bare, whole = _times(i2_g4(50).replace({"time.end": 100}), 2000, 1)
    figure = f"{whole:.1f} s; {whole / bare:.2f}× the core's own time"
    return [*rows, ("Sweep of 2,000 tiny points: 50 plants for 20 steps", figure)]


if __name__ == "__main__":
    show(measure())

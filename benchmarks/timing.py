"""What the benchmarks share."""

import math
import multiprocessing
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import TypeVar

import zoi_rs as zoi

Rows = list[tuple[str, str]]
_Result = TypeVar("_Result")


def mean_times(*jobs: Callable[[], object], rounds: int = 7) -> list[float]:
    """Return each job's mean time. They take turns, so that drift touches all alike.

    On a shared machine the shortest time is a matter of luck, and favours the shorter job.
    """
    totals = [0.0] * len(jobs)
    for _ in range(rounds):
        for number, job in enumerate(jobs):
            start = time.perf_counter()
            job()
            totals[number] += time.perf_counter() - start
    return [total / rounds for total in totals]


def peak_megabytes() -> float:
    """Return the most memory that this process has held."""
    if sys.platform == "linux":
        # ru_maxrss would include the parent's peak.
        with open("/proc/self/status") as status:
            return 1024 * int(status.read().split("VmHWM:")[1].split()[0]) / 1e6
    import resource  # not on Windows

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def apart(job: Callable[..., _Result], *arguments: object) -> _Result:
    """Run a job in a fresh process, whose peak memory is then its own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(job, *arguments).result()


def i2_g4(plants: int = 1000, replicates: int = 1) -> zoi.Scenario:
    """Return scenario I2-G4 at 2.5 plants per m², without snapshots."""
    side = math.sqrt(plants / 2.5)
    return zoi.Scenario(
        model="wiegand",
        seed=1,
        replicates=replicates,
        plot={"width": side, "height": side},
        placement={"count": plants},
        sizes={"kind": "normal", "mean": 5, "sd": 1.25, "min": 1, "max": 9},
        variation={"per_step": 0.25, "dieback": 0.05, "boost": 2.105},
    )


def show(rows: Rows) -> None:
    for label, figure in rows:
        print(f"| {label} | {figure} |", flush=True)

"""What sweeps and calibrations share: plan, resume, run, and say what went wrong."""

from collections.abc import Callable
from contextlib import closing, nullcontext
from typing import Any

import numpy as np

from zoi_rs._files import PathLike
from zoi_rs.errors import InputError, SimulationError, warn
from zoi_rs.experiments.design.plan import AT_LAST_RECORD, Plan
from zoi_rs.experiments.running.batches import Batch
from zoi_rs.experiments.running.checkpoint import Checkpoint
from zoi_rs.experiments.running.cluster import Cluster
from zoi_rs.experiments.running.collecting import Collected
from zoi_rs.experiments.running.scheduling import Threads, run_points
from zoi_rs.scenario import Scenario, ScenarioLike, as_scenario
from zoi_rs.simulation.machine import thread_count
from zoi_rs.simulation.run import seeded

Progress = Callable[[float], object] | None


def run_experiment(
    planner: Callable[[Scenario, int], Plan],
    source: ScenarioLike,
    client: Any,
    threads: int | None,
    checkpoint: PathLike | None,
    resume: bool,
    progress: Progress,
) -> Collected:
    scenario = as_scenario(source)
    if progress is not None and not callable(progress):
        raise InputError("progress must be a function that takes the fraction done.")
    if client is not None and threads is not None:
        raise InputError("A cluster's workers have their own threads. Leave threads out.")
    if resume and checkpoint is None:
        raise InputError("resume needs checkpoint=, the file that the earlier run wrote.")
    threads = thread_count(threads)
    workers = Threads(threads) if client is None else Cluster(client)
    with nullcontext() if checkpoint is None else closing(Checkpoint(checkpoint, resume)) as file:
        if file and scenario.seed is None:
            scenario = scenario.replace({"seed": file.seed})
        plan = planner(seeded(scenario), threads if client is None else 0)
        collected = Collected(plan)
        for batch in file.open(plan.points.recorded()) if file else ():
            collected.add(batch)
        for note in plan.notes:
            warn(note)

        def finished(batch: Batch) -> None:
            if file:
                file.add(batch)
            collected.add(batch)

        report = progress or (lambda done: None)
        run_points(plan, np.flatnonzero(~collected.done).tolist(), workers, finished, report)
    report(1.0)
    _report_gaps(collected)
    return collected


def _report_gaps(collected: Collected) -> None:
    points, failures = collected.plan.points, collected.failures
    if failures:
        first = f"The first, at {points.describe(min(failures))}: {failures[min(failures)]}"
        if len(failures) == points.count:
            raise SimulationError(f"Every point failed. {first}")
        warn(
            f"{len(failures):,} of {points.count:,} points failed. Their values are NaN, and the "
            f"variable `failure` says why. {first}"
        )
    if unfinished := int(np.sum(collected.measures.get(AT_LAST_RECORD, 0))):
        warn(
            f"At {unfinished:,} of {points.count:,} points inequality is highest at the last "
            "record, so the true peak may come later. Run for longer."
        )
    gaps = [
        f"{name} at {missing:,}"
        for name in collected.plan.measures
        if (missing := np.isnan(collected.measures[name]).sum() - len(failures))
    ]
    if gaps:
        warn(
            f"Of {points.count:,} points, some give no value (NaN): {', '.join(gaps[:5])}"
            f"{', ...' * (len(gaps) > 5)}. Their stands die out, never have that mean size, or "
            "do not thin."
        )

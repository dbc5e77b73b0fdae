"""Deal the points out in batches, to threads or to a cluster."""

import math
import threading
from collections import deque
from collections.abc import Callable
from concurrent.futures import CancelledError, ThreadPoolExecutor
from queue import Empty, SimpleQueue
from typing import Any, Protocol

from zoi_rs.experiments.design.plan import Plan
from zoi_rs.experiments.running.batches import Batch, Task, run_batch

LOST = "Its worker died again and again, perhaps for lack of memory."
_BATCH_BYTES = 16e6
_POLL_SECONDS = 0.05


class Workers(Protocol):
    # How long a batch should take: worth the handing over, yet little to lose.
    batch_seconds: float

    def slots(self) -> int:
        """Return how many batches to have under way."""

    def submit(self, task: Task, waiting: int) -> Any:
        """Start a batch and return its future. `waiting` more points are yet to start."""

    def result(self, future: Any) -> Batch | None:
        """Return a finished batch, or None if it was lost with its worker."""

    def under_way(self) -> float:
        """Return the points done within unfinished batches, as far as that is known."""

    def stop(self, futures: list[Any]) -> None: ...


class Threads:
    batch_seconds = 0.5

    def __init__(self, count: int) -> None:
        self._count = count
        self._pool = ThreadPoolExecutor(count, thread_name_prefix="zoi-rs")
        self._stopped = threading.Event()
        self._done: dict[int, float] = {}

    def slots(self) -> int:
        return self._count

    def submit(self, task: Task, waiting: int) -> Any:
        # The last points split their replicates, so that no core idles while they finish.
        return self._pool.submit(self._run, task, math.ceil(self._count / (waiting + 1)))

    def _run(self, task: Task, threads: int) -> Batch:
        def progress(done: float) -> None:
            if self._stopped.is_set():
                raise CancelledError
            self._done[id(task)] = done

        try:
            return run_batch(task, threads, progress)
        finally:
            self._done.pop(id(task), None)

    def result(self, future: Any) -> Batch:
        batch: Batch = future.result()
        return batch

    def under_way(self) -> float:
        return sum(self._done.copy().values())

    def stop(self, futures: list[Any]) -> None:
        self._stopped.set()
        self._pool.shutdown(cancel_futures=True)


def _take(waiting: deque[int], count: int, per_variant: int) -> list[int]:
    taken = [waiting.popleft()]
    while waiting and len(taken) < count and waiting[0] // per_variant == taken[0] // per_variant:
        taken.append(waiting.popleft())
    return taken


def run_points(
    plan: Plan,
    todo: list[int],
    workers: Workers,
    finished: Callable[[Batch], object],
    progress: Callable[[float], object],
) -> None:
    """Run the points, and hand each batch to `finished` on this thread."""
    waiting, total = deque(todo), plan.points.count
    # Points of lost batches run one by one. A worker's death also loses what was queued on it, so a
    # point that is lost again runs last, with nothing beside it, and only then takes the blame.
    alone: deque[int] = deque()
    suspects: deque[int] = deque()
    on_trial = None
    running: dict[Any, list[int]] = {}
    ready: SimpleQueue[Any] = SimpleQueue()
    done, size = total - len(todo), 1
    most = max(1, int(_BATCH_BYTES / plan.point_bytes))
    shown = 0.0
    try:
        while waiting or alone or suspects or running:
            slots = workers.slots()
            if not (waiting or alone or running):
                on_trial = suspects.popleft()
                alone.append(on_trial)
            while (waiting or alone) and len(running) < slots:
                # Batches shrink towards the end, so that all workers finish together.
                count = min(size, most, math.ceil(len(waiting) / (2 * slots)))
                points = (
                    [alone.popleft()] if alone else _take(waiting, count, plan.points.per_variant)
                )
                future = workers.submit(Task.of(plan, points), len(waiting))
                running[future] = points
                future.add_done_callback(ready.put)
            try:
                future = ready.get(timeout=_POLL_SECONDS)
            except Empty:
                pass
            else:
                points, batch = running.pop(future), workers.result(future)
                if batch is None and points != [on_trial]:
                    (alone if len(points) > 1 else suspects).extend(points)
                    continue
                batch = batch or Batch(failures={points[0]: LOST})
                finished(batch)
                done += len(points)
                fitting = workers.batch_seconds * len(points) / max(batch.seconds, 1e-6)
                size = max(1, min(int(fitting), 8 * len(points)))
            shown = max(shown, min((done + workers.under_way()) / total, 1.0))
            progress(shown)
    finally:
        workers.stop(list(running))

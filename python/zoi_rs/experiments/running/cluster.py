"""Run batches on dask.distributed."""

import logging
import pickle
import time
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any

from zoi_rs import _core
from zoi_rs._extras import require
from zoi_rs.errors import InputError, SimulationError, ZoiError, warn
from zoi_rs.experiments.running.batches import Batch, Task, run_batch

_CONNECT_SECONDS = 10
_RECOUNT_SECONDS = 2
_PATIENCE_SECONDS = 10


def _run_remotely(version: str, task: bytes) -> Batch:
    if version != _core.__version__:
        raise InputError(
            f"A worker has zoi-rs {_core.__version__}, but this is {version}, and results depend "
            "on the version. Install the same one on every worker."
        )
    return run_batch(pickle.loads(task), 1, lambda done: None)


@contextmanager
def _cluster_errors() -> Iterator[None]:
    try:
        yield
    except ZoiError:
        raise
    except (CancelledError, OSError):
        raise SimulationError(
            "The Dask scheduler was lost, or it cancelled the work. Start it again and resume."
        ) from None
    # Dask raises whatever happened on the scheduler or a worker, and bare exceptions of its own.
    except Exception as error:
        raise SimulationError(
            f"The Dask cluster could not run a batch: {error!r}. Check that it is running, and "
            "that its scheduler and workers have the same zoi-rs and Dask as this process."
        ) from error


class Cluster:
    # Dask spends about a millisecond on a task, and sending its result takes a few more.
    batch_seconds = 2.0

    def __init__(self, client: Any) -> None:
        self._distributed = require("distributed", "dask")
        if not isinstance(client, self._distributed.Client) or client.asynchronous:
            raise InputError(
                f"client must be a blocking dask.distributed.Client, not {type(client).__name__}. "
                "For threads, leave it out and give threads=."
            )
        self._client = client
        self._threads, self._counted = 0, -float("inf")
        self._staffed: float | None = time.monotonic()

    def slots(self) -> int:
        """Two for each worker thread, so that none waits. Workers may come and go."""
        now = time.monotonic()
        if now - self._counted > _RECOUNT_SECONDS:
            with _cluster_errors():
                if self._client.status != "running":
                    raise ConnectionError
                self._threads, self._counted = sum(self._client.nthreads().values()), now
        if self._threads:
            self._staffed = now
        elif self._staffed is not None and now - self._staffed > _PATIENCE_SECONDS:
            warn("The Dask cluster has no workers. Waiting for one to join; Ctrl-C stops.")
            self._staffed = None
        return 2 * max(self._threads, 1)

    def submit(self, task: Task, waiting: int) -> Any:
        # As bytes, the task is not searched for futures, and the version is checked before it.
        with _cluster_errors():
            return self._client.submit(
                _run_remotely, _core.__version__, pickle.dumps(task), pure=False
            )

    def result(self, future: Any) -> Batch | None:
        with _cluster_errors():
            try:
                batch: Batch = future.result()
            except self._distributed.KilledWorker:
                return None
            future.release()
            return batch

    def under_way(self) -> float:
        return 0.0

    def stop(self, futures: list[Any]) -> None:
        # Releasing does not wait for a scheduler that may be gone, as cancelling would.
        for future in futures:
            with suppress(Exception):
                future.release()


@contextmanager
def connected(address: str | None) -> Iterator[Any]:
    """Yield a client of the scheduler at `address`, or None if there is no address."""
    if address is None:
        yield None
        return
    distributed = require("distributed", "dask")
    # Dask logs a traceback when it loses a connection. What matters of that is raised as an error.
    for name in ("distributed", "distributed.client"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        if not address.strip():
            raise ValueError("it is empty")
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at '{address}': {error}. Give the address that "
            "`dask scheduler` prints, or leave --scheduler out to use threads."
        ) from None
    try:
        yield client
    finally:
        with suppress(OSError):
            client.close(timeout=1)

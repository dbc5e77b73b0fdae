"""The threads and vector instructions to run on. Neither changes a result."""

import os
from numbers import Integral

from zoi_rs import _core
from zoi_rs.errors import InputError
from zoi_rs.scenario.limits import MAX_THREADS


def thread_count(threads: int | None) -> int:
    """Return `threads`, checked, or else the number of cores that this process may use."""
    if threads is None:
        allowed = getattr(os, "sched_getaffinity", None)
        return min(len(allowed(0)) if allowed else os.cpu_count() or 1, MAX_THREADS)
    is_whole = isinstance(threads, Integral) and not isinstance(threads, bool)
    if not (is_whole and 1 <= threads <= MAX_THREADS):
        raise InputError(
            f"threads must be a whole number from 1 to {MAX_THREADS}, not {threads!r}."
        )
    return int(threads)


def vector_level() -> str:
    """Return the best level of this processor, or the one that ZOI_RS_VECTOR_LEVEL names."""
    levels = _core.vector_levels()
    level = os.environ.get("ZOI_RS_VECTOR_LEVEL") or levels[-1]
    if level not in levels:
        raise InputError(
            f"ZOI_RS_VECTOR_LEVEL is '{level}', but this processor has: {', '.join(levels)}."
        )
    return level

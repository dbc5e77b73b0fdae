"""Refuse a run that cannot fit in memory, before it starts."""

import sys
from contextlib import suppress
from pathlib import Path

import psutil

from zoi_rs.errors import ScenarioError
from zoi_rs.scenario.derived.plants import expected_count
from zoi_rs.scenario.derived.schedule import schedule_of
from zoi_rs.scenario.model import Scenario

# Upper estimates from the engine's columns; docs/performance.md has measured peaks.
_WORKING_BYTES_PER_PLANT = 250
_LIST_BYTES_PER_PLANT = 150
_BYTES_PER_RECORD = 112
_BYTES_PER_KEPT_PLANT = 50


def available_bytes() -> float:
    """Return the memory that this process may still take, under any container or ulimit cap."""
    room = [float(psutil.virtual_memory().available)]
    if sys.platform == "linux":
        import resource

        used = psutil.Process().memory_info()
        for limit, taken in ((resource.RLIMIT_AS, used.vms), (resource.RLIMIT_DATA, used.data)):
            if (cap := resource.getrlimit(limit)[0]) != resource.RLIM_INFINITY:
                room.append(cap - taken)
        room += [cap - used.rss for cap in _control_group_caps()]
    return max(min(room), 0)


def _control_group_caps() -> list[int]:
    """Docker and Slurm cap memory this way, at any level above the process's own group."""
    caps = []
    with suppress(OSError, ValueError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            if controllers in ("", "memory"):
                name = "memory.limit_in_bytes" if controllers else "memory.max"
                for level in (Path(group), *Path(group).parents):
                    with suppress(OSError, ValueError):
                        caps.append(
                            int(Path(f"/sys/fs/cgroup/{controllers}{level}/{name}").read_text())
                        )
    return caps


def needed_bytes(scenario: Scenario, threads: int) -> dict[str, float]:
    """Return the estimated memory of a run, by the advice that would lower each part."""
    plants = expected_count(scenario)
    time, output, replicates = scenario.time, scenario.output, scenario.replicates
    at_once = min(threads, replicates)
    bins = output.size_bins if isinstance(output.size_bins, int) else len(output.size_bins) + 1
    schedule = schedule_of(scenario)
    working = _WORKING_BYTES_PER_PLANT + _LIST_BYTES_PER_PLANT * (time.method != "euler")
    kept = (_BYTES_PER_KEPT_PLANT + 16 * schedule.snapshots) * (schedule.snapshots > 0)
    return {
        "Use fewer plants (placement) or fewer threads": plants * working * at_once,
        "Raise time.record_every, or lower replicates or output.size_bins": (
            (replicates + 2 * at_once) * schedule.records * (_BYTES_PER_RECORD + 4 * bins)
        ),
        # Joining replicates briefly holds one column twice.
        "List fewer output.snapshots, or lower replicates": (
            replicates * plants * kept * (1.5 if replicates > 1 else 1)
        ),
    }


def check_memory(scenario: Scenario, threads: int) -> None:
    parts = needed_bytes(scenario, threads)
    needed = sum(parts.values())
    if needed > 1e7 and needed > (available := available_bytes()):
        raise ScenarioError(
            f"This run needs about {needed / 1e9:,.1f} GB of memory, but {available / 1e9:,.1f} GB "
            f"is free. {max(parts, key=parts.__getitem__)}."
        )

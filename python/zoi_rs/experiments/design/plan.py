"""Check every point of an experiment, and settle what its result will hold."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass

from zoi_rs.errors import ScenarioError, suggest
from zoi_rs.experiments.design.points import Points
from zoi_rs.scenario import Scenario
from zoi_rs.scenario.building.consistency import cautions
from zoi_rs.scenario.derived.bins import bin_edges
from zoi_rs.scenario.derived.memory import available_bytes, needed_bytes
from zoi_rs.scenario.derived.plants import expected_count
from zoi_rs.scenario.derived.schedule import schedule_of
from zoi_rs.scenario.sections.clock import Time
from zoi_rs.scenario.sections.sweep import PEAKS, SLOPES, Measure, Sweep
from zoi_rs.simulation.variables import VARIABLES, variable_names

AT_LAST_RECORD = "peak_at_last_record"
_RESERVED = {
    *(*VARIABLES, *PEAKS, *SLOPES, AT_LAST_RECORD, "failure", "point_seed", "variant", "sample"),
    *("seed", "model", "replicates", "bounds", "size_bin_bounds"),
    *(dim for variable in VARIABLES.values() for dim in variable.dims),
}
_CAUSES = 6
_ITEM_BYTES = {"count": 4, "size_counts": 4, "deaths": 4, "death_cause": 1}


@dataclass(frozen=True)
class Plan:
    points: Points
    variables: list[str]
    measures: dict[str, Measure]
    # The most that one point's run returns.
    point_bytes: float
    notes: list[str]


def _ages(time: Time, steps: Sequence[int]) -> tuple[str, ...]:
    return tuple(f"{time.start + step * time.step:.11g}" for step in steps)


def _record_times(scenario: Scenario) -> Hashable:
    schedule = schedule_of(scenario)
    second = min(schedule.steps_per_record, schedule.steps)
    return schedule.records, _ages(scenario.time, [0, second, schedule.steps])


def _snapshot_times(scenario: Scenario) -> Hashable:
    return _ages(scenario.time, schedule_of(scenario).snapshot_steps)


# For each dimension that all points must share: how to compare it, its name, and the fix.
_AXES: dict[str, tuple[Callable[[Scenario], Hashable], str, str]] = {
    "time": (
        _record_times,
        "recorded times",
        "Give all points the same time.start, time.end and time.record_every",
    ),
    "size_bin": (
        lambda scenario: tuple(bin_edges(scenario)),
        "size bins",
        "Set output.size_bins to a list of edges",
    ),
    "plant": (_snapshot_times, "snapshot times", "Set output.snapshots to a list of times"),
}


def _result_bytes(scenario: Scenario, names: Sequence[str]) -> float:
    bins = scenario.output.size_bins
    sizes = {
        "replicate": scenario.replicates,
        "time": schedule_of(scenario).records,
        "size_bin": bins if isinstance(bins, int) else len(bins) + 1,
        "cause": _CAUSES,
        "plant": expected_count(scenario),
        "snapshot": schedule_of(scenario).snapshots,
    }
    total = 0.0
    for name in names:
        # Arrays of plants are copied when a point has more plants than those before.
        size = _ITEM_BYTES.get(name, 8) * (1.5 if "plant" in VARIABLES[name].dims else 1.0)
        for dim in VARIABLES[name].dims:
            size *= sizes[dim]
        total += size
    return total


def _check_memory(points: Points, result: float, working: float) -> None:
    needed = points.count * (result + 100) + working
    if needed > 1e7 and needed > (available := available_bytes()):
        advice = (
            "Use fewer threads, plants, records or snapshots."
            if working > needed / 2
            else "List fewer variables under sweep.keep (peak_gini, for one, is a single number "
            "a point), raise time.record_every, or run fewer points."
        )
        raise ScenarioError(
            f"This {points.kind} needs about {needed / 1e9:,.1f} GB of memory, but "
            f"{available / 1e9:,.1f} GB is free. {advice}"
        )


def _check_comparable(
    points: Points, point: int, scenario: Scenario, first: Scenario, measures: Mapping[str, Measure]
) -> None:
    for key in ("units", "replicates"):
        if getattr(scenario, key) != getattr(first, key):
            raise ScenarioError(
                f"{points.kind}: the {key} at {points.describe(point)} differ from those at "
                f"{points.describe(0)}. One result has one setting of {key}: run them apart."
            )
    time = scenario.time
    for name, measure in measures.items():
        if measure.time is not None and not time.start <= measure.time <= time.end:
            raise ScenarioError(
                f"{points.kind}: '{name}' is read at time {measure.time:g}, but the run goes from "
                f"{time.start:g} to {time.end:g}. Give a stand age, or change time.end."
            )


def make_plan(
    points: Points, keep: Sequence[str] | None, measures: Mapping[str, Measure], threads: int
) -> Plan:
    """Build every point's scenario, and refuse what is invalid, would not align or would not fit.

    With `keep` None, all variables are kept but those whose bins or snapshots differ.
    """
    first = points.scenario(0)
    wanted = [name for name in VARIABLES if keep is None or name in keep]
    dims = {dim for name in wanted for dim in VARIABLES[name].dims}
    shared = {dim: axis[0](first) for dim, axis in _AXES.items() if dim in dims}
    present: set[str] = set()
    notes = dict.fromkeys(points.cautions())
    point_bytes = kept_bytes = working_bytes = 0.0
    # The last point goes early, since it often has every parameter at its other end.
    for checked, point in enumerate([0, points.count - 1, *range(1, points.count - 1)]):
        scenario = points.scenario(point)
        _check_comparable(points, point, scenario, first, measures)
        for dim in [dim for dim, value in shared.items() if _AXES[dim][0](scenario) != value]:
            _, axis, fix = _AXES[dim]
            lost = [name for name in wanted if dim in VARIABLES[name].dims]
            if keep is not None or dim == "time":
                raise ScenarioError(
                    f"sweep: the {axis} at {points.describe(point)} differ from those at "
                    f"{points.describe(0)}. {fix}, or list under sweep.keep only what has no "
                    f"{axis}, such as peak_gini."
                )
            left_out = f"so the result leaves out {', '.join(lost)}"
            notes[f"The points differ in their {axis}, {left_out}. {fix}."] = None
            wanted = [name for name in wanted if name not in lost]
            del shared[dim]
            kept_bytes = 0.0
        names = variable_names(scenario)
        present.update(names)
        if len(notes) < 5:
            notes |= dict.fromkeys(cautions(scenario))
        point_bytes = max(point_bytes, _result_bytes(scenario, names))
        kept_bytes = max(kept_bytes, _result_bytes(scenario, [n for n in wanted if n in present]))
        working_bytes = max(working_bytes, sum(needed_bytes(scenario, 1).values()))
        # An estimate from the first points refuses at once what would take minutes to check.
        if checked in (1, points.count - 1):
            _check_memory(points, kept_bytes + 8 * len(measures), working_bytes * threads)
    if keep is not None and (absent := [name for name in wanted if name not in present]):
        needs = {"weather": "resources.weather", "plant_ground": "resources.ground and snapshots"}
        raise ScenarioError(
            f"sweep.keep: no point has '{absent[0]}'. "
            f"It needs {needs.get(absent[0], 'output.snapshots')}."
        )
    variables = [name for name in wanted if name in present]
    return Plan(points, variables, dict(measures), point_bytes, list(notes))


def plan_sweep(scenario: Scenario, threads: int) -> Plan:
    points = Points(scenario, "sweep")
    section = points.design
    assert isinstance(section, Sweep)
    choices = [*VARIABLES, *PEAKS, *SLOPES]
    for name in section.keep or ():
        if name not in choices:
            raise ScenarioError(f"sweep.keep: '{name}' is not known. {suggest(name, choices)}")
    for name in _RESERVED.intersection(section.measures):
        raise ScenarioError(f"sweep.measures.{name}: a result uses this name. Choose another.")
    statistics = [name for name in section.keep or () if name not in VARIABLES]
    measures = {name: Measure.model_validate({"statistic": name}) for name in statistics}
    return make_plan(points, section.keep, measures | section.measures, threads)

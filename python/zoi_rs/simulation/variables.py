"""The variables of a result: their dimensions, units and names."""

from typing import NamedTuple

from zoi_rs.scenario import Scenario


class Variable(NamedTuple):
    dims: tuple[str, ...]
    # "{size}" and "{time}" stand for the scenario's units.
    units: str
    long_name: str


_SERIES = ("replicate", "time")
_PLANTS = ("replicate", "plant")
_SNAPSHOTS = ("replicate", "snapshot", "plant")

VARIABLES = {
    "count": Variable(_SERIES, "1", "number of living plants"),
    "density": Variable(_SERIES, "m-2", "density of living plants"),
    "mean_size": Variable(_SERIES, "{size}", "mean size"),
    "gini": Variable(_SERIES, "1", "Gini coefficient of size"),
    "cv": Variable(_SERIES, "1", "coefficient of variation of size"),
    "skewness": Variable(_SERIES, "1", "skewness of size"),
    "cover": Variable(_SERIES, "1", "crown area over plot area"),
    "effective_number": Variable(_SERIES, "1", "effective number of plants"),
    "effective_mean_size": Variable(_SERIES, "{size}", "effective mean size"),
    "removed_size": Variable(_SERIES, "{size}", "total size thinned since the record before"),
    "weather": Variable(_SERIES, "1", "mean weather level since the record before"),
    "size_counts": Variable((*_SERIES, "size_bin"), "1", "number of living plants by size"),
    "deaths": Variable((*_SERIES, "cause"), "1", "deaths since the record before"),
    "plant_x": Variable(_PLANTS, "m", "x of the stem"),
    "plant_y": Variable(_PLANTS, "m", "y of the stem"),
    "plant_ground": Variable(_PLANTS, "1", "resource level of the ground at the stem"),
    "death_time": Variable(_PLANTS, "{time}", "stand age at death"),
    "death_size": Variable(_PLANTS, "{size}", "size at death"),
    "death_cause": Variable(_PLANTS, "1", "cause of death"),
    "plant_size": Variable(_SNAPSHOTS, "{size}", "size"),
    "plant_share": Variable(_SNAPSHOTS, "1", "share of resources"),
}


def variable_names(scenario: Scenario) -> list[str]:
    """Return the variables that a scenario's result has."""
    absent = set()
    if scenario.output.snapshots in ("none", ()):
        absent |= {name for name, variable in VARIABLES.items() if "plant" in variable.dims}
    if scenario.resources.ground.kind == "uniform":
        absent.add("plant_ground")
    if scenario.resources.weather.kind == "constant":
        absent.add("weather")
    return [name for name in VARIABLES if name not in absent]

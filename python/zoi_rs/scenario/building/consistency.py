"""What can be settled or checked only with several sections at hand."""

import math

from zoi_rs.scenario.derived.levels import raster_cells
from zoi_rs.scenario.derived.plants import expected_count, group_pitch, lattice_repeat, mapped_stems
from zoi_rs.scenario.derived.schedule import schedule_of
from zoi_rs.scenario.derived.size_range import size_ceiling
from zoi_rs.scenario.limits import MAX_PLANTS, MAX_STEPS
from zoi_rs.scenario.sections.clock import step_at
from zoi_rs.scenario.sections.competition import Fon, Kernel, NoCompetition, ZoneRule
from zoi_rs.scenario.sections.fields import refusal
from zoi_rs.scenario.sections.placement import Groups, Lattice, Placement, StemMap
from zoi_rs.scenario.sections.plot import Plot
from zoi_rs.scenario.sections.resources import ConstantWeather, Raster, Series
from zoi_rs.scenario.sections.settings import Settings


def _fits(positions: tuple[float, ...], start: float, side: float) -> bool:
    slack = 1e-12 * (abs(start) + side)
    return not positions or (start <= min(positions) and max(positions) - start <= side + slack)


def _axis_origin(
    positions: tuple[float, ...], side: float, axis: int, given: float | None
) -> float:
    if not positions:
        return given or 0.0
    low, high = min(positions), max(positions)
    for start in (0.0, float(math.floor(low)), low) if given is None else (given,):
        if _fits(positions, start, side):
            return start
    name, key = (("x", "plot.width"), ("y", "plot.height"))[axis]
    span = f"the stem map's {name} runs from {low:.12g} to {high:.12g}"
    if given is None:
        fix = "Set plot.width and plot.height to the mapped window, in metres."
        raise refusal(key, f"{span}, which is outside a plot of {side:g} m. {fix}")
    raise refusal(
        "plot.origin",
        f"{span}, outside the plot's {given:.12g} to {given + side:.12g}. "
        f"Change plot.origin or {key}.",
    )


def located_plot(scenario: Settings) -> Plot:
    """Return the plot with its origin filled in."""
    plot, placement = scenario.plot, scenario.placement
    origin = plot.origin or (0.0, 0.0)
    if isinstance(placement, StemMap):
        stems, given = mapped_stems(placement), plot.origin or (None, None)
        origin = (
            _axis_origin(stems.x, plot.width, 0, given[0]),
            _axis_origin(stems.y, plot.height, 1, given[1]),
        )
    return plot.model_copy(update={"origin": origin})


def spaced_placement(scenario: Settings) -> Placement:
    """Return the placement, with the gap between groups filled in."""
    groups, geometry, plot = scenario.placement, scenario.geometry, scenario.plot
    if not isinstance(groups, Groups):
        return groups
    if not isinstance(scenario.competition, ZoneRule | NoCompetition):
        raise refusal(
            "placement.kind",
            f"groups must never meet, but under competition '{scenario.competition.kind}' every "
            "plant affects every other. Use a zone rule, such as pairwise, or another placement.",
        )
    if groups.gap is None:
        ceiling = size_ceiling(scenario)
        if ceiling is None:
            raise refusal("placement.gap", "missing, and this growth rule has no largest size.")
        log_power = min(geometry.exponent * math.log(ceiling), 200)
        diameter = 2 * geometry.coefficient * math.exp(log_power) * max(geometry.zoi_scale, 1)
        groups = groups.model_copy(update={"gap": max(float(f"{1.1 * diameter:.2g}"), 1e-9)})
    if group_pitch(groups) > min(plot.width, plot.height):
        raise refusal(
            "plot.width",
            f"one group and its gap need {group_pitch(groups):.4g} m each way. "
            "Enlarge the plot, or lower placement.spacing or placement.gap.",
        )
    return groups


def _check_raster(raster: Raster, plot: Plot) -> None:
    cells = raster_cells(raster)
    axes = zip("xy", (cells.x, cells.y), plot.origin or (), (plot.width, plot.height), strict=True)
    for name, centres, start, side in axes:
        # A single row or column is taken to hold all along that axis.
        if len(centres) > 1:
            low, high = 1.5 * centres[0] - centres[1] / 2, 1.5 * centres[-1] - centres[-2] / 2
            if low > start + 1e-4 * side or high < start + side - 1e-4 * side:
                raise refusal(
                    "resources.ground",
                    f"the raster's cells cover {name} from {low:.12g} to {high:.12g}, but the plot "
                    f"runs from {start:.12g} to {start + side:.12g}. Positions are cell centres. "
                    "Extend the raster, or change the plot's size or origin.",
                )


def _check_weather(scenario: Settings) -> None:
    weather = scenario.resources.weather
    if isinstance(weather, ConstantWeather):
        return
    periods = (scenario.time.end - scenario.time.start) / weather.period
    if periods > MAX_STEPS:
        problem = f"the run would have {periods:.3g} periods; the limit is {MAX_STEPS:,}. Raise it."
        raise refusal("resources.weather.period", problem)
    if isinstance(weather, Series) and not weather.repeat:
        length = len(weather.values or ())
        if length < periods - 1e-9:
            raise refusal(
                "resources.weather",
                f"the series has {length} periods, but the run needs {math.ceil(periods - 1e-9)}. "
                "Set `repeat: true`, or lower time.end.",
            )


def check(scenario: Settings) -> None:
    """Refuse settings that cannot go together."""
    if (plants := expected_count(scenario)) > MAX_PLANTS:
        key = "spacing" if isinstance(scenario.placement, Lattice | Groups) else "intensity"
        raise refusal(
            f"placement.{key}",
            f"this makes about {plants:.3g} plants; the limit is {MAX_PLANTS:,}. "
            "Change it, or use a smaller plot.",
        )
    if isinstance(scenario.competition, Fon) and scenario.geometry.zoi_scale <= 1:
        raise refusal(
            "geometry.zoi_scale",
            "must be above 1 with competition 'fon', whose field fades from the edge of the "
            "crown to the edge of the zone.",
        )
    schedule_of(scenario)  # refuses snapshots that fall between steps
    for number, thinning in enumerate(scenario.management.thinnings):
        step_at(scenario.time, thinning.time, f"management.thinnings.{number}.time")
    if isinstance(scenario.resources.ground, Raster):
        _check_raster(scenario.resources.ground, scenario.plot)
    _check_weather(scenario)


def cautions(scenario: Settings) -> list[str]:
    """Return what is allowed but may not be meant."""
    lattice, plot = scenario.placement, scenario.plot
    is_spatial = isinstance(scenario.competition, ZoneRule | Kernel) or scenario.mortality.contact
    if not (isinstance(lattice, Lattice) and plot.boundary == "torus" and is_spatial):
        return []
    axes = list(zip((plot.width, plot.height), lattice_repeat(lattice), strict=True))
    left_over = [side - math.floor(side / repeat + 1e-9) * repeat for side, repeat in axes]
    if max(left_over) < 0.01 * lattice.spacing:
        return []
    # Rounded up, since a side that is a hair short loses a whole row.
    width, height = (
        math.ceil(max(1, round(side / repeat)) * repeat * 1e4 - 1e-6) / 1e4 for side, repeat in axes
    )
    return [
        f"The {lattice.kind} placement does not tile the torus, so plants at its edges have more "
        f"room. A plot of {width:.10g} by {height:.10g} m has no seam."
    ]

"""All sections together, before they are checked against each other."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from zoi_rs.scenario.limits import MAX_REPLICATES
from zoi_rs.scenario.sections.calibration import Calibration
from zoi_rs.scenario.sections.clock import Time
from zoi_rs.scenario.sections.competition import Competition
from zoi_rs.scenario.sections.fields import WHOLE, Section
from zoi_rs.scenario.sections.formulas import Definitions, States
from zoi_rs.scenario.sections.geometry import Geometry
from zoi_rs.scenario.sections.growth import Growth
from zoi_rs.scenario.sections.layers import Layers
from zoi_rs.scenario.sections.management import Management
from zoi_rs.scenario.sections.mortality import Mortality
from zoi_rs.scenario.sections.output import Output
from zoi_rs.scenario.sections.parameters import Parameters
from zoi_rs.scenario.sections.placement import Placement
from zoi_rs.scenario.sections.plot import Plot
from zoi_rs.scenario.sections.recruitment import Recruitment
from zoi_rs.scenario.sections.resources import Resources
from zoi_rs.scenario.sections.sizes import Sizes
from zoi_rs.scenario.sections.species import AllSpecies
from zoi_rs.scenario.sections.sweep import Sweep
from zoi_rs.scenario.sections.units import Units
from zoi_rs.scenario.sections.variation import Variation


def _seed_from_text(seed: Any) -> Any:
    # Results keep their seed as text.
    return int(seed) if isinstance(seed, str) and seed.isdecimal() and len(seed) < 30 else seed


Seed = Annotated[
    int, Field(strict=True, ge=0, le=2**64 - 1), WHOLE, BeforeValidator(_seed_from_text)
]


class Settings(Section):
    """The keys of a scenario."""

    model: Literal["wiegand", "adler", "aikman", "velazquez", "nord_larsen", "custom"]
    """The paper whose values fill whatever is not given. `custom` is a blank model."""
    seed: Seed | None = None
    """Left out, one is drawn and recorded in the result."""
    replicates: Annotated[int, Field(strict=True, ge=1, le=MAX_REPLICATES), WHOLE] = 1
    units: Units
    plot: Plot
    time: Time
    placement: Placement
    sizes: Sizes
    parameters: Parameters = None
    """Numbers that formulas name: fixed, drawn, or from the stem map."""
    define: Definitions = None
    """Named formulas, in any order."""
    layers: Layers = None
    """Each gives every plant one number, from the plants around it."""
    state: States = None
    """Further numbers that each plant carries."""
    geometry: Geometry
    competition: Competition
    growth: Growth
    variation: Variation
    mortality: Mortality
    recruitment: Recruitment | None = None
    species: AllSpecies = None
    """Names, each with the sections that it lays over the rest."""
    resources: Resources
    management: Management
    output: Output
    sweep: Sweep | None = None
    calibration: Calibration | None = None

"""The `variation` section."""

from zoi_rs.scenario.sections.fields import (
    Fraction,
    Section,
    Spread,
)


class Variation(Section):
    """Random factors on the growth rate."""

    per_plant: Spread = 0.0
    """Standard deviation of a factor with mean 1, drawn once for each plant."""
    per_step: Spread = 0.0
    """Standard deviation of a factor drawn for each plant in each step."""
    dieback: Fraction = 0.0
    """Chance that the step factor's mean is −1."""
    boost: Spread = 1.0
    """The step factor's mean otherwise."""

"""What the page says of a key, taken from the docstrings of the scenario's sections."""

import inspect
import re

from zoi_rs.scenario.sections.competition import Fon, Vag
from zoi_rs.scenario.sections.descriptions import descriptions

# Rules of zones and layers share these keys, and each is described where it is first defined.
_ZONE_MODULES = ("competition", "layers")
_ZONE_RULES = (Vag, Fon)
# Keys that no docstring explains. One that gets a docstring no longer needs its line here.
_OTHERS = {
    "Scenario.replicates": "How many times the scenario is run, each with its own random draws.",
    "Time.step": "The length of a step, in `units.time`.",
    "Time.end": "The stand age at which the run ends.",
    "Time.method": "How sizes are advanced over a step.",
    "MeanField.crowding": "Power of the stand's total zone area over the plot's area.",
    "MeanField.asymmetry": "Power of the mean zone area over the plant's own.",
    "Saturation.shape": "δ in the share (u^(δ−1) − 1) / (1 − δ); u is mean size over `capacity`.",
    "AreaLimited.max_size": "The size at which upkeep takes all that a whole zone yields.",
    "Thomas.mean_offspring": "The mean number of plants in a cluster.",
    "Groups.members": "Plants in each group.",
}


def summary(section: type) -> str:
    return " ".join((inspect.getdoc(section) or "").partition("\n\n")[0].split())


def tooltip(section: type, key: str) -> str:
    """Return the key's own text, or else the text that names it, or else its section's."""
    own = descriptions(section)
    if text := own.get(key) or _OTHERS.get(f"{section.__name__}.{key}"):
        return text
    if section.__module__.endswith(_ZONE_MODULES):
        for rule in _ZONE_RULES:
            if text := descriptions(rule).get(key):
                return text
    if not re.search(rf"\b{key}\b", summary(section)):
        for other, text in own.items():
            if f"`{key}`" in text:
                return f"{other}: {text}"
    return summary(section)

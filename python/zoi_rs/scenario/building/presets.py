"""The five papers, as choices of parts. A key not given here has its section's default."""

import math
from typing import Any

_COMMON: dict[str, Any] = {
    "variation": {},
    "mortality": {},
    "resources": {"ground": {"kind": "uniform"}, "weather": {"kind": "constant"}},
    "management": {},
    "output": {},
}

_PAPERS: dict[str, dict[str, Any]] = {
    "wiegand": {
        "units": {"size": "cm", "time": "year"},
        "plot": {"width": 20, "height": 20},
        "time": {"step": 5, "end": 1000, "record_every": 5},
        "placement": {"kind": "inhibition"},
        "sizes": {"kind": "equal"},
        "geometry": {"coefficient": 0.005, "exponent": 1, "zoi_scale": 3.5},
        "competition": {"kind": "vag"},
        "growth": {"kind": "richards"},
        "mortality": {"contact": True, "min_share": 0.01},
    },
    "adler": {
        "units": {"size": "1", "time": "1"},
        "plot": {"width": 2, "height": 2},
        "time": {"step": 0.05, "end": 30, "record_every": 0.3, "method": "rk4"},
        "placement": {"kind": "random", "count": 100},
        "sizes": {"kind": "equal", "value": 1},
        # The kernel needs no crowns. These serve maps and mixed scenarios.
        "geometry": {"coefficient": 0.02, "exponent": 0.5},
        "competition": {"kind": "kernel"},
        "growth": {"kind": "exponential"},
    },
    "aikman": {
        "units": {"size": "g", "time": "day"},
        "plot": {"width": 1, "height": 0.6},
        "time": {"step": 0.1, "end": 50, "record_every": 0.5},
        "placement": {"kind": "random", "count": 600},
        "sizes": {"kind": "normal", "mean": 0.01, "sd": 0.0005},
        # 7000^(−1/3) / √π, written out so that it is the same on every system.
        "geometry": {"coefficient": 0.05227579585747103 / math.sqrt(math.pi), "exponent": 1 / 3},
        "competition": {"kind": "mean_field"},
        "growth": {"kind": "area_limited"},
        "variation": {"per_plant": 0.05},
        "mortality": {"negative_growth": True},
    },
    "velazquez": {
        "units": {"size": "kg", "time": "year"},
        "plot": {"width": 100, "height": 100},
        "time": {"step": 0.2, "end": 460, "record_every": 5, "method": "random_sequential"},
        "placement": {"kind": "random", "intensity": 0.05},
        "sizes": {"kind": "equal", "value": 25},
        "geometry": {"coefficient": 0.1982, "exponent": 0.375},
        "competition": {"kind": "pairwise"},
        "growth": {"kind": "metabolic"},
        "mortality": {"negative_growth": True},
    },
    # The paper publishes only the asymmetry's range, so these values are illustrative.
    "nord_larsen": {
        "units": {"size": "cm2", "time": "year"},
        "plot": {"width": 50, "height": 50},
        "time": {"step": 0.25, "end": 60, "record_every": 1, "method": "rk4"},
        "placement": {"kind": "random", "count": 200},
        "sizes": {"kind": "lognormal", "mean": 100, "sd": 40},
        # The "crown" is the stem, so `cover` is basal area per unit ground.
        "geometry": {"coefficient": 0.005, "exponent": 0.5},
        "competition": {"kind": "saturation"},
        "growth": {"kind": "power"},
    },
}

_BLANK: dict[str, Any] = {
    "units": {"size": "1", "time": "1"},
    "plot": {"width": 100, "height": 100},
    "time": {"step": 1, "end": 50, "record_every": 1},
    "placement": {"kind": "random", "count": 100},
    "sizes": {"kind": "equal", "value": 1},
    "geometry": {},
    "competition": {"kind": "none"},
    "growth": {"kind": "formula", "rate": 0},
}

PRESETS = {name: _COMMON | sections for name, sections in (_PAPERS | {"custom": _BLANK}).items()}
DEFAULT_MODEL = "wiegand"

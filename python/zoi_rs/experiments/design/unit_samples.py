"""Samples of the unit cube.

They draw only on `random.Random.random`, whose values Python keeps fixed, so a seed gives the same
points whatever the versions of NumPy, SciPy and SALib.
"""

import hashlib
import math
from itertools import count, islice
from random import Random

import numpy as np
from numpy.typing import NDArray

from zoi_rs.scenario.sections.sweep import Design, Range

Rows = NDArray[np.float64]
MORRIS_LEVELS = 4


def _uniform(length: int, random: Random) -> NDArray[np.float64]:
    return np.fromiter(iter(random.random, None), float, length)


def _order(length: int, random: Random) -> NDArray[np.intp]:
    return np.argsort(_uniform(length, random), kind="stable")


def _latin_hypercube(samples: int, dimensions: int, random: Random) -> Rows:
    columns = [_order(samples, random) + _uniform(samples, random) for _ in range(dimensions)]
    return np.column_stack(columns) / samples


def _morris(samples: int, dimensions: int, random: Random) -> Rows:
    """Trajectories on a grid, in which each parameter jumps once, by half the levels."""
    rows = []
    for _ in range(samples):
        levels = [int(random.random() * MORRIS_LEVELS) for _ in range(dimensions)]
        rows.append(list(levels))
        for moved in _order(dimensions, random):
            levels[moved] = (levels[moved] + MORRIS_LEVELS // 2) % MORRIS_LEVELS
            rows.append(list(levels))
    return np.array(rows, dtype=np.float64) / (MORRIS_LEVELS - 1)


def _halton(samples: int, base: int, random: Random) -> NDArray[np.float64]:
    """One column of a Halton sequence, with each digit's values shuffled."""
    column, place = np.zeros(samples), 1
    while place < samples:
        digits = _order(base, random)
        column += digits[np.arange(samples) // place % base] / (place * base)
        place *= base
    return column + _uniform(samples, random) / place


def _saltelli(samples: int, dimensions: int, random: Random) -> Rows:
    """For each pair of points A and B: A, then A with each value of B in turn, then B."""
    primes = (n for n in count(2) if all(n % factor for factor in range(2, n)))
    columns = [_halton(samples, base, random) for base in islice(primes, 2 * dimensions)]
    a, b = np.split(np.column_stack(columns)[:, None], 2, axis=2)
    from_b = np.vstack([np.zeros(dimensions), np.eye(dimensions), np.ones(dimensions)])
    return np.where(from_b, b, a).reshape(-1, dimensions)


def unit_sample(design: Design, seed: int) -> Rows:
    """Return a row for each sample, with a value from 0 to 1 for each parameter."""
    draw = {"latin_hypercube": _latin_hypercube, "morris": _morris, "sobol": _saltelli}
    return draw[design.design](design.samples or 0, len(design.parameters), Random(seed))


def scaled(unit: float, span: Range, is_whole: bool) -> float:
    """Map 0 to 1 onto a range. Whole numbers at its ends get the same chance as the rest."""
    low, high = (math.ceil(span.min), math.floor(span.max)) if is_whole else (span.min, span.max)
    top = high + is_whole
    if span.scale == "log":
        # Rounding hides the last bit, in which maths libraries differ.
        value = float(f"{low * (top / low) ** unit:.10g}")
    else:
        value = low + unit * (top - low)
    return max(low, min(math.floor(value) if is_whole else value, high))


def own_seed(seed: int, point: int) -> int:
    """Return a seed for one point, short enough to survive as a double."""
    return int.from_bytes(hashlib.sha256(f"{seed} {point}".encode()).digest()[:8]) >> 11

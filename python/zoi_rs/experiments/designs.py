"""Samples of the unit cube.

They use only `random.Random.random`, whose values Python keeps fixed, so a seed gives the same
points whatever the versions of NumPy, SciPy and SALib.
"""

import hashlib
import math
from itertools import count, islice
from random import Random

from zoi_rs.scenario.sweep import Design, Range

Rows = list[list[float]]
MORRIS_LEVELS = 4


def _order(length: int, random: Random) -> list[int]:
    return sorted(range(length), key=lambda _: random.random())


def _latin_hypercube(samples: int, dimensions: int, random: Random) -> Rows:
    columns = [
        [(stratum + random.random()) / samples for stratum in _order(samples, random)]
        for _ in range(dimensions)
    ]
    return [list(row) for row in zip(*columns, strict=True)]


def _morris(samples: int, dimensions: int, random: Random) -> Rows:
    """Trajectories on a grid, in which each parameter jumps once, by half the levels."""
    rows = []
    for _ in range(samples):
        levels = [int(random.random() * MORRIS_LEVELS) for _ in range(dimensions)]
        rows.append(list(levels))
        for moved in _order(dimensions, random):
            levels[moved] = (levels[moved] + MORRIS_LEVELS // 2) % MORRIS_LEVELS
            rows.append(list(levels))
    return [[level / (MORRIS_LEVELS - 1) for level in row] for row in rows]


def _halton(samples: int, base: int, random: Random) -> list[float]:
    """One column of a Halton sequence, with each digit's values shuffled."""
    column, place = [0.0] * samples, 1
    while place < samples:
        digits = _order(base, random)
        column = [x + digits[n // place % base] / (place * base) for n, x in enumerate(column)]
        place *= base
    return [x + random.random() / place for x in column]


def _saltelli(samples: int, dimensions: int, random: Random) -> Rows:
    """For each pair of points A and B: A, then A with each value of B in turn, then B."""
    primes = (n for n in count(2) if all(n % factor for factor in range(2, n)))
    columns = [_halton(samples, base, random) for base in islice(primes, 2 * dimensions)]
    rows = []
    for pair in zip(*columns, strict=True):
        a, b = list(pair[:dimensions]), list(pair[dimensions:])
        rows += [a, *([*a[:k], b[k], *a[k + 1 :]] for k in range(dimensions)), b]
    return rows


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

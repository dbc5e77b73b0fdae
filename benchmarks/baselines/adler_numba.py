"""Speed baseline: the `adler` preset as a careful user would write it with numba.

Compiled, with the distances between all plants worked out once.
"""

import numba
import numpy as np

SIDE, COUNT, ALPHA, STEP, STEPS, STEPS_PER_RECORD = 2.0, 100, 50.0, 0.05, 600, 6


@numba.njit(fastmath=True)
def rates(size, distance):
    decay, out = -ALPHA / size, np.empty(len(size))
    for i in range(len(size)):
        # A plant's distance to itself is 0, so the sum includes its own size.
        total = 0.0
        for j in range(len(size)):
            total += size[j] * np.exp(distance[i, j] * decay[j])
        out[i] = size[i] * size[i] / total
    return out


@numba.njit(fastmath=True)
def run(distance):
    size, records = np.ones(len(distance)), np.empty((STEPS // STEPS_PER_RECORD, 2))
    for step in range(STEPS):
        a = rates(size, distance)
        b = rates(size + STEP / 2 * a, distance)
        c = rates(size + STEP / 2 * b, distance)
        size = size + STEP / 6 * (a + 2 * b + 2 * c + rates(size + STEP * c, distance))
        if (step + 1) % STEPS_PER_RECORD == 0:
            records[step // STEPS_PER_RECORD] = size.sum() ** 2 / (size * size).sum(), size.mean()
    return records


def replicate(seed):
    """Return the effective number and mean size at each record."""
    points = np.random.default_rng(seed).uniform(0, SIDE, (COUNT, 2))
    offsets = np.abs(points[:, None] - points)
    return run(np.ascontiguousarray(np.hypot(*np.minimum(offsets, SIDE - offsets).T)))

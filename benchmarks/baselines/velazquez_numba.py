"""Speed baseline: the `velazquez` preset as a careful user would write it with numba.

Compiled, with neighbour lists made once for the largest zone, and radii and weights cached.
"""

import numba
import numpy as np

SIDE, GAIN, MAINTENANCE, COEFFICIENT, ASYMMETRY = 100.0, 0.0738, 0.0013, 0.1982, 10.0
STEP, STEPS, STEPS_PER_RECORD, LARGEST_RADIUS = 0.2, 2300, 25, 6.5


@numba.njit(fastmath=True, inline="always")
def lens(distance, a, b):
    if distance <= abs(a - b):
        return np.pi * min(a, b) ** 2
    along = (distance * distance + a * a - b * b) / (2 * distance)
    height = np.sqrt(max(a * a - along * along, 0.0))
    half_a, half_b = np.arccos(min(along / a, 1.0)), np.arccos(min((distance - along) / b, 1.0))
    return a * a * half_a + b * b * half_b - distance * height


@numba.njit(fastmath=True)
def grow(mass, radius, weight, starts, others, distances, picks):
    for i in picks:
        if mass[i] == 0:
            continue
        lost = 0.0
        for k in range(starts[i], starts[i + 1]):
            j = others[k]
            if mass[j] > 0 and distances[k] < radius[i] + radius[j]:
                lost += (
                    lens(distances[k], radius[i], radius[j]) * weight[j] / (weight[i] + weight[j])
                )
        share = 1 - lost / (np.pi * radius[i] ** 2)
        rate = GAIN * (radius[i] / COEFFICIENT) ** 2 * share - MAINTENANCE * mass[i]
        mass[i] = 0.0 if rate < 0 else mass[i] + STEP * rate
        radius[i], weight[i] = COEFFICIENT * mass[i] ** 0.375, mass[i] ** ASYMMETRY


def replicate(seed):
    """Return count and mean mass at each record."""
    rng = np.random.default_rng(seed)
    points = rng.uniform(0, SIDE, (rng.poisson(0.05 * SIDE**2), 2))
    offsets = np.abs(points[:, None] - points)
    distance = np.hypot(*np.minimum(offsets, SIDE - offsets).T)
    np.fill_diagonal(distance, np.inf)
    owners, others = np.nonzero(distance < 2 * LARGEST_RADIUS)
    lists = np.searchsorted(owners, np.arange(len(points) + 1)), others, distance[owners, others]
    mass = np.full(len(points), 25.0)
    radius, weight = COEFFICIENT * mass**0.375, mass**ASYMMETRY
    records = []
    for _ in range(STEPS // STEPS_PER_RECORD):
        alive = np.flatnonzero(mass)
        grow(mass, radius, weight, *lists, rng.choice(alive, STEPS_PER_RECORD * len(alive)))
        records.append((np.count_nonzero(mass), mass[mass > 0].mean()))
    return np.array(records)

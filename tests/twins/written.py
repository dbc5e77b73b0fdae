"""Small stands for scenarios with formulas, and layers straight from their definitions."""

import numpy as np

import zoi_rs as zoi
from twins import shares
from zoi_rs.scenario.building.merging import with_changes

METHODS = ("euler", "rk4", "random_sequential")
PLOT = (12.0, 9.0)


def stems(count=40, seed=1, **columns):
    rng = np.random.default_rng(seed)
    x, y = rng.uniform(0, PLOT, (count, 2)).T
    return {"x": x, "y": y, "size": rng.uniform(0.5, 4, count), **columns}


def custom(values=None, boundary="torus", **sections):
    """A blank model on mapped plants, with every record kept."""
    settings = {
        "model": "custom",
        "seed": 1,
        "plot": {"width": PLOT[0], "height": PLOT[1], "boundary": boundary},
        "time": {"end": 3},
        "placement": {"kind": "stem_map", "values": values or stems()},
        "output": {"snapshots": "all"},
    }
    return zoi.Scenario.from_dict(with_changes(settings, sections))


def one(scenario, **changes):
    """The first replicate of a run."""
    return zoi.simulate(scenario.replace(changes), threads=1).isel(replicate=0)


def overlap(x, y, radius, grid, torus):
    u, v = shares.sample_points(grid)
    found = []
    for i in range(len(x)):
        away = shares.distances(x[i] + radius[i] * u, y[i] + radius[i] * v, x, y, torus)
        found.append(np.delete(away < radius, i, axis=1).any(axis=1).mean())
    return np.array(found)


def profile(x, y, radius, weight, asymmetry, grid, torus):
    """`weight` takes distances with a column for each plant."""
    u, v = shares.sample_points(grid)
    found = []
    for i in range(len(x)):
        away = shares.distances(x[i] + radius[i] * u, y[i] + radius[i] * v, x, y, torus)
        away[:, i] = radius[i] * np.hypot(u, v)
        weights = np.where(away < radius, weight(np.minimum(away, radius)), 0)
        highest = np.maximum(weights.max(axis=1, keepdims=True), 1e-300)
        pull = np.where(weights > 0, (weights / highest) ** asymmetry, 0)
        found.append((pull[:, i] / np.maximum(pull.sum(axis=1), 1e-300)).mean())
    return np.array(found)


def neighbours(x, y, radius, term, torus):
    """`term` takes distances with a row for each plant and a column for each neighbour."""
    away = shares.distances(x, y, x, y, torus)
    counted = (away <= radius[:, None]) & ~np.eye(len(x), dtype=bool)
    return np.where(counted, term(np.where(counted, away, 1)), 0).sum(axis=1)

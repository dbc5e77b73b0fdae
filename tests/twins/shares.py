"""Slow shares, straight from the equations. `torus` is (width, height), or None on a plane."""

import numpy as np
from scipy.special import expit


def offsets(a, b, side):
    """a − b, to the nearest image if there is a `side`."""
    difference = a - b
    return difference if side is None else difference - side * np.round(difference / side)


def distances(x, y, to_x, to_y, torus):
    width, height = torus or (None, None)
    return np.hypot(offsets(x[:, None], to_x, width), offsets(y[:, None], to_y, height))


def _log_ratios(weight, own, asymmetry):
    """ln((weight / own) ** asymmetry), with ties at 0 even for infinite asymmetry."""
    with np.errstate(invalid="ignore"):
        return np.where(weight == own, 0.0, asymmetry * (np.log(weight) - np.log(own)))


def split(covered, weight, own, asymmetry):
    """The part that a plant of weight `own` gets where the last axis says who else is there."""
    with np.errstate(over="ignore"):
        ratios = np.exp(_log_ratios(weight, own, asymmetry))
        return 1 / (1 + np.where(covered, ratios, 0.0).sum(axis=-1))


def sample_points(grid):
    """The cell centres inside the unit disc."""
    centres = (2 * np.arange(grid) + 1) / grid - 1
    u, v = np.meshgrid(centres, centres)
    inside = u**2 + v**2 <= 1
    return u[inside], v[inside]


def _sampled(x, y, radius, plant, grid, torus):
    """The zones that reach a plant's, and the distances from its sample points to their stems."""
    reached = distances(x[[plant]], y[[plant]], x, y, torus)[0] <= radius + radius[plant]
    others = np.flatnonzero(reached & (np.arange(len(x)) != plant))
    u, v = sample_points(grid)
    points = x[plant] + radius[plant] * u, y[plant] + radius[plant] * v
    return others, distances(*points, x[others], y[others], torus)


def vag(x, y, radius, weight, asymmetry=1.0, grid=20, torus=None, plants=None):
    shares = []
    for plant in range(len(x)) if plants is None else plants:
        others, away = _sampled(x, y, radius, plant, grid, torus)
        shares.append(split(away < radius[others], weight[others], weight[plant], asymmetry).mean())
    return np.array(shares)


def fon(x, y, crown, radius, min_intensity, grid, torus=None, plants=None):
    shares = []
    for plant in range(len(x)) if plants is None else plants:
        others, away = _sampled(x, y, radius, plant, grid, torus)
        faded = np.clip((away - crown[others]) / (radius[others] - crown[others]), 0, 1)
        field = np.where(away < radius[others], min_intensity**faded, 0.0)
        shares.append(max(0.0, 1 - 2 * field.sum(axis=1).mean()))
    return np.array(shares)


def _segment(radius, half_angle):
    angle = 2 * half_angle
    series = angle**3 / 6 * (1 - angle**2 / 20 * (1 - angle**2 / 42))
    return radius**2 / 2 * np.where(angle < 0.02, series, angle - np.sin(angle))


def lens(distance, a, b):
    """The area that two discs have in common: two circular segments."""
    d = distance
    heron = (a + b + d) * (a + b - d) * (d + (a - b)) * (d - (a - b))
    height = np.sqrt(np.maximum(heron, 0))
    crossing = _segment(a, np.arctan2(height, d**2 + (a - b) * (a + b)))
    crossing = crossing + _segment(b, np.arctan2(height, d**2 + (b - a) * (a + b)))
    nested = np.pi * np.minimum(a, b) ** 2
    return np.where(d >= a + b, 0.0, np.where(d <= abs(a - b), nested, crossing))


def _chosen(count, plants):
    plants = np.arange(count) if plants is None else np.asarray(plants)
    return plants, plants[:, None] != np.arange(count)


def pairwise(x, y, radius, weight, asymmetry=1.0, torus=None, plants=None):
    own, others = _chosen(len(x), plants)
    lenses = lens(distances(x[own], y[own], x, y, torus), radius[own, None], radius)
    lost = others * lenses * expit(_log_ratios(weight, weight[own, None], asymmetry))
    return 1 - lost.sum(axis=1) / (np.pi * radius[own] ** 2)


def kernel(x, y, size, shape, alpha, k1, k2, torus=None, plants=None):
    own, others = _chosen(len(x), plants)
    r, reach = distances(x[own], y[own], x, y, torus), size**k2
    fall = {
        "exponential": lambda: np.exp(-alpha * r / reach),
        "gaussian": lambda: np.exp(-alpha * r**2 / reach),
        "fractional": lambda: 1 / (1 + alpha * r / reach),
        "step": lambda: alpha * r / reach < 1,
    }[shape]()
    return size[own] ** k1 / (size[own] ** k1 + (others * size**k1 * fall).sum(axis=1))


def mean_field(radius, plot_area, crowding, asymmetry):
    area = np.pi * radius**2
    return 1 / (1 + (area.sum() / plot_area) ** crowding * (area.mean() / area) ** asymmetry)


def saturation(size, capacity, shape):
    u = size.mean() / capacity
    return np.full(len(size), -np.log(u) if shape == 1 else (u ** (shape - 1) - 1) / (1 - shape))

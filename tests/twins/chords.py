"""Exact shares by another road than the engine's arcs: exact chords, integrated by quadrature.

Along a horizontal line the cover changes only where the line meets a circle, so that integral is a
sum. It is smooth in height between the circles' tops, bottoms and crossings, where tanh-sinh
quadrature copes with the square roots at the ends.
"""

import numpy as np

from twins.shares import offsets, split

_STEPS = np.arange(-21, 22) / 7
_NODES = np.tanh(np.pi / 2 * np.sinh(_STEPS))
_WEIGHTS = np.pi / 14 * np.cosh(_STEPS) / np.cosh(np.pi / 2 * np.sinh(_STEPS)) ** 2


def _breaks(x, y, r, low, high):
    i, j = np.triu_indices(len(x), 1)
    dx, dy = x[j] - x[i], y[j] - y[i]
    d = np.hypot(dx, dy)
    # Tangent and nearly tangent pairs get a break too: it does no harm.
    with np.errstate(divide="ignore", invalid="ignore"):
        along = (d**2 + (r[i] - r[j]) * (r[i] + r[j])) / (2 * d)
        across = np.sqrt(np.maximum(r[i] ** 2 - along**2, 0))
        crossings = [y[i] + (along * dy + sign * across * dx) / d for sign in (-1, 1)]
    meet = (d > 0) & (d <= 1.000001 * (r[i] + r[j])) & (d >= 0.999999 * abs(r[i] - r[j]))
    heights = np.concatenate([y - r, y + r, *(crossing[meet] for crossing in crossings)])
    return np.unique(np.clip(heights, low, high))


def _integral(x, y, r, low, high, value):
    """Integrate `value(which discs cover a point)` over the heights from `low` to `high`."""
    breaks, total = _breaks(x, y, r, low, high), 0.0
    for middle, half in zip((breaks[1:] + breaks[:-1]) / 2, np.diff(breaks) / 2, strict=True):
        up = (middle + half * _NODES)[:, None] - y
        chord = np.sqrt(np.maximum((r - up) * (r + up), 0))
        ends = np.sort(np.concatenate([x - chord, x + chord], axis=1))
        covered = abs((ends[:, 1:, None] + ends[:, :-1, None]) / 2 - x) < chord[:, None]
        total += half * _WEIGHTS @ (np.diff(ends) * value(covered)).sum(axis=1)
    return total


def union_area(x, y, radius):
    return _integral(x, y, radius, -np.inf, np.inf, lambda covered: covered.any(axis=-1))


def _images(x, y, radius, plant, torus):
    """Rows of x, y, radius and owner for the plant's disc, then for each disc that meets it."""
    width, height = torus or (None, None)
    dx, dy = offsets(x, x[plant], width), offsets(y, y[plant], height)
    turns = int(radius[plant] / min(torus) + 1) if torus else 0
    shifts = range(-turns, turns + 1)
    discs = [(0, 0, radius[plant], plant)]
    for other in np.flatnonzero(np.arange(len(x)) != plant):
        for u in (dx[other] + shift * (width or 0) for shift in shifts):
            for v in (dy[other] + shift * (height or 0) for shift in shifts):
                if np.hypot(u, v) < radius[plant] + radius[other]:
                    discs.append((u, v, radius[other], other))
    return np.array(discs).T


def _share(x, y, radius, weight, asymmetry, torus, plant):
    *discs, owner = _images(x, y, radius, plant, torus)
    others, firsts = np.unique(owner[1:].astype(int), return_index=True)
    if not len(others):
        return 1.0

    def part(covered):
        # A neighbour counts once at a point, however many of its images reach it.
        there = np.logical_or.reduceat(covered[..., 1:], firsts, axis=-1)
        return covered[..., 0] * split(there, weight[others], weight[plant], asymmetry)

    return _integral(*discs, -radius[plant], radius[plant], part) / (np.pi * radius[plant] ** 2)


def exact(x, y, radius, weight, asymmetry=1.0, torus=None, plants=None):
    plants = range(len(x)) if plants is None else plants
    return np.array([_share(x, y, radius, weight, asymmetry, torus, plant) for plant in plants])

"""Speed baseline: exact shares by Green's theorem, as a careful user would write them with numba.

Compiled, with a k-d tree for neighbours, one sorted sweep a circle and no allocation in the loop.
It handles an open plane and circles in general position only.
"""

import numba
import numpy as np
from scipy.spatial import KDTree


@numba.njit(fastmath=True, inline="always")
def insert(angles, changes, count, angle, change):
    while count > 0 and angles[count - 1] > angle:
        angles[count], changes[count] = angles[count - 1], changes[count - 1]
        count -= 1
    angles[count], changes[count] = angle, change


@numba.njit(fastmath=True)
def around(c, circles, count, angles, changes):
    """Twice the part of the integral along circle `c`. Circle 0 is the focal zone."""
    x, y, r, w = circles[c]
    toward, limit, total, events = np.arctan2(-y, -x), np.pi, circles[0, 3], 0
    for o in range(count):
        dx, dy, other = circles[o, 0] - x, circles[o, 1] - y, circles[o, 2]
        d = np.sqrt(dx * dx + dy * dy)
        if o == c or d >= r + other or d <= r - other:
            continue
        if d <= other - r:
            total += circles[o, 3] if o else 0.0
            continue
        half = np.arccos((d * d + r * r - other * other) / (2 * d * r))
        if o == 0:
            limit = half
            continue
        middle = (np.arctan2(dy, dx) - toward + 3 * np.pi) % (2 * np.pi) - np.pi
        for sign in (1.0, -1.0):
            angle = middle - sign * half
            if abs(angle) > np.pi:
                angle, total = angle + sign * 2 * np.pi, total + circles[o, 3]
            if angle <= -limit:
                total += sign * circles[o, 3]
            elif angle < limit:
                insert(angles, changes, events, angle, sign * circles[o, 3])
                events += 1
    angles[events], changes[events] = limit, 0.0
    distance = np.sqrt(x * x + y * y)
    integral, before = 0.0, r * (distance * np.sin(limit) - r * limit)
    for e in range(events + 1):
        swept = r * (r * angles[e] - distance * np.sin(angles[e]))
        integral += (swept - before) * (1 / total if c == 0 else 1 / (total + w) - 1 / total)
        before, total = swept, total + changes[e]
    return integral


@numba.njit(fastmath=True)
def integrate(x, y, radius, weight, starts, others):
    most = np.diff(starts).max() + 1
    circles, angles, changes = np.empty((most, 4)), np.empty(2 * most), np.empty(2 * most)
    out = np.empty(len(x))
    for i in range(len(x)):
        circles[0], count = (0.0, 0.0, radius[i], weight[i]), 1
        for j in others[starts[i] : starts[i + 1]]:
            dx, dy = x[j] - x[i], y[j] - y[i]
            if np.sqrt(dx * dx + dy * dy) <= radius[j] - radius[i]:
                circles[0, 3] += weight[j]
            else:
                circles[count], count = (dx, dy, radius[j], weight[j]), count + 1
        integral = 0.0
        for c in range(count):
            integral += around(c, circles, count, angles, changes)
        out[i] = weight[i] * integral / (2 * np.pi * radius[i] ** 2)
    return out


def shares(x, y, radius, weight):
    i, j = KDTree(np.column_stack([x, y])).query_pairs(2 * radius.max(), output_type="ndarray").T
    overlap = np.hypot(x[i] - x[j], y[i] - y[j]) < radius[i] + radius[j]
    owners, others = np.r_[i[overlap], j[overlap]], np.r_[j[overlap], i[overlap]]
    starts = np.r_[0, np.bincount(owners, minlength=len(x)).cumsum()]
    return integrate(x, y, radius, weight, starts, others[np.argsort(owners)])

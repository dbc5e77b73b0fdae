"""Statistics over the pairs of a large stem map."""

from functools import partial

import numpy as np

import zoi_rs as zoi
from timing import Rows, mean_times, show
from zoi_rs.fielddata.windows import as_window

SQUARE = "0 200 0 200"
CASES = [
    (zoi.ripley_k, "translation", "square", SQUARE),
    (zoi.pair_correlation, "translation", "square", SQUARE),
    (zoi.ripley_k, "isotropic", "square", SQUARE),
    (zoi.ripley_k, "translation", "circle", "circle radius=100 x=100 y=100"),
    (zoi.ripley_k, "translation", "pentagon", "POLYGON ((40 0, 160 5, 200 120, 100 200, 0 125))"),
]


def measure(stems: int = 30_000) -> Rows:
    """Time each statistic at its default distances, for random stems."""
    x, y = np.random.default_rng(0).uniform(0, 200, (2, 2 * stems))
    zoi.ripley_k(x[:9], y[:9], window=SQUARE)  # imports xarray
    rows = []
    for statistic, correction, shape, window in CASES:
        # Each pair in a polygon costs an overlap of its own.
        count = stems // 3 if shape == "pentagon" else stems
        at = np.flatnonzero(as_window(window).contains(x, y))[:count]
        job = partial(statistic, x[at], y[at], window=window, correction=correction)
        label = f"`{statistic.__name__}`, {len(at):,} stems in a {shape}, {correction} correction"
        rows.append((label, f"{mean_times(job, rounds=2)[0]:.2f} s"))
    return rows


if __name__ == "__main__":
    show(measure())

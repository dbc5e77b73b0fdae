"""The growth fit against SciPy's solve_ivp with Nelder-Mead, and the posterior on all trees.

It uses Hauersteig plot 4 from the folder ZOI_RS_FIELD_DATA, and a synthetic census without it.
"""

import os
import time
import warnings
from itertools import pairwise
from pathlib import Path

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import minimize

import zoi_rs as zoi
from timing import Rows, mean_times, show


def census_table():
    if folder := os.environ.get("ZOI_RS_FIELD_DATA"):
        table = zoi.read_table(Path(folder) / "growth_hauersteig.csv").query("plot == 4")
        return "Hauersteig plot 4", table.assign(v=(table.dbh_mm / 10) ** 2)
    table = zoi.synthetic_census(trees=400, years=range(1960, 2020, 3))
    return "a synthetic census", table.assign(v=table.dbh_cm**2)


def scipy_fit(table) -> float:
    """One start, at SciPy's default tolerances. Returns the log-likelihood."""
    wide = table.pivot(index="tree", columns="year", values="v")
    intervals = []
    for first, last in pairwise(wide.columns):
        start, end = wide.loc[wide[first].notna(), [first, last]].to_numpy().T
        intervals.append((last - first, start, np.log(np.maximum(end - start, 0) + 1)))

    def negative_log_likelihood(values):
        (rate, capacity, asymmetry), shape = np.exp(values[:3]), values[3]

        def growth(_, v):
            share = ((v.mean() / capacity) ** (shape - 1) - 1) / (1 - shape)
            return rate * ((v + 1) ** asymmetry - 1) * share

        residuals = []
        for years, start, observed in intervals:
            predicted = solve_ivp(growth, (0, years), start).y[:, -1] - start
            residuals.append(observed - np.log(np.maximum(predicted, 0) + 1))
        e = np.concatenate(residuals)
        e = e[~np.isnan(e)]
        return len(e) / 2 * (np.log(2 * np.pi * np.mean(e**2)) + 1)

    start = [np.log(0.002), np.log(2 * wide.mean().max()), np.log(1.2), 0.3]
    return -minimize(negative_log_likelihood, start, method="Nelder-Mead").fun


def measure() -> Rows:
    warnings.simplefilter("ignore", zoi.ZoiWarning)
    name, table = census_table()
    fit, reached = zoi.fit_asymmetric_growth(table, size="v"), []
    ours, theirs = mean_times(
        lambda: zoi.fit_asymmetric_growth(table, size="v"),
        lambda: reached.append(scipy_fit(table)),
        rounds=3,
    )
    started = time.perf_counter()
    posterior = fit.posterior(100_000, seed=1)
    sampling = time.perf_counter() - started
    effective = zoi.posterior_summary(posterior).effective_draws["asymmetry"]
    return [
        (
            f"Growth fit of {name}, from the table, all starts",
            f"{ours:.2f} s (log-likelihood {fit.log_likelihood:.2f})",
        ),
        (
            "The same with solve_ivp and Nelder-Mead, one start",
            f"{theirs:.1f} s (log-likelihood {reached[0]:.2f}), {theirs / ours:.0f} times as long",
        ),
        (
            f"100,000 posterior draws on all {fit.residual_count:,} increments",
            f"{sampling:.0f} s ({effective:,.0f} effective draws of a)",
        ),
    ]


if __name__ == "__main__":
    show(measure())

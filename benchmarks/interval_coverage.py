"""How often the 95% intervals of statistics and experiments hold the truth. It takes minutes."""

import sys
import warnings

import numpy as np
import xarray as xr
from scipy import stats

import zoi_rs as zoi
from timing import Rows, i2_g4, show
from zoi_rs.experiments.calibration.targets import confidence_limits

TRIALS = 1000


def percent(covered: object) -> str:
    return f"{100 * np.mean(covered):.0f}"


def holds(found: xr.Dataset, name: str, truth: object) -> xr.DataArray:
    """Say whether each interval holds the truth; NaN where there is none."""
    low, high = found[f"{name}_low"], found[f"{name}_high"]
    return ((low - 1e-12 <= truth) & (truth <= high + 1e-12)).where(low.notnull())


def rows_of(label: str, unit: str, columns: dict[int, dict[str, str]]) -> Rows:
    counts = f"{', '.join(map(str, columns))} {unit}"
    return [
        (f"{label}{name}; {counts}", ", ".join(column[name] for column in columns.values()))
        for name in next(iter(columns.values()))
    ]


def replicates() -> Rows:
    """Draw small runs from 2,000 replicates of a small I2-G4, whose figures stand for the truth."""
    pool = zoi.simulate(
        i2_g4(250, 2000).replace({"time.end": 400, "output.snapshots": [20, 40, 100]})
    ).drop_vars("replicate")
    series, plants = pool[["gini", "mean_size", "density"]], pool[["plant_size", "death_cause"]]
    maps = pool[["plant_size", "plant_x", "plant_y"]].isel(snapshot=-1)
    # Pooled runs are no longer one scenario's, so average the figure of each stand.
    each = [maps.isel(replicate=n).zoi.clark_evans().clark_evans for n in range(2000)]
    statistics = [
        (series.sel(time=[20, 100, 400]), zoi.replicate_mean, ["gini", "density"]),
        (xr.concat(each, "replicate").to_dataset(), zoi.replicate_mean, ["clark_evans"]),
        (series, zoi.peak_inequality, ["peak_gini", "size_at_peak", "time_at_peak"]),
        (series, zoi.thinning_line, ["slope", "intercept"]),
        (series, local_slope, ["local_slope"]),
        (plants, class_rates, ["mortality", "growth"]),
    ]
    random, columns = np.random.default_rng(1), {n: {} for n in (3, 5, 10, 20)}
    for ds, statistic, names in statistics:
        truth = statistic(ds)
        for n, column in columns.items():
            chosen = xr.DataArray(
                random.integers(2000, size=(TRIALS, n)), dims=("trial", "replicate")
            )
            found = statistic(ds.isel(replicate=chosen))
            for name in names:
                # Of several times or classes, the worst is given.
                column[name] = percent(holds(found, name, truth[name]).mean("trial").min().item())
    return rows_of("", "replicates", columns)


def local_slope(ds: xr.Dataset) -> xr.Dataset:
    found = ds.zoi.local_slopes(window=9).sel(time=[30, 100, 300])
    return found.rename({name: f"local_{name}" for name in found.data_vars})


def class_rates(ds: xr.Dataset) -> xr.Dataset:
    return ds.zoi.size_class_rates(bins=[0, 20, 40, 70, np.inf])


def measured_lines() -> Rows:
    """Log density has a standard deviation of 0.5, and log size one of 0.15 about its line."""
    random, rows = np.random.default_rng(2), []
    major = -np.hypot(1.5, 0.15 / 0.5)
    truths = {
        "ols": (-1.5, 1),
        "sma": (major, -0.5 - major),
        "quantile": (-1.5, 1 + 0.15 * stats.norm.ppf(0.95)),
    }
    for method, (slope, intercept) in truths.items():
        columns = {}
        for n in (4, 8, 20, 50):
            x = random.normal(1, 0.5, (TRIALS, n))
            y = 1 - 1.5 * x + random.normal(0, 0.15, x.shape)
            fits = [
                zoi.fit_thinning_line(*pair, method=method, resamples=100)
                for pair in zip(10**x, 10**y, strict=True)
            ]
            columns[n] = {
                name: percent(
                    [f[f"{name}_low"].item() <= truth <= f[f"{name}_high"].item() for f in fits]
                )
                for name, truth in (("slope", slope), ("intercept", intercept))
            }
        rows += rows_of(f"fit_thinning_line, {method}, ", "plots", columns)
    return rows


def field_plots() -> Rows:
    """Sizes are lognormal with σ = 0.5, and counts Poisson. A fifth die between two censuses."""
    random, columns = np.random.default_rng(3), {}
    truths = {
        "mean_size": np.exp(0.125),
        "gini": 2 * stats.norm.cdf(0.5 / np.sqrt(2)) - 1,
        "cv": np.sqrt(np.expm1(0.25)),
    }
    for n in (10, 30, 100):
        counts = np.maximum(random.poisson(n, TRIALS), 5)
        found = [confidence_limits(random.lognormal(0, 0.5, count).tolist()) for count in counts]
        columns[n] = {
            f"field pattern, {name}": percent([f[name][0] <= truth <= f[name][1] for f in found])
            for name, truth in (truths | {"count": n}).items()
        }
        after = np.where(
            random.random((TRIALS, n)) < 0.2, np.nan, random.gamma(4, size=(TRIALS, n))
        )
        rates = xr.concat([zoi.size_class_rates(np.ones(n), 1 + a, bins=1) for a in after], "trial")
        for name, truth in (("mortality", 0.2), ("growth", 4)):
            columns[n][f"two censuses, {name}"] = percent(holds(rates, name, truth).mean().item())
    return rows_of("", "plants", columns)


def sensitivity() -> Rows:
    """The response is a + 3 b c², with each from 0 to 1. The worst parameter's figure is given."""
    keys = ["competition.asymmetry", "variation.per_step", "mortality.background"]
    base = i2_g4(4).replace({"time.end": 0})
    # Morris's levels are thirds, and it jumps by two of them.
    levels = np.arange(4) / 3
    a, b, c, both = 1 / 12, 1 / 12, 1 / 5, 1 / 15
    truths = {
        "morris": {"mu_star": [1, 3 * np.mean(levels**2), 3 * 0.5]},
        "sobol": {
            "first_order": np.array([a, b, c]) / (a + b + c + both),
            "total": np.array([a, b + both, c + both]) / (a + b + c + both),
        },
    }
    rows = []
    for design, counts in (("morris", (4, 10, 30)), ("sobol", (16, 64))):
        columns = {}
        for n in counts:
            section = {"design": design, "samples": n, "keep": ["count"]}
            section["parameters"] = {key: [0, 1] for key in keys}
            found = []
            for seed in range(TRIALS // 5):
                ds = zoi.sweep(base.replace({"seed": seed, "sweep": section}), threads=1)
                ds["y"] = ds[keys[0]] + 3 * ds[keys[1]] * ds[keys[2]] ** 2
                found.append(zoi.sensitivity_indices(ds, "y"))
            joined = xr.concat(found, "trial")
            columns[n] = {
                name: percent(holds(joined, name, np.array(truth)).mean("trial").min().item())
                for name, truth in truths[design].items()
            }
        rows += rows_of("", "samples", columns)
    return rows


PARTS = {part.__name__: part for part in (replicates, measured_lines, field_plots, sensitivity)}


def measure(names: list[str] | None = None) -> Rows:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", zoi.ZoiWarning)
        return [row for name in names or PARTS for row in PARTS[name]()]


if __name__ == "__main__":
    show(measure(sys.argv[1:]))

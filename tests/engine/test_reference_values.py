"""Published figures, and the means of independent prototypes of each model.

A reference is a mean and the standard deviation between replicates, each as printed.
"""

from decimal import Decimal

import numpy as np
import pytest
from scipy.signal import find_peaks
from scipy.stats import gaussian_kde

from twins.checks import run

UNEQUAL = {"sizes": {"kind": "normal", "mean": 5, "sd": 1.25, "min": 1, "max": 9}}
G4 = {"variation": {"per_step": 0.25, "dieback": 0.05, "boost": 2.105}}
VARIANTS = [
    {},
    UNEQUAL,
    {"variation": {"per_plant": 0.25}},
    {"variation": {"per_step": 0.25}},
    G4,
    UNEQUAL | G4,
]
# Wiegand et al. 2008, Table 2: I1-G1, I2-G1, I1-G2, I1-G3, I1-G4 and I2-G4 at each asymmetry.
TABLE_2 = {
    0.0: [0.08, 0.09, 0.22, 0.10, 0.12, 0.14],
    0.3: [0.10, 0.12, 0.29, 0.12, 0.17, 0.19],
    0.5: [0.12, 0.14, 0.33, 0.14, 0.20, 0.23],
    0.7: [0.13, 0.16, 0.34, 0.16, 0.22, 0.24],
    1.0: [0.18, 0.20, 0.30, 0.21, 0.23, 0.25],
}
PROTOTYPE_TABLE_2 = [
    [0.077, 0.091, 0.233, 0.092, 0.133, 0.151],
    [0.094, 0.118, 0.295, 0.114, 0.172, 0.201],
    [0.108, 0.142, 0.339, 0.135, 0.201, 0.236],
    [0.126, 0.171, 0.358, 0.160, 0.222, 0.259],
    [0.161, 0.213, 0.310, 0.206, 0.228, 0.259],
]


def assert_agrees(values, mean, sd, reference_replicates):
    """The means differ by at most 3.5 standard errors, besides the reference's rounding."""
    values = np.asarray(values)
    rounding = 10.0 ** Decimal(mean).as_tuple().exponent / 2
    error = sd * np.sqrt(1 / len(values) + 1 / reference_replicates)
    assert values.mean() == pytest.approx(float(mean), abs=3.5 * error + rounding)


def gini_at_73_cm(competition, variant):
    result = run(replicates=20, time={"end": 250}, competition=competition, **variant)
    size = result.mean_size.values.mean(axis=0)
    assert size[-1] > 73
    return result.gini.values[:, abs(size - 73).argmin()].mean()


@pytest.mark.parametrize("precision", ["double", "single"])
def test_wiegand_table_2(precision):
    rules = [{"asymmetry": b, "precision": precision} for b in TABLE_2]
    table = np.array([[gini_at_73_cm(rule, each) for each in VARIANTS] for rule in rules])
    errors = table - list(TABLE_2.values())
    assert np.sqrt((errors**2).mean()) <= 0.012
    assert abs(errors).max() <= 0.03
    assert abs(table - PROTOTYPE_TABLE_2).max() <= 0.01


@pytest.mark.parametrize("asymmetry", [0, 1])
def test_exact_shares_give_the_gini_of_grid_20(asymmetry):
    rules = [{"kind": kind, "asymmetry": asymmetry} for kind in ("vag", "exact")]
    grid, exact = (gini_at_73_cm(rule, UNEQUAL | G4) for rule in rules)
    assert 0 < abs(grid - exact) < 0.002


@pytest.fixture(scope="module")
def i2_g4():
    return run(replicates=60, **UNEQUAL, **G4)


@pytest.mark.parametrize(
    ("year", "count", "size", "gini"),
    [
        (25, ("722", 12), ("33.9", 0.3), ("0.211", 0.006)),
        (50, ("379", 12), ("63.1", 1.0), ("0.253", 0.008)),
        (100, ("117", 7), ("122.6", 3.8), ("0.269", 0.012)),
        (200, ("30.7", 3.4), ("241", 14), ("0.252", 0.025)),
    ],
)
def test_wiegand_i2_g4_through_time(i2_g4, year, count, size, gini):
    for name, reference in {"count": count, "mean_size": size, "gini": gini}.items():
        assert_agrees(i2_g4[name].sel(time=year), *reference, 100)


def test_wiegand_thinning_slope_and_peak_inequality(i2_g4):
    size, density = i2_g4.mean_size.values.mean(axis=0), i2_g4.density.values.mean(axis=0)
    thinning = (size >= 100) & (size <= 400)
    slope = np.polyfit(np.log(size[thinning]), np.log(density[thinning]), 1)[0]
    assert slope == pytest.approx(-2, abs=0.1)
    assert i2_g4.gini.values.mean(axis=0).max() == pytest.approx(0.271, abs=0.008)


def test_wiegand_16000_candidates_leave_3469():
    start = {"placement": {"count": 16000}, "sizes": {"value": 23.5}, "time": {"end": 0}}
    result = run(replicates=30, **start)
    assert_agrees(result["count"][:, 0], "3472", 18, 20)
    assert result["count"].mean() == pytest.approx(3469, abs=18)


GRID = {"placement": {"kind": "grid", "spacing": 0.2}}
GRID["sizes"] = {"kind": "uniform", "min": 0.5, "max": 1.5}


@pytest.mark.parametrize(
    ("shape", "start", "number", "log_size", "slope"),
    [
        ("exponential", {}, ("76.5", 4.9), ("2.64", 0.06), ("-1.36", 0.10)),
        ("gaussian", {}, ("45.7", 4.7), ("4.38", 0.10), ("-1.68", 0.11)),
        ("fractional", {}, ("96.1", 1.0), ("2.357", 0.008), ("-1.36", 0.09)),
        ("step", {}, ("49", 10), ("3.37", 0.27), ("-1.33", 0.09)),
        ("exponential", GRID, ("66.7", 3.7), ("2.76", 0.04), ("-1.50", 0.13)),
    ],
)
def test_adler(shape, start, number, log_size, slope):
    result = run("adler", replicates=20, competition={"shape": shape}, **start)
    assert_agrees(result.effective_number.sel(time=6), *number, 20)
    assert_agrees(np.log(result.effective_mean_size.sel(time=6)), *log_size, 20)
    slopes = []
    for n, m in zip(result.effective_number.values, result.effective_mean_size.values, strict=True):
        thinning = (n > 15) & (n < 60)
        slopes.append(np.polyfit(np.log(n[thinning]), np.log(m[thinning]), 1)[0])
    assert_agrees(slopes, *slope, 20)


def aikman(crowding, asymmetry, density, replicates):
    return run(
        "aikman",
        replicates=replicates,
        placement={"count": 600},
        plot={"width": 1, "height": 600 / density},
        competition={"crowding": crowding, "asymmetry": asymmetry},
    )


@pytest.mark.parametrize(
    ("crowding", "asymmetry", "start", "density", "mass"),
    [
        (20, 0, 1000, ("1000", 0), ("0.294", 0)),
        (20, 20, 1000, ("188", 5), ("2.44", 0.05)),
        (5, 7, 1000, ("707", 44), ("0.88", 0.05)),
        (5, 7, 3000, ("524", 21), ("1.16", 0.05)),
        (5, 7, 10000, ("794", 52), ("0.81", 0.06)),
    ],
)
def test_aikman(crowding, asymmetry, start, density, mass):
    last = aikman(crowding, asymmetry, start, 20).sel(time=50)
    assert_agrees(last.density, *density, 20)
    assert_agrees(last.mean_size, *mass, 20)


def test_aikman_symmetric_and_very_dense_stands_die_all_at_once():
    count = aikman(20, 0, 100_000, 3)["count"].values
    assert (count[:, 1:] == 0).all()


PATTERNS = {
    "random": {"kind": "random", "intensity": 0.05},
    "thomas": {"kind": "thomas", "intensity": 0.005, "mean_offspring": 10, "sigma": 1},
    "matern2": {"kind": "matern2", "intensity": 0.06, "distance": 1.5},
}


@pytest.mark.parametrize(
    ("pattern", "asymmetry", "year_100", "year_200"),
    [
        ("random", 0, ("216", "20.2"), ("697", "19.8")),
        ("random", 1, ("218", "20.0"), ("741", "18.6")),
        ("random", 10, ("229", "18.9"), ("869", "15.5")),
        ("thomas", 0, ("113", "15.0"), ("333", "10.6")),
        ("thomas", 10, ("196", "8.5"), ("787", "5.0")),
        ("matern2", 10, ("240", "19.5"), ("869", "17.1")),
    ],
)
def test_velazquez(pattern, asymmetry, year_100, year_200):
    result = run(
        "velazquez",
        replicates=16,
        placement=PATTERNS[pattern],
        competition={"asymmetry": asymmetry},
        time={"step": 200 / 1052, "end": 200, "record_every": 100},
    )
    for year, (mass, survivors) in {100: year_100, 200: year_200}.items():
        record, spread = result.sel(time=year), 0.15 if pattern == "thomas" else 0.04
        assert_agrees(record.mean_size, mass, 0.02 * float(mass), 100)
        assert_agrees(400 * record.density, survivors, spread * float(survivors), 100)


def velazquez_sizes(year, asymmetry, placement, replicates):
    result = run(
        "velazquez",
        replicates=replicates,
        placement=placement,
        competition={"asymmetry": asymmetry},
        time={"step": year / round(year / 0.19), "end": year, "record_every": year},
        output={"snapshots": [year]},
        **({"plot": {"width": 30, "height": 30}} if placement["kind"] == "grid" else {}),
    )
    sizes = result.plant_size.values
    return sizes[sizes > 0]


def groups(members, spacing):
    return {"kind": "groups", "members": members, "spacing": spacing}


@pytest.mark.parametrize(
    ("year", "asymmetry", "placement", "replicates", "modes"),
    [
        (150, 0, PATTERNS["random"], 8, [510]),
        (250, 10, groups(2, 3), 20, [1160, 1724]),
        (250, 10, groups(3, 3), 20, [796, 1715]),
        (250, 30, groups(4, 3), 20, [733, 1059, 1826]),
        (200, 30, groups(2, 1.5), 20, [284, 1033]),
        (200, 30, groups(2, 3), 20, [797, 1047]),
        (150, 30, {"kind": "grid", "spacing": 1.5}, 8, [265, 358, 538]),
    ],
)
def test_velazquez_modes(year, asymmetry, placement, replicates, modes):
    sizes = velazquez_sizes(year, asymmetry, placement, replicates)
    grid = np.linspace(0, 1.2 * sizes.max(), 500)
    density = gaussian_kde(sizes, 0.03 * max(modes) / sizes.std())(grid)
    found = grid[find_peaks(density, prominence=0.05 * density.max())[0]]
    for mode in modes:
        assert abs(found - mode).min() < 0.03 * max(modes), found
    if asymmetry == 0:
        assert len(found) == 1

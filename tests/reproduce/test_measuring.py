"""The instruments behind the verdicts, on cases whose answers are known."""

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import zoi_rs as zoi
from zoi_rs.reproduce.adler import exponents as adler
from zoi_rs.reproduce.adler.approximation import Approximation
from zoi_rs.reproduce.aikman import line as aikman
from zoi_rs.reproduce.common.measuring import clear_modes, prominent_modes
from zoi_rs.reproduce.common.report import Effort
from zoi_rs.reproduce.velazquez import designs as velazquez_designs
from zoi_rs.reproduce.velazquez.stands import placement
from zoi_rs.reproduce.wiegand import variants as wiegand_variants
from zoi_rs.reproduce.wiegand.patterns import sizes_at_peak


@pytest.mark.parametrize("count", [1, 2, 4])
def test_modes_are_found_where_they_were_put(count):
    random = np.random.default_rng(count)
    centres = 10 + 4.0 * np.arange(count)
    sizes = random.normal(random.choice(centres, 4000))
    assert clear_modes(sizes) == pytest.approx(centres, abs=0.4)
    assert prominent_modes(sizes) == pytest.approx(centres, abs=0.4)


@pytest.mark.parametrize(
    ("law", "shape"), [("exponential", [1]), ("lognormal", [0, 0.6]), ("beta", [5, 1.5])]
)
def test_a_skewed_peak_is_one_mode(law, shape):
    assert len(clear_modes(getattr(np.random.default_rng(0), law)(*shape, 5000))) == 1


def test_equal_sizes_have_no_modes():
    assert clear_modes(np.full(100, 25.0)) == []


@given(st.lists(st.floats(0.1, 100), min_size=1, max_size=6))
def test_parts_fill_the_progress_once(costs):
    seen = []
    for part in Effort(progress=seen.append).split(costs):
        part.progress(0)
        part.progress(1)
    assert np.diff(seen)[::2] == pytest.approx(np.divide(costs, sum(costs)))
    assert (seen[0], seen[-1]) == pytest.approx((0, 1))


@pytest.mark.parametrize(("shape", "alpha"), [("exponential", 20), ("gaussian", 50)])
def test_adlers_moments_are_those_of_equal_plants_at_random(shape, alpha):
    random, count, side, size = np.random.default_rng(0), 1000, 6.0, 2.0
    effects = [
        zoi.competitive_effect(
            *random.uniform(0, side, (2, count)),
            np.full(count, size),
            alpha=alpha,
            shape=shape,
            window=(0, side, 0, side),
            torus=True,
        )
        for _ in range(10)
    ]
    theory = Approximation(shape, alpha, count / side**2, np.zeros(1))
    assert theory.moments(size) == pytest.approx((np.mean(effects), np.std(effects)), rel=0.05)


def test_adlers_line_carries_initial_effects_to_the_moments():
    log_initial = np.random.default_rng(0).normal(-4, 2, 100)
    theory = Approximation("exponential", 50, 25, log_initial)
    (slope, intercept), (mean, sd) = theory.line(8.0), theory.moments(8.0)
    later = slope * log_initial + intercept
    assert (later.mean(), later.std()) == pytest.approx((np.log(mean), sd / mean))


def test_the_shallowest_slope_is_that_of_the_flattest_stretch():
    slopes = np.repeat([-9.0, -1.3, -4.0], 6)
    number = 100 * np.exp(-0.1 * np.arange(1, len(slopes) + 1))
    series = {
        "effective_number": number,
        "effective_mean_size": np.exp(np.cumsum(-0.1 * slopes)),
        "count": 100 + 0 * number,
        "density": 25 + 0 * number,
    }
    ds = xr.Dataset(
        {name: (("replicate", "time"), [values]) for name, values in series.items()},
        {"time": np.arange(len(slopes))},
    )
    assert adler.shallowest_slope(ds) == pytest.approx(-1.3)


@pytest.mark.parametrize(("k2", "published"), [(1, -1.5), (0.5, -2)])
def test_equation_9_gives_the_slopes_in_adlers_text(k2, published):
    assert adler.approximate_slope(1, k2) == published


@pytest.mark.parametrize(
    ("everywhere", "in_one_cell", "holds"), [(0.01, 0, True), (0.02, 0, False), (0, 0.04, False)]
)
def test_table_2_can_hold_and_fail(everywhere, in_one_cell, holds):
    gini = wiegand_variants._TABLE_2.T + everywhere
    gini[1, 2] += in_one_cell
    gini = gini.expand_dims(replicate=[0], time=[50], axis=[2, 3])
    ds = xr.Dataset({"gini": gini, "mean_size": 73 + 0 * gini})
    assert wiegand_variants.table_2(ds).claims[0].holds is holds


@pytest.mark.parametrize(("exponent", "holds"), [(-1.5, True), (-1.0, False), (-2.0, False)])
def test_aikmans_boundary_can_hold_and_fail(exponent, holds):
    density = xr.DataArray([np.geomspace(3000, 300, 10)], {"replicate": [0], "time": range(5, 15)})
    panel = {3000: xr.Dataset({"density": density, "mean_size": 7000 * density**exponent})}
    claim = aikman.bounding_line("c", panel)
    assert claim.values["slope"] == pytest.approx(exponent)
    assert claim.holds is holds


@pytest.mark.parametrize(("widest", "holds"), [([800, 1000], True), ([900], False)])
def test_pairs_need_two_modes_at_every_spacing(widest, holds):
    found = {1.5: [300, 1000], 2.0: [500, 1000], 2.5: [700, 1000], 3.0: widest}
    modes = {("pairs", spacing, 200): each for spacing, each in found.items()}
    claims = velazquez_designs._closer_pairs(modes), velazquez_designs._wider_pairs(modes)
    assert [claim.holds for claim in claims] == [holds, holds]


@pytest.mark.parametrize("exponent", [-1.5, -1.0])
def test_slowing_is_found_where_it_was_put(exponent):
    time = np.linspace(0, 12, 1201)
    lone = xr.DataArray(np.exp(time), {"time": time})

    def logistic(density):
        ceiling = 1e7 * density**exponent
        size = (ceiling / (1 + (ceiling - 1) / lone)).expand_dims(replicate=[0])
        return xr.Dataset({"mean_size": size, "density": density + 0 * size})

    # The first never slows, and the last starts beyond the line.
    panel = {density: logistic(density) for density in (1, 300, 1000, 3000, 5e6)}
    assert aikman.slowing_slope(panel, lone) == pytest.approx(exponent, abs=0.01)


@pytest.mark.parametrize("crowding", [5, 20])
def test_the_engine_kills_equal_plants_along_the_analytic_line(crowding):
    def dies(weight, density):
        stand = {
            "model": "aikman",
            "plot": {"width": 1, "height": 1 / density},
            "placement": {"count": 1},
            "sizes": {"kind": "equal", "value": weight},
            "competition": {"crowding": crowding},
            "time": {"end": 0.1, "record_every": 0.1},
        }
        return zoi.simulate({**stand, "seed": 1}, threads=1)["count"][0, -1] == 0

    # At 1 g the losses are 100^(−4/3) of the most that a plant can gain.
    at_1_gram = 7000 ** (2 / 3) * (100 ** (4 / 3) - 1) ** (1 / crowding)
    at_10_mg = at_1_gram * 0.01 ** (1 / aikman.slope_of_death(crowding))
    for weight, density in ((1, at_1_gram), (0.01, at_10_mg)):
        assert dies(weight, 1.01 * density)
        assert not dies(weight, 0.99 * density)


def test_sets_of_ten_hold_a_given_run_as_often_as_they_should():
    gini = np.tile([0.1, 0.3, 0.2], (40, 1))
    gini[7, 2] += 1.1  # enough to move the peak of any ten runs that include it
    sizes = np.tile([10.0, 100, 200], (40, 1))
    dims = ("replicate", "time")
    found = sizes_at_peak(xr.Dataset({"gini": (dims, gini), "mean_size": (dims, sizes)}))
    assert set(found.values.round()) == {100, 200}
    assert float((found > 150).mean()) == pytest.approx(10 / 40, abs=0.04)


@pytest.mark.parametrize("side", [100, 20])
@pytest.mark.parametrize(
    ("pattern", "published"), [("random", 501), ("clustered", 501), ("dispersed", 488)]
)
def test_both_plots_hold_the_trees_that_velazquez_counts(side, pattern, published):
    stand = {"plot": {"width": side, "height": side}, "placement": placement(pattern, side)}
    settings = {"model": "velazquez", "seed": 1, "replicates": 200, "time": {"end": 0}, **stand}
    counts = zoi.simulate(settings, threads=1)["count"]
    assert abs(counts.mean() - published) < 2 + 3 * counts.std() / np.sqrt(200)

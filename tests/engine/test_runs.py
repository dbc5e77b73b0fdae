"""Whole runs of a given stand against the twin, and isolated plants against closed forms."""

from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.integrate import solve_ivp

from twins.checks import (
    assert_accounts_add_up,
    assert_matches_twin,
    run,
    scattered,
    scenario_of,
    stem_map,
)
from twins.generator import splitmix, xoshiro
from twins.stand import Stand
from zoi_rs.errors import SimulationError

EVERY = {"snapshots": "all"}
METHODS = ["euler", "rk4", "random_sequential"]
PAPERS = {
    "wiegand": (scattered(60, 4, 3, 2, 30), {"step": 5, "end": 150, "record_every": 15}),
    "adler": (scattered(40, 1.2, 1, 0.5, 1.5), {"step": 0.2, "end": 9, "record_every": 1}),
    "aikman": (scattered(50, 0.2, 0.05, 0.005, 0.02), {"step": 0.5, "end": 50, "record_every": 2}),
    "velazquez": (scattered(50, 18, 15, 20, 30), {"step": 4, "end": 200, "record_every": 20}),
    "nord_larsen": (scattered(30, 50, 50, 40, 300), {"step": 2, "end": 60, "record_every": 8}),
}


def deaths(result, cause):
    return result.deaths.sel(cause=cause).sum()


def test_the_twin_generators_give_their_published_first_values():
    assert next(splitmix(0)) == 0xE220A8397B1DCDAF
    numbers = xoshiro(1, 2, 3, 4)
    assert [next(numbers) for _ in range(3)] == [41943041, 58720359, 3588806011781223]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("model", PAPERS)
def test_each_model(model, method):
    stand, time = PAPERS[model]
    time = time | {"method": method}
    result = run(model, **stand, time=time, variation={"per_plant": 0}, output=EVERY)
    assert_matches_twin(result)
    assert result.mean_size[0, -1] > 3 * result.mean_size[0, 0]
    assert (result.deaths.sum() > 5) == (model in ("wiegand", "aikman", "velazquez"))


COMPETITION = {
    "none": {},
    "vag": {"grid": 6, "asymmetry": 0.6},
    "exact": {"weight": "size", "asymmetry": 2},
    "pairwise": {"weight": "area", "asymmetry": 1},
    "fon": {"grid": 5},
    "kernel": {"alpha": 4, "k1": 1.5, "k2": 0.5},
    "mean_field": {"crowding": 2, "asymmetry": 1.5},
    "saturation": {"capacity": 9},
}
GROWTH = {
    "richards": {"rate": 2, "period": 2, "shape": 0.4, "max_size": 30},
    "metabolic": {"gain": 0.9, "maintenance": 0.3},
    "exponential": {"rate": 0.4},
    "area_limited": {"rate": 2, "max_size": 20},
    "power": {"rate": 0.3, "asymmetry": 1.1},
}


@pytest.mark.parametrize(("rule", "growth", "method"), list(product(COMPETITION, GROWTH, METHODS)))
def test_every_mix_of_parts(rule, growth, method):
    count, end = (4, 1) if rule == "exact" else (11, 2)
    result = run(
        **scattered(count, 0.3 * count, 2, 1, 6, seed=2),
        geometry={"coefficient": 0.1, "exponent": 0.45, "zoi_scale": 3},
        competition={"kind": rule, **COMPETITION[rule]},
        growth={"kind": growth, **GROWTH[growth]},
        mortality={"contact": rule != "exact", "min_share": 0.1, "negative_growth": True},
        time={"step": 0.5, "end": end, "record_every": 2, "method": method},
        output=EVERY,
    )
    assert_matches_twin(result)
    assert result["count"][0, -1] > 1


@pytest.mark.parametrize("boundary", ["torus", "open"])
@pytest.mark.parametrize("rule", ["pairwise", "vag", "fon", "kernel", "mean_field"])
def test_single_picks_keep_up_with_fast_growth_and_many_deaths(rule, boundary):
    stand = scattered(130, 30, 22, 0.2, 2, seed=4)
    stand["plot"]["boundary"] = boundary
    result = run(
        **stand,
        seed=2**64 - 3,
        replicates=2,
        geometry={"coefficient": 0.05, "exponent": 0.6, "zoi_scale": 3},
        competition={"kind": rule, **COMPETITION[rule]},
        growth={"kind": "exponential", "rate": 0.8},
        mortality={"contact": False, "min_share": 0.25},
        time={"step": 1, "end": 10, "record_every": 5, "method": "random_sequential"},
        output=EVERY,
    )
    assert_matches_twin(result, replicate=1)
    assert deaths(result.isel(replicate=1), "suppression") > 40


@pytest.mark.parametrize("rule", ["pairwise", "vag"])
@pytest.mark.parametrize("method", ["euler", "random_sequential"])
def test_zones_that_creep_into_each_other_over_many_steps(rule, method):
    result = run(
        "velazquez",
        **scattered(25, 16, 14, 5, 30),
        competition={"kind": rule} | ({"grid": 5} if rule == "vag" else {}),
        time={"step": 1.5, "end": 240, "record_every": 120, "method": method},
        output=EVERY,
    )
    assert_matches_twin(result)


@pytest.mark.parametrize("method", ["euler", "random_sequential"])
def test_negative_shares_shrink_plants_to_death_when_nothing_else_kills(method):
    result = run(
        "velazquez",
        **scattered(40, 5, 5, 10, 100),
        mortality={"negative_growth": False},
        time={"step": 10, "end": 150, "record_every": 30, "method": method},
        output=EVERY,
    )
    assert_matches_twin(result)
    assert deaths(result, "shrinkage") == result.deaths.sum() > 5


@pytest.mark.parametrize("method", ["euler", "rk4"])
def test_random_factors_scale_the_rate_and_play_no_part_in_negative_growth(method):
    stand = scattered(40, 14, 14, 20, 30)
    variation = {"per_plant": 0.2, "per_step": 0.25, "dieback": 0.1, "boost": 1.5}
    time = {"step": 4, "end": 100, "record_every": 4}
    common = {**stand, "variation": variation, "output": EVERY}
    # Alone, under exponential growth, each step shows its factor.
    alone = {"competition": {"kind": "none"}, "growth": {"kind": "exponential", "rate": 0.01}}
    sizes = (
        run("velazquez", **common, **alone, time=time | {"method": "euler"}).plant_size[0].values
    )
    factors = (sizes[1:] / sizes[:-1] - 1) / 0.04
    result = run("velazquez", **common, time=time | {"method": method})
    assert_matches_twin(result, factors=factors)
    assert 0 < deaths(result, "negative_growth") < (factors < 0).any(axis=0).sum()


@pytest.mark.parametrize("boundary", ["torus", "open"])
def test_contacts_in_a_crowded_start_far_from_the_origin(boundary):
    stand = scattered(900, 6, 4, 1, 150)
    stems = stand["placement"]["values"]
    result = run(
        plot=stand["plot"] | {"boundary": boundary, "origin": [5000, -20]},
        placement=stem_map(stems["x"] + 5000, stems["y"] - 20, stems["size"]),
        competition={"kind": "pairwise"},
        time={"start": 12, "end": 37, "record_every": 10},
        output=EVERY,
    )
    assert_matches_twin(result)
    assert_array_equal(result.time, [12, 22, 32, 37])
    assert_array_equal(result.plant_x[0], stems["x"] + 5000)
    assert deaths(result.isel(time=0), "contact") > 400


def test_a_plant_killed_by_contact_kills_no_other():
    chain = stem_map(1 + 0.09 * np.arange(200), 1, 10 - np.arange(200) / 1000)
    result = run(placement=chain, time={"end": 0}, output=EVERY)
    assert_array_equal(result.death_cause[0], [-1, 0] * 100)


def test_equal_plants_in_contact_have_equal_chances():
    pair = stem_map([1, 1.01], 1, 5)
    result = run(placement=pair, replicates=2000, time={"end": 0}, output=EVERY)
    assert (result["count"] == 1).all()
    assert (result.death_cause[:, 0] == 0).mean() == pytest.approx(0.5, abs=0.04)


def test_bins_hold_their_lower_edge_and_the_outer_ones_take_the_rest():
    result = run(
        placement=stem_map(np.arange(6), 1, [0.5, 1, 1.5, 2, 4, 90]),
        time={"end": 0},
        output={"size_bins": [1, 2, 4]},
    )
    assert_array_equal(result.size_bin_bounds, [[0, 1], [1, 2], [2, 4], [4, np.inf]])
    assert_array_equal(result.size_counts[0, 0], [1, 2, 1, 2])


@pytest.mark.parametrize("unit", [1e-100, 1, 1e90])
def test_statistics_do_not_depend_on_the_unit_of_size(unit):
    size = np.array([1.0, 1, 1, 5])
    result = run("adler", placement=stem_map(1, 1, size * unit), time={"end": 0}).squeeze()
    got = [result[name] for name in ("gini", "cv", "skewness", "effective_number")]
    assert_allclose(got, [3 / 8, 3**0.5 / 2, 2 / 3**0.5, 64 / 28], rtol=1e-12)
    assert_allclose([result.mean_size, result.effective_mean_size], [2 * unit, 3.5 * unit])


def test_equal_sizes_have_no_inequality_and_no_skewness():
    result = run("adler", sizes={"value": 0.1}, competition={"kind": "none"}, time={"end": 3})
    assert (result.gini == 0).all()
    assert (result.cv == 0).all()
    assert result.skewness.isnull().all()


CLOSED_FORMS = {
    "wiegand": (
        5,
        200,
        {},
        lambda t: 500 * (1 + (100**0.03 - 1) * np.exp(-0.03 * 0.552 * t)) ** (-1 / 0.03),
    ),
    "adler": (1, 10, {}, np.exp),
    "velazquez": (
        25,
        460,
        {},
        lambda t: (738 / 13 - (738 / 13 - 25**0.25) * np.exp(-0.0013 * t / 4)) ** 4,
    ),
    "nord_larsen": (
        100,
        60,
        {"growth": {"rate": 0.05, "asymmetry": 1}, "competition": {"shape": 2, "capacity": 900}},
        lambda t: 900 / (1 + 8 * np.exp(-0.05 * t)),
    ),
}


@pytest.mark.parametrize("model", CLOSED_FORMS)
def test_an_isolated_plant_follows_its_closed_form(model):
    start, end, settings, size_at = CLOSED_FORMS[model]
    time = {"step": end / 1000, "end": end, "record_every": end / 10, "method": "rk4"}
    result = run(model, placement=stem_map(1, 1, start), time=time, **settings)
    assert_allclose(result.mean_size[0], size_at(result.time.values), rtol=1e-7)


def test_an_isolated_aikman_plant_follows_its_closed_form():
    result = run(
        "aikman",
        placement=stem_map(0, 0, 0.01),
        competition={"kind": "none"},
        variation={"per_plant": 0},
        time={"method": "rk4", "end": 300, "record_every": 30},
    )
    root = np.cbrt(result.mean_size.values[0] / 100)
    age = 1.5 * np.cbrt(100 * 7000**2) / 25 * (np.arctanh(root) + np.arctan(root))
    assert_allclose(age - age[0], result.time, rtol=1e-7)


@pytest.mark.parametrize(("method", "order"), [("euler", 1), ("rk4", 4)])
def test_a_competing_stand_converges_to_scipy_at_the_order_of_its_method(method, order):
    stand, errors = scattered(15, 0.03, 0.03, 0.008, 0.012), []
    for step in (0.25, 0.125):
        result = run(
            "aikman",
            **stand,
            competition={"crowding": 2, "asymmetry": 1},
            variation={"per_plant": 0},
            time={"step": step, "end": 4, "method": method},
            output=EVERY,
        )
        twin = Stand(scenario_of(result))

        def slope(_, size, twin=twin):
            return twin.rates(twin.living, size, twin.shares(twin.living, size))

        solved = solve_ivp(slope, (0, 4), twin.size, "DOP853", rtol=1e-13, atol=1e-16).y[:, -1]
        errors.append(abs(result.plant_size.values[0, -1] / solved - 1).max())
    assert np.log2(errors[0] / errors[1]) == pytest.approx(order, abs=0.2)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("rule", COMPETITION)
@pytest.mark.parametrize(("count", "background", "left"), [(0, 0, 0), (1, 0, 1), (30, 1, 0)])
def test_an_empty_start_one_plant_and_extinction(rule, method, count, background, left):
    result = run(
        replicates=2,
        placement={"count": count},
        competition={"kind": rule},
        mortality={"background": background, "min_share": 0},
        time={"end": 30, "method": method},
        output=EVERY,
    )
    assert_accounts_add_up(result)
    assert (result["count"][:, 0] == count).all()
    assert (result["count"][:, -1] == left).all()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("rule", ["none", "kernel", "vag", "pairwise", "exact"])
def test_overflow_is_an_error_that_names_its_cause(rule, method):
    with pytest.raises(SimulationError, match=r"time .*overflow.*growth\.rate"):
        run(
            "adler",
            placement={"count": 3},
            competition={"kind": rule},
            growth={"rate": 100},
            time={"method": method, "end": 300},
        )

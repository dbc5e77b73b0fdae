"""Near the ends of the range of numbers a result is still right, or else an error."""

from contextlib import nullcontext, suppress

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import expit

import zoi_rs as zoi
from twins.checks import run, stem_map
from zoi_rs.errors import SimulationError


@pytest.mark.parametrize("method", ["exact", "pairwise", "vag"])
def test_stems_a_vanishing_distance_apart_count_as_coincident(method):
    expected = zoi.resource_share([0, 0, 0.5], 0, 1, [1, 3, 1], method)
    for exponent in range(20, 324, 3):
        got = zoi.resource_share([0, 10.0**-exponent, 0.5], 0, 1, [1, 3, 1], method)
        assert_allclose(got, expected, atol=1e-12, err_msg=f"{exponent = }")


def test_power_growth_of_tiny_plants():
    size = np.logspace(-30, 0, 16)
    result = run(
        "nord_larsen",
        placement=stem_map(1, 1, size),
        competition={"kind": "none"},
        growth={"rate": 0.1, "asymmetry": 1},
        time={"end": 10},
        output={"snapshots": [10]},
    )
    assert_allclose(result.plant_size[0, 0], np.e * size, rtol=1e-7)


@pytest.mark.parametrize("k1", [20, 100, 150, 153.5, 155, 200])
def test_the_faint_reach_of_an_overwhelming_plant(k1):
    log_weight = k1 * np.log(100)
    with suppress(SimulationError) if k1 > 100 else nullcontext():
        result = run(
            "adler",
            placement=stem_map([0, 1], 1, [1, 100]),
            competition={"k1": k1, "k2": 0, "alpha": log_weight + 3},
            time={"end": 0},
            output={"snapshots": [0]},
        )
        assert_allclose(result.plant_share[0, 0], [expit(3), 1], rtol=1e-9)


@pytest.mark.parametrize("method", ["euler", "rk4"])
def test_a_step_that_would_pass_zero_kills_under_either_method(method):
    # The second stage of rk4 is at 25 (1 − 2.2 / 2), which is below zero.
    ds = zoi.simulate(
        {
            "model": "velazquez",
            "placement": {"count": 1},
            "growth": {"gain": 0, "maintenance": 1},
            "mortality": {"negative_growth": False},
            "time": {"step": 2.2, "end": 2.2, "method": method},
            "output": {"snapshots": [0]},
        }
    )
    assert ds.deaths.sel(cause="shrinkage").values.tolist() == [[0, 1]]
    assert ds.death_size.item() == 25

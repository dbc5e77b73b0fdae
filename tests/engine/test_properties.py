"""What holds for any valid scenario."""

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, reject, settings

import zoi_rs as zoi
from twins.checks import assert_accounts_add_up, scenario_of
from twins.scenarios import scenarios
from twins.shares import distances
from zoi_rs.errors import SimulationError

pytestmark = pytest.mark.filterwarnings("ignore::zoi_rs.errors.ZoiWarning")


def simulated(scenario):
    try:
        return zoi.simulate(scenario, threads=1)
    except SimulationError as error:
        if "overflow" not in str(error):
            raise
        reject()


def assert_no_crowns_overlap(result, scenario):
    plot, geometry = scenario.plot, scenario.geometry
    torus = (plot.width, plot.height) if plot.boundary == "torus" else None
    stands = zip(
        result.plant_x.values, result.plant_y.values, result.plant_size.values, strict=True
    )
    for x, y, sizes in stands:
        apart = distances(x, y, x, y, torus) + np.diag(np.full(len(x), np.inf))
        for size in sizes:
            crown = np.where(size > 0, geometry.coefficient * size**geometry.exponent, np.nan)
            overlap = (1 - 1e-12) * (crown[:, None] + crown) - apart
            assert not (overlap > 1e-14 * max(plot.width, plot.height)).any()


def assert_sound(result):
    scenario = scenario_of(result)
    assert_accounts_add_up(result)
    if scenario.mortality.contact:
        assert_no_crowns_overlap(result, scenario)
    rule, share = scenario.competition.kind, result.plant_share.values
    assert rule == "saturation" or not (share > 1 + 1e-9).any()
    assert rule in ("saturation", "pairwise") or not (share < 0).any()
    for position, side in (
        (result.plant_x, scenario.plot.width),
        (result.plant_y, scenario.plot.height),
    ):
        assert not ((position.values < 0) | (position.values > side)).any()


@settings(max_examples=80)
@given(scenarios())
def test_any_usual_scenario_gives_a_sound_result(scenario):
    assert_sound(simulated(scenario))


@settings(max_examples=60)
@given(scenarios(extreme=True))
def test_extreme_values_give_a_sound_result_or_an_overflow_error(scenario):
    assert_sound(simulated(scenario))


@settings(max_examples=15)
@given(scenarios())
def test_any_result_survives_saving_and_reruns_from_its_file(tmp_path_factory, scenario):
    result, path = simulated(scenario), tmp_path_factory.getbasetemp() / "property.nc"
    zoi.save(result, path)
    saved = zoi.open_dataset(path)
    xr.testing.assert_identical(saved, result)
    xr.testing.assert_identical(zoi.simulate(scenario_of(saved)), result)

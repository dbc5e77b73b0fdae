"""`precision: single`: close to the twin, repeatable, and invisible unless it is asked for."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import zoi_rs as zoi
from twins import shares
from twins.checks import assert_same_bits, run, scenario_of
from zoi_rs import _core

SIDES = (10.0, 7.0)
SINGLE = {"precision": "single"}
UNEQUAL = {"kind": "normal", "mean": 5, "sd": 1.25, "min": 1, "max": 9}


def zones(count, smallest, largest):
    x, y, part, weight = np.random.default_rng(1).random((4, count))
    return [x * SIDES[0], y * SIDES[1], smallest * (largest / smallest) ** part, 100**weight]


STANDS = {
    "sparse": zones(50, 0.1, 0.8),
    "as wide as the plot": zones(14, 2, 6.9),
    "wider than the plot": zones(9, 3, 400),
    "radii 50-fold apart": zones(70, 0.06, 3),
    "radii 1e40 apart": zones(70, 5e-40, 5),
    "over 64 neighbours": zones(140, 1.5, 3.4),
    "equal weights": [*zones(40, 0.5, 2)[:3], np.ones(40)],
    "weights 1e200 apart": [*zones(30, 0.5, 2)[:3], np.logspace(-100, 100, 30)],
}
stands = pytest.mark.parametrize("stand", STANDS.values(), ids=STANDS)
boundaries = pytest.mark.parametrize("torus", [True, False], ids=["torus", "open"])


def engine_shares(stand, torus, asymmetry=1, grid=20, precision="single", level=None, unit=1.0):
    rule = {"kind": "vag", "weight": "size", "grid": grid, "precision": precision}
    rule["asymmetry"] = "inf" if asymmetry == np.inf else asymmetry
    columns = (*(column * unit for column in stand[:3]), stand[3])
    plot = (SIDES[0] * unit, SIDES[1] * unit, torus)
    return _core.zone_shares(json.dumps(rule), columns, plot, 1, level or _core.vector_levels()[-1])


@stands
@boundaries
def test_shares_are_those_of_the_twin(stand, torus):
    plants = range(min(len(stand[0]), 12))
    cases = [(asymmetry, 20) for asymmetry in (0, 1, 10, 400, 1e300, np.inf)]
    for asymmetry, grid in [*cases, *((1, grid) for grid in (1, 2, 7, 21, 45))]:
        got = engine_shares(stand, torus, asymmetry, grid)[plants]
        expected = shares.vag(*stand, asymmetry, grid, SIDES if torus else None, plants)
        assert_allclose(got, expected, rtol=1e-6, atol=1e-12, err_msg=f"{asymmetry = }, {grid = }")
        assert_array_equal(got[expected == 1], 1)
        assert_array_equal(got[expected == 0], 0)


@stands
@boundaries
@pytest.mark.parametrize("precision", ["single", "double"])
def test_every_vector_level_gives_the_same_bits(stand, torus, precision):
    for asymmetry, grid in ((1, 20), (12, 20), (np.inf, 20), (0.3, 7), (2, 45)):
        first, *others = (
            engine_shares(stand, torus, asymmetry, grid, precision, level)
            for level in _core.vector_levels()
        )
        for other in others:
            assert_array_equal(other, first)


@pytest.mark.parametrize("unit", [2.0**-150, 2.0**150])
def test_lengths_beyond_the_range_of_single_precision_change_nothing(unit):
    stand = STANDS["as wide as the plot"]
    assert_array_equal(engine_shares(stand, True, unit=unit), engine_shares(stand, True))


def test_few_shares_move_and_none_by_more_than_a_sample_point():
    stand = zones(20_000, 0.04, 0.11)
    moved = abs(engine_shares(stand, True) - engine_shares(stand, True, precision="double"))
    assert 0 < np.median(moved) < 1e-7
    assert (moved > 1e-6).mean() < 0.002
    assert moved.max() < 1 / 316


@pytest.mark.parametrize("method", ["euler", "random_sequential"])
def test_threads_and_levels_do_not_matter_to_a_run(method, monkeypatch):
    settings = {
        "competition": SINGLE,
        "plot": {"width": 30, "height": 30},
        "placement": {"count": 5000},
        "sizes": UNEQUAL,
        "time": {"end": 30, "method": method},
        "output": {"snapshots": [30]},
    }
    expected = run(**settings)
    for threads, level in enumerate(_core.vector_levels(), 2):
        monkeypatch.setenv("ZOI_RS_VECTOR_LEVEL", level)
        assert_same_bits(run(**settings, threads=threads), expected)


def test_a_layer_is_summed_in_single_precision_too():
    layer = {"kind": "vag", "radius": "size / 10"}
    ds = run(
        sizes=UNEQUAL,
        time={"end": 5},
        layers={"double": layer, "single": layer | SINGLE},
        output={"snapshots": [0], "plants": ["double", "single"]},
    )
    assert 0 < abs(ds.plant_single - ds.plant_double).median() < 1e-7


def test_the_key_is_recorded_only_where_it_is_used():
    layers = {"light": {"kind": "vag", "radius": 1, "precision": "double"}}
    usual = zoi.Scenario(competition={"precision": "double"}, layers=layers)
    assert "precision" not in json.dumps(usual.to_dict())
    assert "precision" not in run(time={"end": 5}).attrs["scenario"]
    ds = run(time={"end": 50}, competition=SINGLE)
    assert scenario_of(ds).competition.precision == "single"
    assert_same_bits(zoi.simulate(scenario_of(ds)), ds)


@pytest.mark.parametrize("rule", [{"precision": "half"}, {"kind": "exact", "precision": "single"}])
def test_a_wrong_precision_is_refused(rule):
    with pytest.raises(zoi.ScenarioError, match=r"competition\.precision"):
        zoi.Scenario(competition=rule)

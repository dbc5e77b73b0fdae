"""Shares, plant by plant, against the twins."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import zoi_rs as zoi
from twins import shares
from twins.checks import assert_matches_twin, run, scattered

SIDES = (10.0, 7.0)
ASYMMETRIES = [0, 0.3, 1, 2, 10, 400, 1e300, np.inf]


def zones(count, smallest, largest, seed=0):
    x, y, part, weight = np.random.default_rng(seed).random((4, count))
    return [x * SIDES[0], y * SIDES[1], smallest * (largest / smallest) ** part, 100**weight]


def coincident():
    x, y, radius, weight = (np.tile(column, 3) for column in zones(8, 0.5, 2))
    radius[:4] *= 1.7
    weight[2:6] *= 3
    return [x, y, radius, weight]


STANDS = {
    "sparse": zones(50, 0.1, 0.8),
    "one plant": zones(1, 30, 30),
    "coincident": coincident(),
    "as wide as the plot": zones(14, 2, 6),
    "wider than the plot": zones(9, 3, 40),
    "sizes 10,000-fold apart": zones(70, 5e-4, 5),
    "over 64 neighbours": zones(140, 1.5, 3.4),
    "equal weights": [*zones(40, 0.5, 2)[:3], np.ones(40)],
    "weights 1e200 apart": [*zones(30, 0.5, 2)[:3], np.logspace(-100, 100, 30)],
}
stands = pytest.mark.parametrize("stand", STANDS.values(), ids=STANDS)
boundaries = pytest.mark.parametrize("torus", [SIDES, None], ids=["torus", "open"])


def test_the_twin_samples_the_316_points_of_the_paper():
    assert len(shares.sample_points(20)[0]) == 316


@stands
@boundaries
def test_vag_at_any_asymmetry(stand, torus):
    plants = range(min(len(stand[0]), 40))
    for asymmetry in ASYMMETRIES:
        got = zoi.resource_share(*stand, torus=torus, asymmetry=asymmetry)[plants]
        expected = shares.vag(*stand, asymmetry, 20, torus, plants)
        assert_allclose(got, expected, atol=1e-12, rtol=1e-9, err_msg=f"{asymmetry = }")


@stands
@boundaries
def test_vag_at_any_grid(stand, torus):
    plants = range(min(len(stand[0]), 10))
    for grid in (1, 2, 3, 7, 8, 9, 16, 21, 33, 65):
        got = zoi.resource_share(*stand, grid=grid, torus=torus)[plants]
        expected = shares.vag(*stand, 1, grid, torus, plants)
        assert_allclose(got, expected, atol=1e-12, rtol=1e-9, err_msg=f"{grid = }")


@stands
@boundaries
def test_pairwise_at_any_asymmetry(stand, torus):
    for asymmetry in ASYMMETRIES:
        got = zoi.resource_share(*stand, "pairwise", torus=torus, asymmetry=asymmetry)
        expected = shares.pairwise(*stand, asymmetry, torus)
        assert_allclose(got, expected, atol=1e-9, rtol=0, err_msg=f"{asymmetry = }")


@boundaries
def test_no_neighbour_is_missed_among_thousands_of_very_unequal_zones(torus):
    stand = zones(2500, 0.002, 0.2)
    stand[2][:8] = np.geomspace(0.5, 12, 8)
    stand[0][-500:] *= 1e-3
    plants = [*range(100), *range(2400, 2500)]
    got = zoi.resource_share(*stand, "pairwise", torus=torus)[plants]
    assert_allclose(got, shares.pairwise(*stand, 1, torus, plants), atol=1e-9)
    got = zoi.resource_share(*stand, grid=6, torus=torus)[plants]
    assert_allclose(got, shares.vag(*stand, 1, 6, torus, plants), atol=1e-12)


@pytest.mark.parametrize("method", ["vag", "pairwise", "exact"])
def test_shares_do_not_depend_on_the_unit_the_origin_or_the_order(method):
    x, y, radius, weight = zones(60, 0.2, 2)
    expected = zoi.resource_share(x, y, radius, weight, method, torus=SIDES)
    for unit in (1e-30, 1e30):
        moved = np.array([x + 3.3, y - 100.1, radius, weight])[:, ::-1] * unit
        got = zoi.resource_share(*moved, method, torus=np.multiply(SIDES, unit))
        assert_allclose(got[::-1], expected, atol=1e-10)


RULES = [
    *(
        {"kind": kind, "weight": weight, "asymmetry": asymmetry}
        for kind in ("vag", "pairwise")
        for weight in ("area", "size")
        for asymmetry in (0, 0.7, np.inf)
    ),
    *(
        {"kind": "kernel", "shape": shape, "alpha": alpha, "k1": k1, "k2": k2}
        for shape in ("exponential", "gaussian", "fractional", "step")
        for alpha, k1, k2 in [(8, 1, 1), (3, 2, 0.5), (0.7, 0, 0), (0, 0.5, 2), (900, 12, 1)]
    ),
    *({"kind": "fon", "min_intensity": i, "grid": g} for i, g in [(0.1, 20), (1e-6, 7), (1, 33)]),
    *({"kind": "mean_field", "crowding": c, "asymmetry": a} for c, a in [(5, 7), (20, 0), (0, 20)]),
    *({"kind": "saturation", "capacity": 60, "shape": shape} for shape in (-1.1, 0.5, 1, 3)),
    {"kind": "saturation", "capacity": 2},
    {"kind": "none"},
]


@pytest.mark.parametrize("rule", RULES, ids=lambda rule: "-".join(map(str, rule.values())))
@pytest.mark.parametrize("boundary", ["torus", "open"])
def test_the_shares_of_a_snapshot(rule, boundary):
    for count, largest in [(1, 5), (75, 30), (12, 5000)]:
        stand = scattered(count, *SIDES, 0.3, largest)
        stand["plot"]["boundary"] = boundary
        if count == 12:
            for axis in "xy":
                stand["placement"]["values"][axis][0] = stand["placement"]["values"][axis][1]
        result = run(
            "adler",
            **stand,
            competition=rule,
            geometry={"coefficient": 0.06, "exponent": 0.45, "zoi_scale": 3},
            time={"end": 0},
            output={"snapshots": "all"},
        )
        assert_matches_twin(result, tolerance=1e-8)

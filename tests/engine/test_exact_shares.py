"""Exact shares against closed forms and against chords integrated by quadrature."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import zoi_rs as zoi
from twins import chords
from twins.shares import lens


def exact(x, y, radius, weight, **options):
    return zoi.resource_share(x, y, radius, weight, "exact", **options)


def assert_matches_chords(x, y, radius, asymmetry=1.0, torus=None, plants=None, weight=None):
    x, y, radius = (np.array(column, float) for column in np.broadcast_arrays(x, y, radius))
    weight = 1.0 + np.arange(len(x)) % 3 if weight is None else weight
    got = exact(x, y, radius, weight, asymmetry=asymmetry, torus=torus)
    expected = chords.exact(x, y, radius, weight, asymmetry, torus, plants)
    assert_allclose(got if plants is None else got[plants], expected, atol=1e-7, rtol=0)


def test_the_twins_give_the_vesica_piscis():
    vesica, x = 2 * np.pi / 3 - np.sqrt(3) / 2, np.array([0.0, 0.6])
    assert lens(1.0, 1.0, 1.0) == pytest.approx(vesica, rel=1e-14)
    union = chords.union_area(x, x * 4 / 3, np.ones(2))
    assert union == pytest.approx(2 * np.pi - vesica, rel=1e-10)


@pytest.mark.parametrize("method", ["exact", "pairwise"])
@pytest.mark.parametrize("small", [1, 1 - 1e-15, 1 - 1e-9, 0.5, 1e-2, 1e-5])
def test_two_discs_from_concentric_through_tangent_to_apart(method, small):
    nudges = np.array([0, 1e-16, 1e-15, 1e-12, 1e-8, 1e-4, 0.3]) * small
    touching = np.add.outer([0, 1 - small, 1, 1 + small], [*nudges, *-nudges])
    radius, weight = np.array([1, small]), np.array([3, 1])
    for distance in np.unique(abs(touching)):
        expected = 1 - lens(distance, 1, small) / (np.pi * radius**2) * weight[::-1] / 4
        for dx, dy in [(1, 0), (0, 1), (-0.6, 0.8)]:
            got = zoi.resource_share([0, distance * dx], [0, distance * dy], radius, weight, method)
            assert_allclose(got, expected, atol=1e-8, err_msg=f"{distance = }")


@pytest.mark.parametrize("jitter", [0, 1e-16, 1e-15, 1e-14, 1e-13, 1e-12, 1e-11, 1e-10, 1e-9])
@pytest.mark.parametrize("count", [2, 3, 9, 70])
def test_identical_and_nearly_identical_discs_split_by_weight(count, jitter):
    weight = np.arange(1.0, count + 1)
    for seed in range(5):
        x, y, radius = 1 + jitter * np.random.default_rng(seed).normal(size=(3, count))
        assert_allclose(exact(x, y, radius, weight), weight / weight.sum(), atol=1e-8)


def test_concentric_discs_share_ring_by_ring():
    radius, weight = np.array([0.001, 1, 2, 2.5, 7]), np.array([5, 1, 4, 2, 3])
    rings = np.diff(radius**2, prepend=0) / weight[::-1].cumsum()[::-1]
    assert_allclose(exact(3, 4, radius, weight), weight * rings.cumsum() / radius**2, atol=1e-12)


@pytest.mark.parametrize("asymmetry", [0, 1, 7, 400, np.inf])
@pytest.mark.parametrize("torus", [None, (6, 5)])
def test_random_stands(asymmetry, torus):
    x, y, part = np.random.default_rng(3).random((3, 16))
    assert_matches_chords(6 * x, 5 * y, 0.02 * 100 ** np.sqrt(part), asymmetry, torus)


@pytest.mark.parametrize("asymmetry", [3, 30])
def test_light_plants_keep_their_part_beside_far_heavier_ones(asymmetry):
    x, y, part = np.random.default_rng(5).random((3, 12))
    assert_matches_chords(3 * x, 3 * y, 0.4 + part, asymmetry, weight=np.logspace(-9, 9, 12))


@pytest.mark.parametrize("radius", [0.5, 0.5**0.5, 1, 1.25**0.5])
@pytest.mark.parametrize("torus", [None, (4, 4)])
def test_square_lattices_with_many_circles_through_one_point(radius, torus):
    x, y = np.indices((4, 4)).reshape(2, -1)
    assert_matches_chords(x, y, radius, torus=torus, plants=[0, 5])
    if torus:
        covered = min(np.pi * radius**2, 1)
        assert_allclose(exact(x, y, radius, 1, torus=torus), covered / (np.pi * radius**2), 1e-9)


@pytest.mark.parametrize("radius", [3**-0.5, 0.75**0.5, 1, 3**0.5, 2])
def test_a_hexagonal_lattice_divides_the_plot_equally(radius):
    column, row = np.indices((6, 6)).reshape(2, -1)
    height = 0.75**0.5
    got = exact(column + row % 2 / 2, row * height, radius, 1, torus=(6, 6 * height))
    assert_allclose(got, height / (np.pi * radius**2), rtol=1e-9)


def test_a_rosette_and_a_nest_of_circles_through_one_point():
    angle = np.arange(8) * np.pi / 4
    assert_matches_chords(np.cos(angle), np.sin(angle), 1, plants=[0, 1])
    radius = np.arange(1, 7) / 3
    assert_matches_chords([*radius, -1], 0, [*radius, 1])


@pytest.mark.parametrize(
    "radius",
    [
        (0.3, 1.1, 1.3),
        (1, 1, 1),
        (0.75, 1.25, 0.2),
        (2.6, 0.4, 0.9),
        (1.7, 1.2, 30),
        (0.1, 0.9, 0.8),
    ],
)
def test_zones_that_overlap_their_own_images(radius):
    plants = [plant for plant in range(3) if radius[plant] < 3]
    assert_matches_chords([0.1, 1.1, 1.93], [0.2, 0.95, 1.4], radius, 1, (2, 1.5), plants)


def test_over_64_neighbours():
    x, y, part = np.random.default_rng(1).random((3, 70))
    x[0], y[0], part[0] = 0.5, 0.5, 20
    assert_matches_chords(x, y, 0.02 + 0.03 * part, plants=[0])


quarters = st.integers(0, 8).map(lambda number: number / 4)
nudged = st.builds(lambda a, b: a + b, quarters, st.sampled_from([0, 0, 0, 3e-16, 1e-13, 1e-9]))


@given(
    st.lists(st.tuples(nudged, nudged, nudged.map(lambda r: 0.25 + r / 2)), min_size=2, max_size=5),
    st.sampled_from([None, (3, 2), (2.25, 2.25)]),
    st.sampled_from([0, 1, np.inf]),
)
def test_discs_on_round_numbers_where_tangents_and_ties_abound(discs, torus, asymmetry):
    assert_matches_chords(*np.transpose(discs), asymmetry, torus, plants=[0])


@pytest.mark.parametrize("asymmetry", [0, 1, np.inf])
def test_shares_times_areas_sum_to_the_union(asymmetry):
    x, y, part, weight = np.random.default_rng(2).random((4, 25))
    radius = 0.01 + 0.25 * part
    taken = exact(x, y, radius, weight, asymmetry=asymmetry) @ (np.pi * radius**2)
    assert taken == pytest.approx(chords.union_area(x, y, radius), rel=1e-9)


def test_thousands_of_zones_that_cover_a_torus_take_its_area():
    x, y, part, weight = np.random.default_rng(2).random((4, 2000))
    radius = 0.04 + 0.03 * part
    taken = exact(x, y, radius, weight, torus=(1, 1), asymmetry=4) @ (np.pi * radius**2)
    assert taken == pytest.approx(1, rel=1e-10)


@pytest.mark.parametrize("largest", [1, 6])
def test_the_grid_converges_to_it(largest):
    x, y, part = np.random.default_rng(4).random((3, 20))
    stand = 5 * x, 5 * y, largest * (0.2 + 0.8 * part), 1 + part
    limit = exact(*stand, torus=(5, 5))
    errors = [
        abs(zoi.resource_share(*stand, grid=grid, torus=(5, 5)) - limit).mean()
        for grid in (10, 40, 160, 640)
    ]
    assert (np.divide(errors[:-1], errors[1:]) > 3).all()
    assert errors[-1] < 5e-5

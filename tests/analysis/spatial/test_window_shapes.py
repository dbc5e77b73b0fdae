"""Statistics in circles, turned rectangles and polygons, and neighbours exactly at a radius."""

import json
from pathlib import Path

import numpy as np
import pytest

import zoi_rs as zoi
from zoi_rs.analysis.spatial.windows import stem_map
from zoi_rs.fielddata.windows import as_window

pytestmark = pytest.mark.filterwarnings("error")
SPATSTAT = json.loads(Path(__file__).with_name("spatstat_values.json").read_text())
CIRCLE, TURNED, ELBOW = list(SPATSTAT)[:3]
R = [2, 4, 7]


@pytest.mark.parametrize("window", SPATSTAT)
def test_values_from_spatstat(window):
    expected = SPATSTAT[window]
    x, y, options = expected["x"], expected["y"], {"window": window, "correction": "isotropic"}
    stems = stem_map(x, y, window, needs_area=True)
    found = {
        "area": stems.area,
        "clark_evans": zoi.clark_evans(x, y, window=window),
        "k_translation": zoi.ripley_k(x, y, R, window=window).k,
        "k_isotropic": zoi.ripley_k(x, y, R, **options).k,
    }
    # Its circle has 4,096 sides, and it clips polygons in whole numbers.
    for name, values in found.items():
        np.testing.assert_allclose(values, expected[name], rtol=1e-6 if window == CIRCLE else 1e-8)
    np.testing.assert_allclose(stems.edge_distance, expected["edge_distance"], atol=1e-5)
    # Kest works on pixels here, and pcf on binned distances.
    np.testing.assert_allclose(found["k_translation"], expected["k_translation_by_pixels"], 5e-3)
    g = zoi.pair_correlation(x, y, R, bandwidth=1.5, **options).g
    np.testing.assert_allclose(g, expected["g_isotropic"], rtol=2e-4)


@pytest.mark.parametrize("correction", ["translation", "isotropic"])
def test_a_rectangle_is_the_same_however_it_is_given(correction):
    # Stems on the corners and edges too.
    x, y = np.random.default_rng(0).integers(0, [13, 8], (150, 2)).T
    sin, cos = np.sin(0.7), np.cos(0.7)

    def turned(x, y):
        return 608158.6 + x * cos + y * sin, 5484436.9 + y * cos - x * sin

    corners = np.array([[0, 12, 12, 0], [0, 0, 7, 7]])
    rectangle = {"kind": "rectangle", "width": 12, "height": 7, "azimuth": np.degrees(0.7)}

    def statistics(x, y, window):
        options = {"window": window, "correction": correction}
        return np.r_[
            zoi.ripley_k(x, y, [0, 1, 2, 3], **options).k,
            zoi.pair_correlation(x, y, **options).g,
            zoi.clark_evans(x, y, window=window, correction="donnelly"),
        ]

    expected = statistics(x, y, (0, 12, 0, 7))
    for found in (
        statistics(x, y, corners.T),
        statistics(*turned(x, y), np.transpose(turned(*corners))),
        statistics(*turned(x, y), rectangle | {"x": 608158.6, "y": 5484436.9}),
    ):
        np.testing.assert_allclose(found, expected, rtol=1e-5, atol=1e-6)


@pytest.mark.parametrize("text", [CIRCLE, ELBOW])
def test_donnellys_correction_holds_in_other_shapes(text):
    window, random, indices = as_window(text), np.random.default_rng(0), []
    for _ in range(400):
        x, y = random.uniform(*window.bounds[:2], 120), random.uniform(*window.bounds[2:], 120)
        at = np.flatnonzero(window.contains(x, y))[:40]
        indices.append(
            [
                zoi.clark_evans(x[at], y[at], window=window, correction=c)
                for c in ("none", "donnelly")
            ]
        )
    plain, corrected = np.mean(indices, axis=0)
    assert plain > 1.05
    assert corrected == pytest.approx(1, abs=0.015)


@pytest.mark.parametrize("spacing", [3, 0.1, 2.7])
@pytest.mark.parametrize("subtracted", [False, True])
@pytest.mark.parametrize("origin", [(0.1, 0.7), (-31.3, 70.9), (608_158.6, 9_484_436.9)])
def test_a_neighbour_exactly_at_the_radius_counts(origin, subtracted, spacing):
    i, j = np.mgrid[0:7, 0:7].reshape(2, -1)
    x0, y0 = (0, 0) if subtracted else origin
    x, y = origin[0] + spacing * i, origin[1] + spacing * j
    x, y = (x - origin[0], y - origin[1]) if subtracted else (x, y)
    window = (x0 - spacing / 2, x0 + 6.5 * spacing, y0 - spacing / 2, y0 + 6.5 * spacing)
    squares = (i - i[:, None]) ** 2 + (j - j[:, None]) ** 2 + 99 * np.eye(49)

    expected = np.where(squares <= 4, 1 / np.sqrt(squares) / spacing, 0).sum(axis=1)
    np.testing.assert_allclose(zoi.hegyi(x, y, np.ones(49), radius=2 * spacing), expected, 1e-6)
    r = spacing * np.array([1 - 1e-5, 1, 2])
    k = zoi.ripley_k(x, y, r, window=window, correction="torus").k
    np.testing.assert_allclose(k / spacing**2 * 48 / 49, [0, 4, 12], rtol=1e-6)
    assert stem_map(x, y, window, needs_area=True).is_interior(1.5 * spacing).sum() == 25


def test_distances_keep_within_what_a_shape_allows():
    thin = [(0, 0), (40, 0), (40, 5), (5, 5), (5, 40), (0, 40)]
    x, y = [1, 4, 30], [30, 4, 1]
    widest_circle = 2 * 5 * np.sqrt(2) / (1 + np.sqrt(2))
    assert zoi.ripley_k(x, y, window=thin).r[-1] == pytest.approx(widest_circle / 4, rel=1e-4)
    with pytest.raises(zoi.InputError, match=r"up to a distance of 5\.857"):
        zoi.ripley_k(x, y, 8, window=thin)
    with pytest.raises(zoi.InputError, match="up to a distance of 20"):
        zoi.ripley_k(x, y, 21, window=thin, correction="isotropic")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda w: zoi.clark_evans([0, 9], [0, 9], window=w), r"outside.*by up to 2\.73 m"),
        (lambda w: zoi.clark_evans([0, 1], [0, 1], window=w, correction="torus"), "rectangle"),
        (lambda w: zoi.ripley_k([0, 1], [0, 1], window=w, correction="torus"), "rectangle"),
        (lambda w: zoi.hegyi([0, 1], [0, 1], [1, 1], radius=2, window=w, torus=True), "rectangle"),
    ],
)
def test_mistakes_in_a_circle(call, message):
    with pytest.raises(zoi.InputError, match=message):
        call("circle radius=10")

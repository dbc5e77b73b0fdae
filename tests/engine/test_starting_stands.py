"""Point patterns, starting sizes and random growth factors have the laws that they state."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from scipy.spatial import KDTree

from twins.checks import run, stem_map
from zoi_rs.errors import SimulationError

LEAST_P = 1e-3
NO_MEETING = {"competition": {"kind": "none"}, "mortality": {"contact": False}}


def start(placement, width=60, height=40, boundary="torus", **settings):
    plot = {"width": width, "height": height, "boundary": boundary}
    return run(
        **NO_MEETING,
        **settings,
        plot=plot,
        placement=placement,
        time={"end": 0},
        output={"snapshots": [0]},
    )


def patterns(result):
    stems = np.stack([result.plant_x, result.plant_y], axis=-1)
    return [points[~np.isnan(points[:, 0])] for points in stems]


def nearest(points, torus=None, k=1):
    return KDTree(points, boxsize=torus).query(points, k + 1)[0][:, 1:]


def assert_mean(values, expected):
    assert stats.ttest_1samp(np.ravel(values), expected).pvalue > LEAST_P


RANDOM_PATTERNS = [
    ({"kind": "random", "intensity": 0.1}, 0.1),
    ({"kind": "thomas", "intensity": 0.02, "mean_offspring": 5, "sigma": 4}, 0.1),
    ({"kind": "matern2", "intensity": 0.3, "distance": 2}, -np.expm1(-1.2 * np.pi) / (4 * np.pi)),
]


@pytest.mark.parametrize("boundary", ["torus", "open"])
@pytest.mark.parametrize(("placement", "intensity"), RANDOM_PATTERNS)
def test_intensity_is_as_in_theory_also_at_the_edge(placement, intensity, boundary):
    result = start(placement, boundary=boundary, replicates=400)
    assert_mean(result.density, intensity)
    x, y = result.plant_x.values, result.plant_y.values
    assert not ((x < 0) | (x > 60) | (y < 0) | (y > 40)).any()
    assert_mean(((y < 1) | (y > 39)).sum(axis=1) / 120, intensity)
    assert_mean((x > 58).sum(axis=1) / 80, intensity)


def test_a_random_pattern_is_poisson():
    result = start({"kind": "random", "intensity": 0.1}, replicates=1000)
    assert result["count"].var() == pytest.approx(240, rel=0.15)
    gaps = [nearest(points, (60, 40))[0, 0] for points in patterns(result)]
    assert stats.kstest(0.1 * np.pi * np.square(gaps), "expon").pvalue > LEAST_P


@pytest.mark.parametrize("r", [0.5, 1.5, 6])
def test_thomas_clusters_have_their_k_function(r):
    placement = {"kind": "thomas", "intensity": 0.02, "mean_offspring": 6, "sigma": 0.7}
    trees = [
        KDTree(points, boxsize=(60, 40)) for points in patterns(start(placement, replicates=300))
    ]
    pairs = np.array([tree.count_neighbors(tree, r) - tree.n for tree in trees])
    assert_mean(pairs / (2400 * 0.12**2), np.pi * r**2 - np.expm1(-(r**2) / 1.96) / 0.02)


def test_matern_points_keep_their_distance_and_no_more():
    result = start({"kind": "matern2", "intensity": 2, "distance": 1.5}, replicates=10)
    assert 1.5 <= min(nearest(points, (60, 40)).min() for points in patterns(result)) < 1.505


@pytest.mark.parametrize("boundary", ["torus", "open"])
def test_inhibition_keeps_each_candidate_that_touches_none_kept_before(boundary):
    settings = {"width": 4, "height": 3, "boundary": boundary}
    settings["sizes"] = {"kind": "lognormal", "mean": 20, "sd": 25}
    candidates = start({"kind": "random", "count": 800}, **settings)
    points, crown, kept = patterns(candidates)[0], candidates.plant_size.values[0, 0] / 200, []
    for plant, point in enumerate(points):
        apart = abs(points[kept] - point)
        apart = np.minimum(apart, (4, 3) - apart) if boundary == "torus" else apart
        if (np.hypot(*apart.T) >= crown[kept] + crown[plant]).all():
            kept.append(plant)
    result = start({"kind": "inhibition", "count": 800}, **settings)
    assert_array_equal(patterns(result)[0], points[kept])
    assert_array_equal(result.plant_size[0, 0], candidates.plant_size[0, 0, kept])
    assert 100 < len(kept) < 500


@pytest.mark.parametrize(
    ("kind", "height", "neighbours"), [("grid", 1.2, 4), ("hexagonal", 1.2 * 0.75**0.5, 6)]
)
def test_lattices_tile_a_torus_of_the_right_size(kind, height, neighbours):
    (points,) = patterns(start({"kind": kind, "spacing": 0.1}, 0.7, height))
    assert len(points) == 7 * 12
    gaps = nearest(points, (0.7, height), neighbours + 1)
    assert_allclose(gaps[:, :-1], 0.1)
    assert (gaps[:, -1] > 0.14).all()


@pytest.mark.parametrize("kind", ["grid", "hexagonal"])
def test_lattices_keep_their_spacing_on_any_torus(kind):
    for width, height in np.random.default_rng(0).uniform(2, 9, (25, 2)):
        (points,) = patterns(start({"kind": kind, "spacing": 1}, width, height))
        assert_allclose(nearest(points, (width, height)), 1)


@pytest.mark.parametrize("members", [2, 3, 4])
def test_groups_are_regular_polygons_a_gap_apart(members):
    (points,) = patterns(start({"kind": "groups", "members": members, "spacing": 2, "gap": 7}))
    gaps = nearest(points, (60, 40), members)
    assert_allclose(gaps[:, :-1] / [2, 2, 8**0.5][: members - 1], 1)
    assert gaps[:, -1].min().round(12) >= 7
    assert len(points) == 24 * members


def test_groups_that_grow_to_meet_are_an_error():
    with pytest.raises(SimulationError, match=r"placement\.gap"):
        run("velazquez", placement={"kind": "groups", "gap": 2})


LOGNORMAL = stats.lognorm(np.sqrt(np.log(1.64)), scale=10 / np.sqrt(1.64))


@pytest.mark.parametrize(
    ("sizes", "law", "low", "high"),
    [
        ({"kind": "uniform", "min": 2, "max": 7}, stats.uniform(2, 5), 2, 7),
        ({"kind": "normal", "mean": 5, "sd": 2, "min": 4, "max": 9}, stats.norm(5, 2), 4, 9),
        ({"kind": "normal", "mean": 1, "sd": 2}, stats.norm(1, 2), 0, np.inf),
        ({"kind": "normal", "mean": 5, "sd": 1, "min": 7.5}, stats.norm(5, 1), 7.5, np.inf),
        ({"kind": "lognormal", "mean": 10, "sd": 8}, LOGNORMAL, 0, np.inf),
        ({"kind": "lognormal", "mean": 10, "sd": 8, "min": 3, "max": 12}, LOGNORMAL, 3, 12),
    ],
)
def test_starting_sizes(sizes, law, low, high):
    result = start({"kind": "random", "count": 20_000}, sizes=sizes)
    size = result.plant_size.values[0, 0]
    assert low <= size.min() <= size.max() <= high
    ranks = (law.cdf(size) - law.cdf(low)) / (law.cdf(high) - law.cdf(low))
    assert stats.kstest(ranks, "uniform").pvalue > LEAST_P
    assert stats.spearmanr(size, result.plant_x[0]).pvalue > LEAST_P


def test_resampled_sizes():
    sizes = {"kind": "resample", "values": [2, 9, 2, 3.5]}
    size = start({"kind": "random", "count": 8000}, sizes=sizes).plant_size
    values, counts = np.unique(size, return_counts=True)
    assert_array_equal(values, [2, 3.5, 9])
    assert stats.chisquare(counts, [4000, 2000, 2000]).pvalue > LEAST_P


def factors(variation, method="euler"):
    """Each (replicate, step, plant)'s growth over that of a plant with no random factors."""
    size = run(
        **NO_MEETING,
        replicates=2,
        placement=stem_map(np.linspace(0, 20, 5000), 1, 1),
        growth={"kind": "exponential", "rate": 1e-6},
        variation=variation,
        time={"step": 1, "end": 4, "record_every": 1, "method": method},
        output={"snapshots": "all"},
    ).plant_size.values
    return (size[:, 1:] / size[:, :-1] - 1) / 1e-6


def assert_independent(a, b):
    assert stats.pearsonr(a.ravel(), b.ravel()).pvalue > LEAST_P


def test_the_plant_factor_is_normal_and_drawn_once():
    drawn = factors({"per_plant": 0.25})
    assert np.ptp(drawn, axis=1).max() < 1e-8
    assert stats.kstest(drawn[:, 0].ravel(), stats.norm(1, 0.25).cdf).pvalue > LEAST_P
    assert_independent(drawn[0, 0], drawn[1, 0])


@pytest.mark.parametrize("method", ["euler", "rk4"])
def test_the_step_factor_is_a_mixture_drawn_anew_each_time(method):
    drawn = factors({"per_step": 0.25, "dieback": 0.05, "boost": 2.105}, method)

    def mixture(value):
        return 0.05 * stats.norm.cdf(value, -1, 0.25) + 0.95 * stats.norm.cdf(value, 2.105, 0.25)

    assert stats.kstest(drawn.ravel(), mixture).pvalue > LEAST_P
    assert_independent(drawn[0], drawn[1])
    assert_independent(drawn[:, 1:], drawn[:, :-1])
    assert_independent(drawn[..., 1:], drawn[..., :-1])


def test_the_two_factors_multiply():
    plant, step = {"per_plant": 0.3}, {"per_step": 0.4, "boost": 2}
    assert_allclose(factors(plant | step), factors(plant) * factors(step), atol=1e-8)


def test_picks_are_made_with_replacement_and_each_draws_its_own_factor():
    picked = factors({}, "random_sequential").round().astype(int)
    assert (picked.sum(axis=2) == 5000).all()
    expected = picked.size * np.array([*stats.poisson.pmf(range(4), 1), stats.poisson.sf(3, 1)])
    assert stats.chisquare(np.bincount(picked.clip(0, 4).ravel()), expected).pvalue > LEAST_P
    twice = factors({"per_step": 0.25}, "random_sequential")[picked == 2]
    assert stats.kstest(twice, stats.norm(2, 0.25 * 2**0.5).cdf).pvalue > LEAST_P


@pytest.mark.parametrize(
    ("model", "side", "intensity", "end"),
    [("wiegand", 12, 2.5, 100), ("aikman", 0.7, 1000, 50), ("velazquez", 40, 0.1, 100)],
)
def test_results_per_square_metre_do_not_change_with_plot_size(model, side, intensity, end):
    small, large = (
        run(
            model,
            seed=scale,
            replicates=replicates,
            plot={"width": side * scale, "height": side * scale},
            placement={"kind": "random", "intensity": intensity},
            time={"end": end, "record_every": end},
        ).sel(time=end)
        for scale, replicates in [(1, 40), (3, 10)]
    )
    assert small.density.mean() < 0.98 * intensity
    for name in ("density", "mean_size", "cover", "gini"):
        assert stats.ttest_ind(small[name], large[name], equal_var=False).pvalue > LEAST_P, name

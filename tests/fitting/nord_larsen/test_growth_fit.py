import pickle
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.integrate import solve_ivp
from scipy.optimize import minimize

import zoi_rs as zoi
from zoi_rs._core import GrowthLikelihood
from zoi_rs.fitting.diagnostics import anderson_darling
from zoi_rs.fitting.nord_larsen import surface


def plain_increments(v, years, rate, shape, capacity, a):
    def growth(_, v):
        u = v.mean() / capacity
        share = -np.log(u) if shape == 1 else (u ** (shape - 1) - 1) / (1 - shape)
        return rate * ((v + 1) ** a - 1) * share

    return solve_ivp(growth, (0, years), v, method="DOP853", rtol=1e-11, atol=1e-14).y[:, -1] - v


def plain_log_likelihood(table, offset, *parameters):
    wide, residuals = table.pivot(index="tree", columns="year", values="v"), []
    for first, last in pairwise(wide.columns):
        stand = wide[wide[first].notna()]
        predicted = plain_increments(stand[first].to_numpy(), last - first, *parameters)
        observed = (stand[last] - stand[first]).clip(lower=0)
        residuals.append(np.log((observed + offset) / (predicted.clip(0) + offset)).dropna())
    e = np.concatenate(residuals)
    return stats.norm.logpdf(e, scale=np.sqrt(np.mean(e**2))).sum()


def squared(table):
    return table.assign(v=table.dbh_cm**2)


@pytest.fixture(scope="module")
def census():
    return squared(zoi.synthetic_census(1.43, seed=3))


@pytest.fixture(scope="module")
def fit(census):
    return zoi.fit_asymmetric_growth(census, tree="tree", time="year", size="v", offset=1.0)


@given(
    trees=st.sampled_from([1, 7, 30, 300]),
    scale=st.sampled_from([0.01, 1, 500]),
    spread=st.floats(0, 1.5),
    shape=st.sampled_from([-2, 0, 0.5, 1, 3]),
    fullness=st.floats(0.02, 0.98),
    a=st.floats(0.2, 2.5),
    growth=st.floats(0.001, 0.6),
)
def test_increments_match_one_equation_for_each_tree(
    trees, scale, spread, shape, fullness, a, growth
):
    v = scale * np.random.default_rng(0).lognormal(0, spread, trees)
    share = -np.log(fullness) if shape == 1 else (fullness ** (shape - 1) - 1) / (1 - shape)
    rate = growth / (share * (((v + 1) ** a - 1) / v).max())
    capacity = v.mean() / fullness
    core = GrowthLikelihood(v, 2 * v, [trees], [1.0], 1.0)
    np.testing.assert_allclose(
        core.increments([np.log(rate), shape, np.log(capacity), a]),
        plain_increments(v, 1, rate, shape, capacity, a),
        rtol=1e-5,
    )


def test_the_core_refuses_bad_arrays():
    with pytest.raises(ValueError, match="do not match"):
        GrowthLikelihood(np.ones(3), np.ones(2), [3], [1.0], 1.0)


def test_log_likelihood_is_that_of_the_plain_model_and_its_maximum(census, fit):
    best = np.array([fit.rate, fit.shape, fit.capacity, fit.asymmetry])
    assert fit.log_likelihood == pytest.approx(plain_log_likelihood(census, 1, *best), abs=1e-4)
    for change in np.vstack([np.eye(4), -np.eye(4)]):
        assert plain_log_likelihood(census, 1, *best * (1 + 0.002 * change)) < fit.log_likelihood


@pytest.mark.parametrize("a", [0.8, 1.0, 1.43, 1.9])
def test_asymmetry_is_recovered(a):
    table = zoi.synthetic_census(a, trees=1000, noise=0.02, seed=1)
    found = zoi.fit_asymmetric_growth(table)
    assert found.asymmetry == pytest.approx(a, abs=0.003)
    assert found.estimates().estimate.to_dict() == pytest.approx(table.attrs["truth"], rel=0.05)
    assert (found.symmetry_test.p_value < 0.01) == (a != 1)


@pytest.mark.filterwarnings("ignore::zoi_rs.ZoiWarning")
def test_intervals_cover_the_truth_as_often_as_they_claim():
    covered, scores = 0, []
    truths = [0.8, 1.0, 1.43, 1.9] * 20
    for seed, a in enumerate(truths):
        found = zoi.fit_asymmetric_growth(zoi.synthetic_census(a, trees=100, seed=seed))
        low, high = found.interval()
        covered += low <= a <= high
        scores.append((found.asymmetry - a) / (high - low) * 3.92)
    assert stats.binomtest(covered, len(truths), 0.95).pvalue > 0.01
    # So few runs cannot expose intervals that are too wide by their count alone.
    assert 0.005 < stats.chi2.cdf(np.sum(np.square(scores)), len(scores)) < 0.995


@pytest.mark.parametrize("name", surface.NAMES)
def test_profile_ends_lie_where_another_optimiser_finds_the_cutoff(fit, name):
    index, best = surface.NAMES.index(name), fit._search.best.point
    for end in fit.interval(name):
        value = np.log(end) if name in ("rate", "capacity") else end
        found = minimize(
            lambda x, value=value: -fit._surface.log_likelihood(np.insert(x, index, value)),
            np.delete(best, index),
            method="Nelder-Mead",
        )
        assert 2 * (fit.log_likelihood + found.fun) == pytest.approx(3.841, abs=0.03)


def test_the_monomolecular_model_is_the_special_case(census, fit):
    simple = zoi.fit_asymmetric_growth(census, shape=0)
    parameters = simple.rate, 0, simple.capacity, simple.asymmetry
    assert simple.log_likelihood == pytest.approx(plain_log_likelihood(census, 1, *parameters))
    gain = fit.log_likelihood - simple.log_likelihood
    assert fit.monomolecular_test.statistic == pytest.approx(2 * gain)
    assert fit.monomolecular_test.p_value == pytest.approx(stats.chi2.sf(2 * gain, 1))
    assert simple.estimates().verdict["shape"] == "fixed"


def test_a_stand_far_from_saturation_has_no_capacity():
    young = zoi.synthetic_census(years=[0, 1, 2, 3, 4], trees=60)
    with pytest.warns(zoi.ZoiWarning, match="Capacity is unbounded"):
        found = zoi.fit_asymmetric_growth(young)
    assert found.interval("capacity")[1] == np.inf
    assert found.estimates().estimate[["rate", "capacity"]].isna().all()
    assert np.isnan(found.to_dict()["capacity"])
    assert found.interval()[0] < 1.43 < found.interval()[1]


def test_two_censuses_give_asymmetry_alone():
    with pytest.warns(zoi.ZoiWarning, match="Only asymmetry is estimated"):
        found = zoi.fit_asymmetric_growth(zoi.synthetic_census(years=[0, 5]))
    assert found.estimates().verdict.tolist() == ["unbounded"] * 3 + ["sound"]
    assert found.interval()[0] < 1.43 < found.interval()[1]


def test_equal_trees_say_nothing_about_asymmetry():
    random = np.random.default_rng(0)
    rows = [(t, 0, 100.0) for t in range(30)] + [
        (t, 1, random.uniform(105, 115)) for t in range(30)
    ]
    with pytest.warns(zoi.ZoiWarning) as caught:
        found = zoi.fit_asymmetric_growth(pd.DataFrame(rows, columns=["tree", "year", "v"]))
    assert any("Asymmetry is not determined" in str(each.message) for each in caught)
    assert np.isnan(found.to_dict()["asymmetry"])


def test_a_stalled_search_prints_no_estimate(census, monkeypatch):
    monkeypatch.setattr(surface, "_MAX_EVALUATIONS", 2)
    with pytest.warns(zoi.ZoiWarning) as caught:
        found = zoi.fit_asymmetric_growth(census)
    assert any("stalled" in str(each.message) for each in caught)
    assert not found.converged
    assert found.estimates().estimate.isna().all()
    assert np.isnan(found.symmetry_test.p_value)


def test_units_that_do_not_suit_the_offset_are_pointed_out(census):
    with pytest.warns(zoi.ZoiWarning) as caught:
        zoi.fit_asymmetric_growth(census.assign(v=census.v / 1e4))
    said = " ".join(str(each.message) for each in caught)
    assert "exceeds the median increment" in said
    assert "depends on the unit" in said


def test_a_slipped_decimal_point_is_pointed_out(census):
    slipped = census.assign(v=census.v.mask((census.tree == 7) & (census.year == 1984), 4000))
    with pytest.warns(zoi.ZoiWarning, match="tree 7 from 4000 to .* after time 1984"):
        zoi.fit_asymmetric_growth(slipped)


def test_pooled_copies_double_the_log_likelihood(census, fit):
    with pytest.warns(zoi.ZoiWarning, match="2 plots are fitted together"):
        both = zoi.fit_asymmetric_growth(pd.concat([census.assign(plot=p) for p in "AB"]))
    assert both.log_likelihood == pytest.approx(2 * fit.log_likelihood)


def test_offset_sensitivity_refits(census, fit):
    row = fit.offset_sensitivity([20]).iloc[0]
    other = zoi.fit_asymmetric_growth(census, offset=20)
    assert (row.asymmetry, row.lower, row.upper) == (other.asymmetry, *other.interval())
    assert row.asymmetry != fit.asymmetry


def test_a_fit_survives_pickling(fit):
    assert pickle.loads(pickle.dumps(fit)).interval(level=0.8) == fit.interval(level=0.8)


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda t: t[t.year == 1980], {}, "There are 0 increments"),
        (lambda t: t.assign(v=5), {}, "No tree grew"),
        (lambda t: t.assign(v=t.v * 1e200), {}, "another unit"),
        (lambda t: t, {"offset": 0}, "offset must be a number above 0"),
        (lambda t: t, {"shape": 50}, "shape must be"),
        (zoi.read_census, {"size": "v"}, "has its columns already"),
    ],
)
def test_bad_input_is_explained(census, change, options, message):
    with pytest.raises(zoi.InputError, match=message):
        zoi.fit_asymmetric_growth(change(census), **options)


def test_diagnostics_match_their_definitions(fit):
    figures, rows = fit.diagnostics(), fit.residuals()
    x, y, n = rows["size"] + rows.predicted, rows.end_size, len(rows)
    line = stats.linregress(x, y)
    a, b = line.intercept, line.slope
    mse = np.mean((y - a - b * x) ** 2)
    eq5 = (n - 2) * (n * a**2 + 2 * n * x.mean() * a * (b - 1) + (x**2).sum() * (b - 1) ** 2)
    assert figures["f_test"] == pytest.approx(eq5 / (2 * n * mse))
    assert figures["rmse"] == pytest.approx(np.sqrt(np.mean((y - x) ** 2)))
    assert figures["absolute_bias"] == pytest.approx(np.mean(abs(y - x)))
    assert figures["r_squared"] == pytest.approx(1 - figures["rmse"] ** 2 / np.var(y))
    assert figures["durbin_watson"] == pytest.approx(2, abs=0.15)
    assert figures["asymmetry_se"] == pytest.approx(np.ptp(fit.interval()) / 3.92, rel=0.02)
    assert figures["asymmetry_se_by_tree"] == pytest.approx(figures["asymmetry_se"], rel=0.25)
    for test in ("anderson_darling", "kolmogorov_smirnov", "bartlett", "levene"):
        assert figures[f"{test}_p"] > 0.01


@pytest.mark.filterwarnings("ignore::zoi_rs.ZoiWarning")
def test_diagnostics_see_trees_that_are_always_fast_or_slow():
    random = np.random.default_rng(1)
    vigour, sizes, rows = random.choice([0.5, 2], 200), random.uniform(100, 400, 200), []
    for year in range(6):
        rows += [(tree, year, size) for tree, size in enumerate(sizes)]
        sizes = sizes * (1 + 0.03 * vigour * random.lognormal(0, 0.1, 200))
    found = zoi.fit_asymmetric_growth(pd.DataFrame(rows, columns=["tree", "year", "v"]))
    figures = found.diagnostics()
    assert figures["durbin_watson"] < 0.2
    assert figures["anderson_darling_p"] < 1e-6
    assert figures["asymmetry_se_by_tree"] == pytest.approx(
        5**0.5 * figures["asymmetry_se"], rel=0.2
    )


@pytest.mark.parametrize("seed", range(6))
def test_anderson_darling_p_matches_simulation(seed):
    values = np.random.default_rng(seed).standard_t(8, 60)
    simulated = stats.goodness_of_fit(stats.norm, values, random_state=1, n_mc_samples=4000)
    statistic, p = anderson_darling(stats.zscore(values, ddof=1))
    assert statistic == pytest.approx(simulated.statistic)
    assert p == pytest.approx(simulated.pvalue, abs=0.04)


@pytest.mark.filterwarnings("ignore::zoi_rs.ZoiWarning")
def test_hauersteig_plot_4(field_data):
    table = zoi.read_table(field_data / "growth_hauersteig.csv").query("plot == 4")
    found = zoi.fit_asymmetric_growth(table.assign(v=(table.dbh_mm / 10) ** 2), size="v")
    assert found.residual_count == 4990
    assert [doubt.partition(":")[0] for doubt in found.doubts] == ["Asymmetry changes with time"]
    assert found.log_likelihood >= -6837.66 - 0.01
    assert (found.asymmetry, found.shape) == pytest.approx((1.4295, 0.462), abs=1e-3)
    assert found.capacity == pytest.approx(2917, abs=2)
    assert found.symmetry_test.statistic == pytest.approx(210.2, abs=0.1)


@pytest.mark.filterwarnings("ignore::zoi_rs.ZoiWarning")
def test_radiata(field_data):
    table = squared(zoi.read_table(field_data / "growth_radiata.csv"))
    found = zoi.fit_asymmetric_growth(table, size="v")
    assert (found.residual_count, found.converged) == (2366, True)
    assert found.log_likelihood >= -3216.46 - 0.01
    assert found.asymmetry == pytest.approx(1.79, abs=0.005)
    parameters = found.rate, found.shape, found.capacity, found.asymmetry
    plain = plain_log_likelihood(table, 1, *parameters)
    assert found.log_likelihood == pytest.approx(plain, abs=1e-3)
    assert any("worse than their mean" in doubt for doubt in found.doubts)

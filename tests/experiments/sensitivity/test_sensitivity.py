import itertools
import sys

import numpy as np
import pytest
from scipy import stats

import zoi_rs as zoi
from experiments.stands import sampled, swept
from zoi_rs.experiments.design.plan import Plan
from zoi_rs.experiments.design.points import Points
from zoi_rs.experiments.running.collecting import Collected

KEYS = ["competition.asymmetry", "geometry.zoi_scale", "growth.rate"]
RANGES = dict(zip(KEYS, ([0, 1], [1, 2], [2, 4]), strict=True))


def design(name, samples, ranges=RANGES):
    """A sweep's coordinates with nothing run, and each parameter scaled from 0 to 1."""
    points = Points(sampled(samples, design=name, parameters=ranges), "sweep")
    ds = Collected(Plan(points, {}, [], {}, 1, [])).dataset({}, {})
    return ds, [(ds[key] - low) / (high - low) for key, (low, high) in RANGES.items()]


@pytest.fixture(scope="module")
def hypercube():
    ranges = RANGES | {"growth.max_size": [7, 20]}
    return zoi.sweep(sampled(30, parameters=ranges, keep=["gini", "mean_size"]))


def test_standardised_coefficients_solve_the_correlation_matrix_of_the_filtered_points(hypercube):
    found = zoi.regression_sensitivity(hypercube, "gini")
    at = hypercube.sel(time=50).mean("replicate")
    at = at.isel(sample=(at.mean_size < 0.8 * at["growth.max_size"]).values)
    assert 10 < at.sizes["sample"] < 30
    correlation = np.corrcoef([at[key] for key in (*found.parameter.values, "gini")])
    inverse = np.linalg.inv(correlation[:-1, :-1])
    beta = inverse @ correlation[-1, :-1]
    r_squared, freedom = beta @ correlation[-1, :-1], at.sizes["sample"] - 5
    error = np.sqrt((1 - r_squared) / freedom * np.diag(inverse))
    fit = found.sel(time=50)
    assert fit.points == at.sizes["sample"]
    np.testing.assert_allclose(fit.coefficient, beta)
    np.testing.assert_allclose(fit.r_squared, r_squared)
    np.testing.assert_allclose(fit.standard_error, error)
    np.testing.assert_allclose(fit.p_value, 2 * stats.t.sf(abs(beta / error), freedom))
    assert found.coefficient.sel(time=0).isnull().all()
    assert zoi.regression_sensitivity(hypercube.sel(time=50), "gini").identical(fit)
    assert (zoi.regression_sensitivity(hypercube, "gini", size_limit=None).points == 30).all()


def test_stepwise_takes_the_strongest_first_and_leaves_out_what_has_no_effect():
    ds, (a, b, c) = design("latin_hypercube", 200)
    # Noise with no part along any parameter, so that none can enter by chance.
    x = np.column_stack([np.ones(200), a, b, c])
    noise = np.random.default_rng(1).normal(0, 0.1, 200)
    ds["y"] = a - 3 * c + noise - x @ np.linalg.lstsq(x, noise, rcond=None)[0]
    found = zoi.regression_sensitivity(ds, "y", method="stepwise")
    assert found.step.values.tolist() == [2, 0, 1]
    assert found.r_squared_gain[2] == pytest.approx(stats.linregress(c, ds.y).rvalue ** 2)
    assert found.r_squared_gain.sum() == pytest.approx(found.r_squared.item())
    expected = np.array([a.std(), np.nan, -3 * c.std()]) / ds.y.std().item()
    np.testing.assert_allclose(found.coefficient, expected)


def test_a_parameter_on_a_log_scale_is_regressed_by_its_logarithm():
    ds, _ = design("latin_hypercube", 20, RANGES | {KEYS[2]: {"min": 1, "max": 99, "scale": "log"}})
    found = zoi.regression_sensitivity(ds.assign(y=np.log(ds[KEYS[2]]).variable), "y")
    np.testing.assert_allclose(found.coefficient, [0, 0, 1], atol=1e-12)


def test_the_surface_recovers_the_published_equation():
    ds, _ = design("latin_hypercube", 36)
    b, scale = ds[KEYS[0]], ds[KEYS[1]]
    surface = zoi.response_surface(
        ds.assign(peak_gini=-0.035 + 0.032 * scale + 0.143 * b - 0.0426 * b**2)
    )
    assert surface.term.values.tolist() == ["intercept", KEYS[1], KEYS[0], f"{KEYS[0]}^2"]
    np.testing.assert_allclose(surface.coefficient, [-0.035, 0.032, 0.143, -0.0426])
    np.testing.assert_allclose(surface.fitted, surface.observed)


@pytest.mark.filterwarnings("ignore:At .* points inequality")
def test_variants_of_a_factorial_are_fitted_apart_whatever_the_order_of_dimensions():
    levels = {KEYS[0]: [0, 0.5, 1], KEYS[1]: [2, 3], "competition.weight": ["area", "size"]}
    ds = zoi.sweep(
        swept(
            parameters=levels,
            variants={"a": {}, "b": {"growth.max_size": 8}},
            keep=["gini", "mean_size"],
        )
    )
    for analyse in (zoi.regression_sensitivity, zoi.response_surface):
        found = analyse(ds.transpose(*reversed(ds.gini.dims), ...))
        for variant, weight in itertools.product("ab", ["area", "size"]):
            where = {"variant": variant, "competition.weight": weight}
            np.testing.assert_allclose(
                found.coefficient.sel(where), analyse(ds.sel(where)).coefficient, atol=1e-12
            )
    used = zoi.regression_sensitivity(ds).points.sel(time=100)
    assert (used.sel(variant="a") == 6).all()
    assert (used.sel(variant="b") < 6).all()
    peak = ds.gini.mean("replicate").max("time")
    np.testing.assert_allclose(found.observed.transpose(*peak.dims), peak)


def test_sobol_indices_of_the_ishigami_function_match_its_closed_form():
    pytest.importorskip("SALib")
    ds, units = design("sobol", 4096)
    x, y, z = (np.pi * (2 * unit - 1) for unit in units)
    ds["f"] = np.sin(x) + 7 * np.sin(y) ** 2 + 0.1 * z**4 * np.sin(x)
    first, second, joint = (1 + 0.1 * np.pi**4 / 5) ** 2 / 2, 49 / 8, 0.08 * np.pi**8 / 225
    variance = first + second + joint
    found = zoi.sensitivity_indices(ds, "f")
    np.testing.assert_allclose(
        found.first_order, np.array([first, second, 0]) / variance, atol=0.02
    )
    np.testing.assert_allclose(
        found.total, np.array([first + joint, second, joint]) / variance, atol=0.02
    )
    assert found.identical(zoi.sensitivity_indices(ds, "f"))


def test_morris_effects_of_a_plane_are_its_rises_even_with_a_point_missing():
    pytest.importorskip("SALib")
    ds, (a, _, c) = design("morris", 10)
    ds["f"] = (2 * a - 5 * c).where(ds["sample"] != 6)
    with pytest.warns(zoi.ZoiWarning, match="1 of 10 samples"):
        found = zoi.sensitivity_indices(ds, "f")
    np.testing.assert_allclose(
        [found.mu, found.mu_star, found.sigma], [[2, 0, -5], [2, 0, 5], [0, 0, 0]], atol=1e-12
    )
    with pytest.raises(zoi.InputError, match="every sample, in order"):
        zoi.sensitivity_indices(ds.sortby("f"), "f")


@pytest.mark.parametrize("span", [[2, 3], [2, 4], [1.5, 9.5], {"min": 1, "max": 6, "scale": "log"}])
def test_morris_effects_of_whole_numbers_follow_the_jumps_that_were_made(span):
    pytest.importorskip("SALib")
    ranges = {"placement.count": span, "growth.rate": [1, 2]}
    ds = zoi.sweep(swept({"time.end": 0}, design="morris", samples=10, parameters=ranges))
    count = np.log(ds["placement.count"]) if "scale" in span else ds["placement.count"]
    ds["f"] = count - 3 * ds["growth.rate"]
    found, rise = zoi.sensitivity_indices(ds, "f"), np.ptp(count.values)
    np.testing.assert_allclose([found.mu, found.sigma], [[rise, -3], [0, 0]], atol=1e-12)


def test_without_salib_the_install_line_is_given(monkeypatch):
    monkeypatch.setitem(sys.modules, "SALib.analyze.morris", None)
    with pytest.raises(zoi.MissingExtraError, match=r"zoi-rs\[sensitivity\]"):
        zoi.sensitivity_indices(design("morris", 2)[0])


def test_what_cannot_be_analysed_is_refused(hypercube):
    infinite = zoi.sweep(swept(parameters={KEYS[0]: [0, 1, np.inf]}))
    for analyse, message in (
        (lambda: zoi.regression_sensitivity(hypercube, "ginni"), "Did you mean 'gini'"),
        (lambda: zoi.regression_sensitivity(hypercube[["gini"]], "gini"), "needs mean_size"),
        (lambda: zoi.regression_sensitivity(infinite), "infinite"),
        (lambda: zoi.regression_sensitivity(infinite, "deaths"), "varies by cause"),
        (lambda: zoi.response_surface(hypercube, "gini"), "changes with time"),
        (lambda: zoi.response_surface(hypercube.isel(sample=range(4), time=5), "gini"), "settle"),
        (lambda: zoi.sensitivity_indices(hypercube), "design: morris"),
        (lambda: zoi.point_scenario(hypercube), "Select one point"),
    ):
        with pytest.raises(zoi.InputError, match=message):
            analyse()

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

import zoi_rs as zoi
from analysis.synthetic import AREA, result, sweep, thinning_stand

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("method", ["ols", "sma", "quantile"])
def test_the_detected_phase_recovers_an_exact_line(method):
    line = thinning_stand(slope=-0.6).zoi.thinning_line(method=method)
    assert line.slope.item() == pytest.approx(-0.6, abs=1e-9)
    assert line.intercept.item() == pytest.approx(np.log10(40), abs=1e-9)
    assert line.max_density < 2.5


def test_deaths_after_growth_has_stopped_are_not_thinning():
    size = np.r_[np.geomspace(1, 100, 40), [100] * 20]
    density = np.r_[size[:40] ** -2.0, np.geomspace(1e-4, 1e-8, 20)]
    line = result(mean_size=size, density=density).zoi.thinning_line()
    assert line.slope.item() == pytest.approx(-0.5)


def test_axes_and_allometry():
    ds = thinning_stand()
    assert ds.zoi.thinning_line(response="density").slope.item() == pytest.approx(-2)
    biomass = ds.zoi.thinning_line(allometry=(0.01, 2.56), size_range=(100, 400))
    assert biomass.slope.item() == pytest.approx(-1.28)
    assert biomass.intercept.item() == pytest.approx(np.log10(0.01 * 40**2.56))


def test_a_stated_phase_is_fitted_for_each_replicate():
    ds = thinning_stand(5, noise=0.05)
    line = ds.zoi.thinning_line(time_range=(100, 300))
    part = np.log10(ds.sel(time=slice(100, 300))[["density", "mean_size"]])
    fits = [stats.linregress(*pair) for pair in zip(part.density, part.mean_size, strict=True)]
    slopes = [fit.slope for fit in fits]
    np.testing.assert_allclose(line.replicate_slope, slopes)
    np.testing.assert_allclose(line.r_squared, np.mean([fit.rvalue**2 for fit in fits]))
    interval = stats.ttest_1samp(slopes, 0).confidence_interval()
    np.testing.assert_allclose([line.slope_low, line.slope_high], interval)
    assert (line.start_time, line.end_time) == (100, 300)


def test_without_deaths_the_effective_number_is_used_aloud():
    number = np.geomspace(100, 5, 30)
    ds = result(
        density=100 / AREA,
        mean_size=number**-0.5,
        effective_number=number,
        effective_mean_size=3 * (number / AREA) ** -1.5,
    )
    with pytest.warns(zoi.ZoiWarning, match="No plant dies"):
        line = ds.zoi.thinning_line()
    assert [line.slope.item(), line.intercept.item()] == pytest.approx([-1.5, np.log10(3)])
    assert line.number == "effective"
    with pytest.warns(zoi.ZoiWarning, match="no thinning phase"):
        assert np.isnan(ds.zoi.thinning_line(number="census").slope)


def test_replicates_that_end_as_one_giant_at_different_times():
    size = np.exp(np.linspace(0, 20, 200) * np.c_[[0.6, 1, 2]])
    number = np.maximum(100 * size ** (-2 / 3), 1)
    ds = result(density=100 / AREA, effective_number=number, effective_mean_size=size)
    line = ds.zoi.thinning_line(number="effective")
    np.testing.assert_allclose(line.replicate_slope, -1.5)
    assert line.min_density * AREA >= 10


def test_extinct_replicates_and_points():
    partly, gone = thinning_stand(4), thinning_stand(4)
    for ds, dead in ((partly, np.s_[0, 20:]), (gone, np.s_[:, 1:])):
        ds.mean_size[dead], ds.density[dead] = np.nan, 0
    with pytest.warns(zoi.ZoiWarning) as caught:
        line = sweep([partly, gone]).zoi.thinning_line()
    assert len(caught) == 2
    np.testing.assert_allclose(line.slope, [-0.5, np.nan])
    assert line.replicates_fitted.values.tolist() == [3, 0]


@given(st.integers(0, 10_000), st.integers(4, 30), st.sampled_from([0.1, 0.5, 0.9, 0.95]))
def test_quantile_line_is_as_good_as_the_linear_program(seed, n, quantile):
    random = np.random.default_rng(seed)
    x = np.r_[0, 1, random.integers(0, 6, n - 2)] / 2  # with ties, as counts have
    y = np.round(-1.5 * x + random.normal(size=n), 1)
    line = zoi.fit_thinning_line(
        [np.nan, *10**x], [1, *10**y], method="quantile", quantile=quantile, confidence=None
    )
    residuals = y - line.intercept.item() - line.slope.item() * x
    best = optimize.linprog(
        np.r_[0, 0, np.full(n, quantile), np.full(n, 1 - quantile)],
        A_eq=np.c_[np.ones(n), x, np.eye(n), -np.eye(n)],
        b_eq=y,
        bounds=[(None, None)] * 2 + [(0, None)] * 2 * n,
    )
    assert residuals @ (quantile - (residuals < 0)) == pytest.approx(best.fun, abs=1e-8)


def test_measured_pairs():
    random = np.random.default_rng(1)
    x = random.uniform(0, 2, 200)
    y = 1 - 1.5 * x + random.normal(0, 0.2, 200)
    fit, line = stats.linregress(x, y), zoi.fit_thinning_line(10**x, 10**y)
    assert line.slope.item() == pytest.approx(fit.slope)
    assert (line.slope_high - line.slope_low).item() == pytest.approx(3.92 * fit.stderr, rel=0.2)
    sma = zoi.fit_thinning_line(10**x, 10**y, method="sma")
    assert sma.slope.item() == pytest.approx(fit.slope / abs(fit.rvalue))


@pytest.mark.parametrize(("method", "truth"), [("ols", -1.5), ("sma", -np.hypot(1.5, 0.3))])
def test_the_interval_of_eight_plots_covers_the_slope(method, truth):
    random, covered = np.random.default_rng(1), []
    for x in random.normal(1, 0.5, (400, 8)):
        y = 1 - 1.5 * x + random.normal(0, 0.15, 8)
        line = zoi.fit_thinning_line(10**x, 10**y, method=method)
        covered.append(line.slope_low.item() <= truth <= line.slope_high.item())
    assert 0.94 < np.mean(covered) < 0.99


def test_three_plots_get_the_textbook_interval():
    x, y = np.array([0, 1, 3]), np.array([2, 1, -3])
    fit, line = stats.linregress(x, y), zoi.fit_thinning_line(10.0**x, 10.0**y)
    halves = [line.slope_high - line.slope, line.intercept - line.intercept_low]
    np.testing.assert_allclose(
        halves, stats.t.ppf(0.975, 1) * np.r_[fit.stderr, fit.intercept_stderr]
    )


def test_local_slopes_and_their_jackknife():
    ds = thinning_stand(6, noise=0.02)
    local = ds.zoi.local_slopes(window=7)
    assert local.slope[:20].isnull().all()
    window = np.log10(ds.isel(time=slice(57, 64))[["density", "mean_size"]])
    # Replicates share their densities, so the jackknife equals the t interval of their slopes.
    slopes = np.polyfit(window.density[0], window.mean_size.T, 1)[0]
    expected = [slopes.mean(), *stats.ttest_1samp(slopes, 0).confidence_interval()]
    np.testing.assert_allclose(local.isel(time=60).to_dataarray(), expected)


def test_an_extinction_makes_no_jump_in_local_slopes():
    ds = thinning_stand(3)
    ds.mean_size[0] *= 2
    ds.mean_size[0, 60:], ds.density[0, 60:] = np.nan, 0
    np.testing.assert_allclose(ds.zoi.local_slopes().slope[50:70], -0.5)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda ds: ds.zoi.thinning_line(method="rma"), "Did you mean 'sma'"),
        (lambda ds: ds.zoi.thinning_line(size_range=100), "two numbers"),
        (lambda ds: ds.zoi.thinning_line(allometry=(-0.09, 0.7)), "coefficient"),
        (lambda ds: ds.zoi.thinning_line(number="effective"), "effective_number"),
        (lambda ds: ds.zoi.local_slopes(window=4), "odd"),
        (lambda ds: zoi.fit_thinning_line([1, 2], [2, 1]), "3 or more"),
        (lambda ds: zoi.fit_thinning_line([], []), "3 or more"),
        (lambda ds: zoi.fit_thinning_line([1, 2, 0], [2, 1, 3]), "logarithm"),
        (lambda ds: zoi.fit_thinning_line([1, 2, 3], [2, 1]), "equally long"),
    ],
)
def test_mistakes(call, message):
    with pytest.raises(zoi.InputError, match=message):
        call(thinning_stand())

import sys

import numpy as np
import pytest
from scipy import stats

import zoi_rs as zoi
from zoi_rs.fitting.nord_larsen.posterior import split_r_hat

pytest.importorskip("emcee")
pytestmark = pytest.mark.filterwarnings("ignore::zoi_rs.ZoiWarning")


@pytest.fixture(scope="module")
def fit():
    return zoi.fit_asymmetric_growth(zoi.synthetic_census(1.43, seed=2))


@pytest.fixture(scope="module")
def posterior(fit):
    return fit.posterior(24_000, seed=1)


def test_the_draws_agree_with_importance_sampling(fit, posterior):
    logs = np.log(posterior[["rate", "capacity"]])
    draws = np.stack([logs.rate, posterior["shape"], logs.capacity, posterior.asymmetry], axis=-1)
    draws = draws.reshape(-1, 4)
    proposal = stats.multivariate_t(draws.mean(axis=0), np.cov(draws.T), df=3, seed=0)
    points = proposal.rvs(8000)
    log_weights = [fit._surface.log_likelihood(p) for p in points] - proposal.logpdf(points)
    weights = np.exp(log_weights - log_weights.max())
    error = np.average(points, axis=0, weights=weights) - draws.mean(axis=0)
    assert (abs(error) < 0.15 * draws.std(axis=0)).all()
    spread = np.sqrt(np.cov(points.T, aweights=weights).diagonal())
    assert draws.std(axis=0) == pytest.approx(spread, rel=0.15)


def test_with_many_trees_the_posterior_agrees_with_the_profile(fit, posterior):
    assert dict(posterior.sizes) == {"chain": 20, "draw": 1200}
    summary, ends = zoi.posterior_summary(posterior), fit.interval()
    assert summary.converged.all()
    percentiles = summary.loc["asymmetry", ["2.5%", "97.5%"]].tolist()
    assert percentiles == pytest.approx(ends, abs=0.1 * np.ptp(ends))
    assert summary["50%"]["sigma"] == pytest.approx(fit.sigma, rel=0.005)
    assert posterior.sigma.std() == pytest.approx(fit.sigma / (2 * fit.residual_count) ** 0.5, 0.05)


def test_the_recorded_seed_repeats_the_draws(fit):
    first = fit.posterior(200, burn_in=0)
    assert first.identical(fit.posterior(200, burn_in=0, seed=int(first.attrs["seed"])))
    assert not first.equals(fit.posterior(200, burn_in=0))


def test_a_short_chain_is_flagged(fit):
    with pytest.warns(zoi.ZoiWarning, match="have not converged"):
        short = fit.posterior(400, seed=1, burn_in=0)
    assert not zoi.posterior_summary(short).converged["asymmetry"]


def test_an_unbounded_capacity_is_flagged():
    young = zoi.fit_asymmetric_growth(zoi.synthetic_census(years=range(5), trees=60), shape=0)
    with pytest.warns(zoi.ZoiWarning, match="capacity reflects the limits of the prior"):
        sampled = young.posterior(400, seed=1, burn_in=20)
    assert "shape" not in sampled
    assert zoi.posterior_summary(sampled).verdict["capacity"] == "unbounded"


def test_r_hat_sees_chains_that_disagree():
    chains = np.random.default_rng(0).normal(size=(4, 2000))
    assert split_r_hat(chains) == pytest.approx(1, abs=0.005)
    # Means of -1, -1, 1 and 1, each twice, have the variance 8/7.
    apart = chains + np.array([[-1], [-1], [1], [1]])
    assert split_r_hat(apart) == pytest.approx((1 + 8 / 7) ** 0.5, abs=0.03)


def test_plots_are_compared(posterior):
    spread = float(posterior.asymmetry.std())
    shifted = {
        name: posterior.assign(asymmetry=posterior.asymmetry.copy(data=posterior.asymmetry + shift))
        for name, shift in (("A", 0), ("B", 2**0.5 * spread), ("C", 0.5))
    }
    rows = zoi.compare_posteriors(shifted).set_index(["first", "second"])
    assert rows.probability_greater["A", "B"] == pytest.approx(0.1587, abs=0.015)
    assert rows.difference["A", "C"] == pytest.approx(-0.5, abs=0.002)
    assert rows.separated.tolist() == [False, True, True]


def test_without_emcee_the_install_line_is_given(fit, monkeypatch):
    monkeypatch.setitem(sys.modules, "emcee", None)
    with pytest.raises(zoi.MissingExtraError, match=r"zoi-rs\[fit\]"):
        fit.posterior()

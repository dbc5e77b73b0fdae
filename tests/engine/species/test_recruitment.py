"""Births against closed forms, and the books that they must balance."""

import numpy as np
import pytest
from scipy import stats

import zoi_rs as zoi
from twins import shares
from twins.written import METHODS, custom, one


def blank(**sections):
    return zoi.Scenario(model="custom", seed=1, plot={"width": 10, "height": 10}).replace(sections)


@pytest.mark.parametrize("step", [1, 0.25])
def test_seed_rain_settles_to_its_poisson_count(step):
    scenario = blank(
        replicates=600,
        time={"step": step, "end": 20},
        placement={"count": 0},
        mortality={"hazard": 0.5},
        recruitment={"rain": 0.2, "establishment": 0.5},
    )
    counts = zoi.simulate(scenario)["count"].values[:, -1]
    mean = 10 * step / (1 - np.exp(-0.5 * step))
    assert counts.mean() == pytest.approx(mean, abs=4 * np.sqrt(mean / 600))
    assert counts.var() == pytest.approx(mean, rel=4 * np.sqrt(2 / 600))


@pytest.mark.parametrize("step", [2, 0.5, 0.05])
@pytest.mark.parametrize(
    ("recruitment", "hazard", "factor"),
    [
        ({"seeds": 0.4}, 0, np.exp(0.8)),
        ({"seeds": 0.4}, 0.4, 1),
        ({"seeds": 4, "establishment": "x < 1"}, 0, np.exp(0.8)),
        ({"seeds": "3 * (size > 0.5)", "sizes": {"value": 0.1}}, 0, 7),
    ],
)
def test_a_rate_means_the_same_at_any_step(recruitment, hazard, factor, step):
    scenario = blank(
        time={"step": step, "end": 2},
        placement={"count": 20_000},
        mortality={"hazard": hazard},
        recruitment=recruitment,
    )
    # Four standard errors at the most.
    assert one(scenario)["count"][-1] / 20_000 == pytest.approx(factor, rel=0.04)


def seed_shadow(dispersal, boundary="torus", corner=500):
    scenario = custom(
        {"x": [corner], "y": [corner], "size": [9]},
        boundary,
        plot={"width": 1000, "height": 1000},
        time={"end": 1},
        recruitment={"seeds": "8000 * (size > 5)", "dispersal": dispersal},
    )
    ds = one(scenario).isel(plant=slice(1, None))
    assert (ds["plant_parent"] == 0).all()
    return ds["plant_x"].values - corner, ds["plant_y"].values - corner


@pytest.mark.parametrize(
    ("dispersal", "law"),
    [
        ({"kind": "gaussian", "sigma": 3}, stats.rayleigh(scale=3)),
        ({"kind": "exponential", "mean": 5}, stats.gamma(2, scale=2.5)),
        ({"kind": "lognormal", "mean": 4, "sd": 3}, stats.lognorm(np.sqrt(np.log(1.5625)), 0, 3.2)),
        ({"kind": "uniform", "radius": 7}, stats.powerlaw(2, scale=7)),
    ],
)
def test_distances_and_directions_have_their_distributions(dispersal, law):
    x, y = seed_shadow(dispersal)
    assert stats.kstest(np.hypot(x, y), law.cdf).pvalue > 0.001
    assert stats.kstest(np.arctan2(y, x), stats.uniform(-np.pi, 2 * np.pi).cdf).pvalue > 0.001


def test_seeds_wrap_on_a_torus_and_are_lost_over_an_open_edge():
    near = {"kind": "gaussian", "sigma": 3}
    wrapped, _ = seed_shadow(near, corner=0)
    assert len(wrapped) == pytest.approx(8000, rel=0.05)
    assert (wrapped > 900).mean() == pytest.approx(0.5, abs=0.03)
    kept, _ = seed_shadow(near, "open", corner=0)
    assert len(kept) == pytest.approx(2000, rel=0.1)
    assert stats.kstest(kept, stats.halfnorm(scale=3).cdf).pvalue > 0.001
    anywhere, _ = seed_shadow({"kind": "uniform"}, "open", corner=0)
    assert stats.kstest(anywhere, stats.uniform(0, 1000).cdf).pvalue > 0.001


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("rule", ["vag", "kernel"])
def test_the_books_balance_and_seedlings_compete_like_any_plant(rule, method):
    scenario = blank(
        replicates=3,
        time={"end": 12, "method": method},
        placement={"count": 15},
        geometry={"coefficient": 0.4, "exponent": 0.5},
        competition={"kind": rule},
        growth={"kind": "metabolic", "gain": 0.5},
        mortality={"hazard": 0.2, "contact": True},
        resources={"ground": {"kind": "gradient"}},
        recruitment={"seeds": 0.3, "rain": 0.02},
        species={"a": {}, "b": {"recruitment": {"rain": 0}}},
        output={"snapshots": "all", "plants": ["age"]},
    )
    for _, ds in zoi.simulate(scenario).groupby("replicate"):
        ds = ds.squeeze("replicate")
        change = ds["species_births"] - ds["species_deaths"].sum("cause")
        assert (ds["species_count"] == 15 + change.cumsum("time")).all()
        ds = ds.isel(plant=(ds["death_cause"] != -2).values)
        assert ds.sizes["plant"] == 30 + ds["births"].sum() > 60
        time = ds["snapshot"]
        lives = (ds["birth_time"] <= time) & ~(ds["death_time"] <= time)
        assert (ds["plant_size"].notnull() == lives).all()
        assert (ds["plant_age"].fillna(-1) == (time - ds["birth_time"]).where(lives, -1)).all()
        np.testing.assert_allclose(ds["plant_ground"], 0.5 + ds["plant_x"] / 10)

        children = ds.isel(plant=ds["plant_parent"].notnull().values)
        parents = ds.isel(plant=children["plant_parent"].values.astype(int))
        assert (parents["plant_species"].values == children["plant_species"].values).all()
        assert (parents["plant"].values < children["plant"].values).all()
        assert not (parents["death_time"].values <= children["birth_time"].values).any()

        last = ds.isel(snapshot=-1).dropna("plant", subset=["plant_size"])
        x, y, size = (last[f"plant_{key}"].values for key in ("x", "y", "size"))
        expected = shares.vag(x, y, 0.4 * np.sqrt(size), size, torus=(10, 10))
        if rule == "kernel":
            expected = shares.kernel(x, y, size, "exponential", 50, 1, 1, (10, 10))
        np.testing.assert_allclose(last["plant_share"], expected, atol=1e-9)


@pytest.mark.parametrize(
    ("recruitment", "message"),
    [
        ({"seeds": 1, "max_plants": 5000}, "population explodes: it has passed 5000 plants"),
        ({"seeds": 1e9}, "population explodes: over 1e8 seeds"),
        ({"rain": 1e300}, "population explodes: over 1e8 seeds"),
    ],
)
def test_an_explosion_stops_with_a_message(recruitment, message):
    with pytest.raises(zoi.SimulationError, match=message):
        one(blank(recruitment=recruitment))


def test_free_memory_caps_the_living_and_the_recorded(monkeypatch):
    monkeypatch.setattr("zoi_rs.scenario.derived.memory.available_bytes", lambda: 2e6)
    with pytest.raises(zoi.SimulationError, match="free memory"):
        one(blank(recruitment={"seeds": 1}))
    steady = blank(recruitment={"rain": 3}, mortality={"hazard": 1})
    assert one(steady)["births"].sum() > 10_000
    with pytest.raises(zoi.SimulationError, match=r"Leave out output\.snapshots"):
        one(steady, output={"snapshots": "all"})

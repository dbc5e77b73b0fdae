"""Uneven ground, weather, thinning and background mortality."""

import os

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from twins.checks import assert_matches_twin, assert_same_bits, run, scattered, stem_map

EVERY = {"snapshots": "all"}
METHODS = ["euler", "rk4", "random_sequential"]
ALONE = {"competition": {"kind": "none"}, "mortality": {"contact": False}}
LEAST_P = 1e-3
STAND = scattered(40, 4, 3, 2, 30)
X, Y = (STAND["placement"]["values"][axis] for axis in "xy")
MOVED = {
    "plot": {"width": 4, "height": 3, "origin": [100, -50]},
    "placement": stem_map(X + 100, Y - 50, STAND["placement"]["values"]["size"]),
}


def short_run(method="euler", start=0, **settings):
    return run(
        **MOVED,
        **settings,
        competition={"grid": 6},
        mortality={"min_share": 0.3},
        time={"start": start, "end": start + 50, "record_every": 15, "method": method},
        output=EVERY,
    )


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("direction", "along"), [("x", X / 4), ("y", Y / 3)])
def test_a_gradient_scales_growth_but_not_the_share_that_kills(direction, along, method):
    ground = {"kind": "gradient", "direction": direction, "low": 1.6, "high": 0.1}
    result = short_run(method, resources={"ground": ground})
    assert_allclose(result.plant_ground[0], 1.6 - 1.5 * along)
    assert_matches_twin(result, ground=1.6 - 1.5 * along)
    assert result.deaths.sel(cause="suppression").sum() > 0


@pytest.mark.parametrize("normalize", [False, True])
@pytest.mark.parametrize("name", ["soil.csv", "soil.nc"])
def test_a_raster_gives_each_plant_its_nearest_cell(tmp_path, name, normalize):
    # Uneven columns, and rows from north to south as in most maps.
    centres = {"x": [100.2, 101, 102.5, 103, 103.9], "y": [-47.5, -48.5, -49.5]}
    soil = xr.DataArray(np.random.default_rng(0).uniform(0.2, 3, (5, 3)), centres, name="soil")
    soil.to_netcdf(tmp_path / "soil.nc")
    soil.to_dataframe().sample(frac=1, random_state=0).to_csv(tmp_path / "soil.csv")
    ground = {"kind": "raster", "path": tmp_path / name, "normalize": normalize}
    result = short_run(resources={"ground": ground})
    expected = soil.sel(x=xr.DataArray(X + 100), y=xr.DataArray(Y - 50), method="nearest").values
    expected = expected / (soil.values.mean() if normalize else 1)
    assert_allclose(result.plant_ground[0], expected)
    assert_matches_twin(result, ground=expected)


@pytest.mark.skipif(os.name != "posix", reason="an open file cannot be replaced")
def test_a_raster_that_was_replaced_is_read_anew(tmp_path):
    for name, level in (("soil.nc", 1.0), ("new.nc", 2.0)):
        centres = {"x": [101, 103], "y": [-49.25, -47.75]}
        xr.DataArray(np.full((2, 2), level), centres, name="soil").to_netcdf(tmp_path / name)
    ground = {"kind": "raster", "path": tmp_path / "soil.nc", "normalize": False}
    with xr.open_dataset(tmp_path / "soil.nc", engine="netcdf4"):
        (tmp_path / "new.nc").replace(tmp_path / "soil.nc")
        assert (short_run(resources={"ground": ground}).plant_ground == 2).all()


@pytest.mark.parametrize("boundary", ["torus", "open"])
def test_a_random_field_has_its_mean_variance_and_correlation(boundary):
    steps = np.array([0, 0.3, 1, 2, 3, 6])
    x, y = [*(0.1 + 0.6 * steps), 19.1], [*(3.3 + 0.8 * steps), 3.3]
    level = run(
        **ALONE,
        replicates=6000,
        plot={"boundary": boundary},
        placement=stem_map(x, y, 1),
        resources={"ground": {"kind": "random_field", "variance": 0.3, "correlation_length": 2}},
        time={"end": 0},
        output=EVERY | {"size_bins": 1},
    ).plant_ground.values
    assert_allclose(level.mean(axis=0), 1, atol=0.025)
    assert_allclose(level.var(axis=0), 0.3, rtol=0.13)
    law = stats.lognorm(np.sqrt(np.log(1.3)), scale=1.3**-0.5)
    assert stats.kstest(level[:, 0], law.cdf).pvalue > LEAST_P
    apart = np.append(steps, 1 if boundary == "torus" else 19)
    assert_allclose(np.corrcoef(np.log(level.T))[0], np.exp(-((apart / 2) ** 2)), atol=0.04)


def test_growth_follows_a_random_field_and_random_weather():
    resources = {"ground": {"kind": "random_field"}, "weather": {"kind": "random"}}
    result = run(**STAND, resources=resources, time={"end": 40}, output=EVERY)
    levels = {"ground": result.plant_ground.values[0], "weather": result.weather.values[0, 1:]}
    assert_matches_twin(result, **levels)
    assert min(np.ptp(level) for level in levels.values()) > 0.1


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("period", [1, 2, 7])
def test_a_step_takes_the_mean_of_the_rainfall_that_it_spans(tmp_path, period, method):
    rainfall = np.array([310, 0, 120, 95, 400, 260, 180])
    (tmp_path / "rain.csv").write_text("\n".join(map(str, ["rainfall", *rainfall])))
    weather = {"kind": "series", "path": tmp_path / "rain.csv", "period": period, "repeat": True}
    result = short_run(method, start=3, resources={"weather": weather})
    yearly = np.resize(np.repeat(rainfall / rainfall.mean(), period), 50)
    assert_matches_twin(result, weather=yearly.reshape(10, 5).mean(axis=1))
    assert_allclose(result.weather[0, 1:], [part.mean() for part in np.split(yearly, [15, 30, 45])])


def random_weather(step):
    return run(
        replicates=2,
        placement={"count": 1},
        resources={"weather": {"kind": "random", "cv": 0.4}},
        time={"step": step, "end": 4000, "record_every": max(step, 1)},
    ).weather.values[:, 1:]


def test_random_weather_is_lognormal_independent_and_the_same_at_any_step():
    yearly = random_weather(1)
    law = stats.lognorm(np.sqrt(np.log(1.16)), scale=1.16**-0.5)
    assert stats.kstest(yearly.ravel(), law.cdf).pvalue > LEAST_P
    assert stats.pearsonr(*yearly).pvalue > LEAST_P
    assert stats.pearsonr(yearly[0, 1:], yearly[0, :-1]).pvalue > LEAST_P
    assert_allclose(random_weather(0.1), yearly, rtol=1e-9)
    assert_allclose(random_weather(5), yearly.reshape(2, -1, 5).mean(axis=2))


def test_neutral_settings_change_nothing():
    neutral = short_run(
        resources={
            "ground": {"kind": "random_field", "variance": 0},
            "weather": {"kind": "random", "cv": 0},
        },
        management={"thinnings": [{"time": 10, "fraction": 0}, {"time": 20, "density": 1e9}]},
    )
    assert_same_bits(neutral, plain := short_run(), plain.data_vars)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("kind", ["below", "above"])
def test_thinning_from_below_and_above(kind, method):
    thinnings = [
        {"time": 50, "fraction": 1},
        {"time": 10, "fraction": 0.13},
        {"time": 20, "density": 1.7},
        {"time": 20, "fraction": 0.25},
    ]
    management = {"thinnings": [thinning | {"kind": kind} for thinning in thinnings]}
    result = short_run(method, start=10, management=management)
    assert_matches_twin(result)
    assert (result.deaths.sel(cause="thinning")[0, [0, 1, 3]] > 0).all()
    assert result["count"][0, -1] == 0


@pytest.mark.parametrize(
    ("kind", "size"), [("random", np.arange(1, 21)), ("below", 1), ("above", 1)]
)
def test_random_thinning_and_ties_give_every_plant_the_same_chance(kind, size):
    result = run(
        replicates=1000,
        placement=stem_map(np.arange(20), 1, size),
        management={"thinnings": [{"time": 0, "kind": kind, "density": 15 / 400}]},
        time={"end": 0},
        output=EVERY,
    )
    assert (result["count"] == 15).all()
    assert_allclose(result.removed_size[:, 0], result.death_size.sum("plant"))
    assert stats.chisquare((result.death_cause == 5).sum("replicate")).pvalue > LEAST_P


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("step", "exponent"), [(10, 0), (0.5, 0), (5, -1), (2, 0.5)])
def test_background_survival_is_exponential_at_any_step(step, exponent, method):
    size = np.array([2.0, 8, 32])
    hazard = {"background": 0.04, "background_exponent": exponent, "background_size": 8}
    result = run(
        placement=stem_map(1, 1, np.repeat(size, 3000)),
        competition={"kind": "none"},
        growth={"rate": 0},
        mortality={"contact": False, **hazard},
        time={"step": step, "end": 20, "record_every": 10, "method": method},
        output=EVERY,
    )
    survival = np.exp(-0.04 * (size / 8) ** exponent * np.array([[10], [20]]))
    alive = (result.plant_size.values[0, 1:] > 0).reshape(2, 3, -1).mean(axis=2)
    assert (abs(alive - survival) < 4 * np.sqrt(survival * (1 - survival) / 3000)).all()
    assert result.deaths.sum() == result.deaths.sel(cause="background").sum()


def test_background_deaths_have_the_grown_size():
    result = run(**ALONE | {"mortality": {"background": 9}}, time={"end": 5}, output=EVERY)
    assert_array_equal(result.death_time, 5)
    assert_allclose(result.death_size, 5 + 5 * (1 - 0.01**0.03) * 2.76)

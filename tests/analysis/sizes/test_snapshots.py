"""The accessor on simulated stands, against the plain functions and the core's own records."""

import numpy as np
import pytest
import xarray as xr

import zoi_rs as zoi

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::zoi_rs.ZoiWarning")
SNAPSHOTS = [0, 25, 50, 75]
SCENARIO = {
    "model": "wiegand",
    "seed": 3,
    "replicates": 3,
    "plot": {"width": 6, "height": 5},
    "placement": {"count": 80},
    "time": {"end": 75},
    "variation": {"per_plant": 0.25},
    "output": {"snapshots": SNAPSHOTS},
}
TORUS = {"window": (0, 6, 0, 5), "correction": "torus"}


@pytest.fixture(scope="module")
def ds():
    return zoi.simulate(SCENARIO)


def living(ds, snapshot):
    for replicate in ds.replicate:
        stand = ds.sel(replicate=replicate, snapshot=snapshot)
        alive = stand.plant_size.notnull().values
        yield [stand[name].values[alive] for name in ("plant_x", "plant_y", "plant_size")]


def test_statistics_agree_with_the_cores_records(ds):
    found = ds.zoi.size_statistics().transpose("replicate", "snapshot")
    for name in set(found) - {"gini_corrected", "lorenz_asymmetry"}:
        np.testing.assert_allclose(found[name], ds[name].sel(time=SNAPSHOTS), 1e-5, 1e-6)
    expected = [zoi.lorenz_asymmetry(size) for *_, size in living(ds, 50)]
    np.testing.assert_allclose(found.lorenz_asymmetry.sel(snapshot=50), expected)


def test_lorenz_curve_encloses_the_gini(ds):
    area = ds.zoi.lorenz_curve(points=2001).size_fraction.integrate("plant_fraction")
    np.testing.assert_allclose(
        1 - 2 * area, ds.gini.sel(time=SNAPSHOTS).mean("replicate"), atol=1e-5
    )


def test_converted_mean_is_the_mean_of_converted_plants(ds):
    area = ds.zoi.convert_sizes(0.5, 2, units="cm2").transpose("replicate", "time")
    records = ds.sel(time=SNAPSHOTS)
    np.testing.assert_allclose(
        area.mean_size, 0.5 * records.mean_size**2 * (1 + records.cv**2), 1e-5
    )
    np.testing.assert_allclose(area.density, records.density)
    assert area.zoi.thinning_line(time_range=(25, 75)).slope < 0


def test_deaths_by_size_class_add_up(ds):
    deaths = ds.zoi.size_class_rates().deaths.sum("size_class")
    np.testing.assert_array_equal(
        deaths, -ds["count"].sel(time=SNAPSHOTS).sum("replicate").diff("time")
    )


def test_spatial_statistics_wrap_the_torus(ds):
    maps, at, r = list(living(ds, 50)), ds.sel(snapshot=50), [0.5, 1.0]
    for found, one in (
        (at.zoi.clark_evans().clark_evans, lambda x, y: zoi.clark_evans(x, y, **TORUS)),
        (at.zoi.ripley_k(r).k, lambda x, y: zoi.ripley_k(x, y, r, **TORUS).k),
        (at.zoi.pair_correlation(r).g, lambda x, y: zoi.pair_correlation(x, y, r, **TORUS).g),
    ):
        np.testing.assert_allclose(found, np.mean([one(x, y) for x, y, _ in maps], axis=0))
    index = ds.zoi.hegyi(radius=1.5)
    assert index.isnull().equals(ds.plant_size.isnull())
    expected = zoi.hegyi(*maps[1], radius=1.5, window=TORUS["window"], torus=True)
    np.testing.assert_allclose(index.sel(replicate=1, snapshot=50).dropna("plant"), expected)


def test_modes_pool_replicates_and_skip_equal_sizes(ds):
    pooled = ds.sel(snapshot=[0, 50]).zoi.size_modes(max_components=2)
    assert pooled.n_modes.sel(snapshot=0).isnull()
    sizes = [size for *_, size in living(ds, 50)]
    expected = zoi.size_modes(np.concatenate(sizes), max_components=2)
    np.testing.assert_allclose(pooled.bic.sel(snapshot=50), expected.bic)
    single = ds.sel(snapshot=50).zoi.size_modes(pool=False, max_components=1)
    np.testing.assert_allclose(single.mode_size.squeeze(), [size.mean() for size in sizes], 1e-6)


@pytest.mark.parametrize("shape", ["exponential", "gaussian", "fractional", "step"])
def test_initial_effect_gives_the_cores_first_shares(shape):
    ds = zoi.simulate(
        {
            "model": "adler",
            "seed": 1,
            "replicates": 2,
            "sizes": {"kind": "uniform", "min": 0.5, "max": 1.5},
            "competition": {"shape": shape, "alpha": 20, "k1": 1.5, "k2": 0.7},
            "time": {"end": 0.3},
            "output": {"snapshots": [0, 0.3]},
        }
    )
    start, effect = ds.sel(snapshot=0), ds.zoi.initial_competitive_effect()
    strength = start.plant_size**1.5
    np.testing.assert_allclose(strength / (strength + effect), start.plant_share, rtol=1e-5)
    with pytest.raises(zoi.InputError, match=r"needs competition\.alpha"):
        ds.expand_dims({"competition.shape": ["gaussian"]}).zoi.initial_competitive_effect()


@pytest.mark.parametrize(
    "design",
    [
        {"parameters": {"plot.width": [6, 9]}},
        {"variants": {"narrow": {}, "wide": {"plot.width": 9}}},
    ],
)
def test_a_sweep_of_plot_widths_uses_each_points_own_plot(design):
    wide = zoi.simulate({**SCENARIO, "plot": {"width": 9, "height": 5}})
    found = zoi.sweep({**SCENARIO, "sweep": design}).zoi.clark_evans().clark_evans
    np.testing.assert_allclose(found[1], wide.zoi.clark_evans().clark_evans)


def test_export(ds, tmp_path):
    ds.zoi.to_csv(tmp_path / "plants.csv", table="plants")
    assert len(zoi.read_table(tmp_path / "plants.csv")) == ds.plant_size.count()
    assert ds.zoi.to_tidy()["count"].sum() == ds["count"].sum()


def test_the_scenario_runs_the_result_again(ds):
    xr.testing.assert_equal(zoi.simulate(ds.zoi.scenario), ds)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda ds: ds.drop_dims("plant").zoi.size_statistics(), "output.snapshots"),
        (lambda ds: ds.zoi.initial_competitive_effect(), "'kernel'"),
        (lambda ds: ds.sel(snapshot=[25]).zoi.initial_competitive_effect(), "time 0"),
        (lambda ds: ds.sel(snapshot=[25]).zoi.size_class_rates(), "two or more"),
        (lambda ds: ds.expand_dims(model=["adler"]).zoi.clark_evans(), "one by one"),
        (lambda ds: xr.Dataset().zoi.scenario, "'scenario' attribute"),
    ],
)
def test_mistakes(ds, call, message):
    with pytest.raises(zoi.InputError, match=message):
        call(ds)

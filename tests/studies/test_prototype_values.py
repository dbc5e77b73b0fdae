"""The bundled studies, against means and SDs from independent NumPy prototypes of each."""

import numpy as np
import pytest

import zoi_rs as zoi
from zoi_rs.scenario.files import bundled

pytestmark = pytest.mark.filterwarnings("ignore::zoi_rs.ZoiWarning")
INF = float("inf")


def run(name, changes):
    scenario = zoi.load_scenario(bundled.path(name))
    return zoi.simulate(scenario.replace(changes), 1)


def assert_agree(values, mean, sd, runs=5):
    """Two means lie within four standard errors: there are some fifty such comparisons."""
    values = np.asarray(values, dtype=float)
    error = np.sqrt(values.var(ddof=1) / len(values) + sd**2 / runs)
    print(f"{values.mean():.5g} against {mean:.5g}: z = {(values.mean() - mean) / error:.1f}")
    assert abs(values.mean() - mean) < 4 * error


def slopes(ds):
    """Log mean mass on log density, from 800 plants down to 100."""
    assert ds["count"][:, -1].max() < 100
    for count, size in zip(ds["count"].values, ds.mean_size.values, strict=True):
        used = (count <= 800) & (count >= 100)
        yield np.polyfit(np.log(count[used]), np.log(size[used]), 1)[0]


@pytest.mark.parametrize(
    ("pattern", "asymmetry", "at_10", "at_30"),
    [
        ("random", 1, (0.428, 0.017), (0.889, 0.037)),
        ("random", INF, (0.612, 0.014), (1.646, 0.025)),
        ("grid", 1, (0.197, 0.004), (0.453, 0.015)),
        ("grid", INF, (0.241, 0.004), (1.417, 0.016)),
    ],
)
def test_weiner(pattern, asymmetry, at_10, at_30):
    placement = {"kind": pattern, "count": 961}
    ds = run("weiner", {"placement": placement, "layers.light.asymmetry": asymmetry})
    assert_agree(ds.cv.sel(time=10), *at_10)
    assert_agree(ds.cv.sel(time=30), *at_30)


@pytest.mark.parametrize(("asymmetry", "mass"), [(0, (391, 7)), (1, (260, 6)), (INF, (91, 4))])
def test_stoll(asymmetry, mass):
    ds = run("stoll", {"layers.light.asymmetry": asymmetry, "time.end": 120})
    halved = ds["count"] <= 500
    assert halved.any("time").all()
    assert_agree(ds.total_size.isel(time=halved.argmax("time")) / 1000, *mass)


@pytest.mark.parametrize(
    ("count", "mass"), [(10, (24.7, 1.6)), (100, (49, 10)), (1000, (115, 3)), (3000, (69.6, 0.3))]
)
def test_chu(count, mass):
    assert_agree(run("chu", {"placement.count": count}).mean_size[:, -1], *mass)


def test_chu_without_facilitation_only_falls():
    masses = [
        run("chu", {"placement.count": n, "parameters.facilitation": 0}).mean_size[:, -1].mean()
        for n in (100, 1000, 3000)
    ]
    assert masses[0] > masses[1] > masses[2]


@pytest.mark.parametrize(
    ("asymmetry", "slope"), [(0, (-1.070, 0.004)), (1, (-1.259, 0.017)), (INF, (-1.515, 0.013))]
)
def test_lin_thinning(asymmetry, slope):
    changes = {"placement.count": 1000, "parameters.stress": 0, "time.end": 300, "replicates": 5}
    ds = run("lin_facilitation", changes | {"layers.light.asymmetry": asymmetry})
    assert_agree(list(slopes(ds)), *slope)


@pytest.mark.parametrize(
    ("help_", "effects"),
    [
        ({"parameters.facilitation": 0}, [(-0.133, 0.013), (-0.064, 0.004), (-0.0006, 0.0002)]),
        ({}, [(-0.043, 0.007), (0.336, 0.013), (0.312, 0.063)]),
        ({"layers.shelter.asymmetry": INF}, [(-0.104, 0.011), (0.095, 0.006), (0.104, 0.020)]),
    ],
)
def test_lin_facilitation(help_, effects):
    for stress, effect in zip((0.1, 0.5, 0.9), effects, strict=True):
        changes = help_ | {"parameters.stress": stress, "output.snapshots": "last"}
        stand = run("lin_facilitation", changes).plant_size[:, -1]
        apart = {"plot.width": 1e6, "plot.height": 1e6, "mortality.when": False}
        alone = run("lin_facilitation", changes | apart).plant_size[:, -1]
        stand, alone = stand.mean("plant"), alone.where(stand.notnull()).mean("plant")
        assert_agree((stand - alone) / (stand + alone), *effect, runs=10)


@pytest.mark.parametrize(
    ("light", "water", "slope"),
    [(1, 1, (-1.476, 0.021)), (1, 0.4, (-1.356, 0.015)), (0.4, 1, (-1.528, 0.022))],
)
def test_shoot_and_root(light, water, slope):
    supplies = {"light_supply": light, "water_supply": water}
    changes = {f"parameters.{name}": value for name, value in supplies.items()}
    ds = run("lin_shoot_root", changes | {"time.end": 250, "replicates": 5})
    assert_agree(list(slopes(ds)), *slope)


def test_a_lone_plant_balances_shoot_and_root():
    changes = {"placement.count": 1, "plot.width": 1e4, "plot.height": 1e4, "time.end": 200}
    ratio = run("lin_shoot_root", changes).mean_root_to_shoot[:, -1]
    np.testing.assert_allclose(ratio, (1 / 0.4) ** (12 / 25), rtol=1e-3)


@pytest.mark.parametrize(
    ("asymmetry", "share"), [(0, (0.555, 0.010)), (1, (0.621, 0.012)), (INF, (0.712, 0.013))]
)
def test_replacement_series(asymmetry, share):
    scenario = zoi.load_scenario(bundled.path("replacement_series"))
    ds = zoi.sweep(scenario.replace({"layers.light.asymmetry": asymmetry}), threads=1)
    fast = ds.species_total_size.sel(species="fast", time=30)
    assert_agree(fast.sel(variant="even") / fast.sel(variant="all fast"), *share)


def test_a_crop_on_a_grid_holds_weeds_down():
    ds = zoi.sweep(bundled.path("crop_and_weed"), threads=1)
    weeds = ds.species_total_size.sel(species="weed", time=30) / 1000
    # The prototype's spread is not known, so ours stands in for it.
    for runs, mass in zip(weeds.sel(variant="rows").values, (42, 33, 32), strict=True):
        assert_agree(runs, mass, runs.std(ddof=1))
    assert (weeds.sel(variant="grid") < weeds.sel(variant="rows") / 2).all()
    assert (np.diff(weeds.sel(variant="grid").mean("replicate")) < 0).all()


@pytest.mark.parametrize(
    ("dispersal", "spread", "plants"),
    [(0.12, 0.12, (192, 8)), (0.12, 0.02, (270, 10)), (0.02, 0.02, (4, 4))],
)
def test_spatial_logistic(dispersal, spread, plants):
    changes = {"recruitment.dispersal.sigma": dispersal, "parameters.spread": spread}
    ds = run("spatial_logistic", changes | {"replicates": 8})
    assert_agree(ds["count"].sel(time=slice(50, 100)).mean("time"), *plants, runs=20)


def test_the_well_mixed_logistic_model():
    changes = {"layers.pressure": None, "layers.all": {"kind": "stand", "sum": 1}}
    changes |= {"mortality.hazard": "death + crowding * (all - 1)", "output.means": []}
    ds = run("spatial_logistic", changes | {"recruitment.dispersal.kind": "uniform"})
    assert_agree(ds["count"].sel(time=slice(50, 100)).mean("time"), 201, 7, runs=20)


def test_the_forest_is_replaced_by_trees_born_in_gaps():
    ds = run("gap_forest", {"replicates": 1, "output.snapshots": "all"}).isel(replicate=0)
    assert (ds.species_count[-1] > 0).all()
    assert (ds.birth_time.where(ds.plant_size[-1].notnull()) > 0).sum() > 0.8 * ds["count"][-1]
    newborn = ds.plant_light.where(ds.plant_age == 0).sel(snapshot=slice(100, None))
    pioneers = ds.plant_species == "pioneer"
    # Each species' threshold. Two seedlings of one step may still shade each other.
    assert newborn.where(pioneers).quantile(0.05) > 0.7
    assert 0.7 > newborn.where(~pioneers).quantile(0.05) > 0.2

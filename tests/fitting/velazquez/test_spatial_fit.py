import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp

import zoi_rs as zoi
from zoi_rs.fitting.velazquez import search

pytestmark = pytest.mark.filterwarnings("ignore::zoi_rs.ZoiWarning")

TRUTH = {"gain": 0.2, "maintenance": 0.01, "dbh_coefficient": 2.5}
SIDE = 50


def lens_areas(distance, radius):
    r, s = radius[:, None], radius[None, :]
    d = np.maximum(distance, 1e-9)
    first = np.arccos(np.clip((d**2 + r**2 - s**2) / (2 * d * r), -1, 1))
    areas = r**2 * (first - np.sin(2 * first) / 2)
    return (areas + areas.T) * (1 - np.eye(len(radius)))


def synthetic_plot(seed, trees=100, noise=0.0, zone=0.1982, years=(0, 10, 20)):
    """Eq. 5 of Velázquez et al. in mass, on a torus, with nothing from the package."""
    random = np.random.default_rng(seed)
    xy, mass = random.uniform(0, SIDE, (trees, 2)), random.lognormal(5.5, 0.9, trees)
    apart = abs(xy[:, None] - xy)
    distance = np.linalg.norm(np.minimum(apart, SIDE - apart), axis=2)

    def growth(_, m):
        radius = zone * m**0.375
        lost = (lens_areas(distance, radius) / (1 + (m[:, None] / m) ** 10)).sum(axis=1)
        share = 1 - lost / (np.pi * radius**2)
        return np.maximum(TRUTH["gain"] * m**0.75 * share - TRUTH["maintenance"] * m, 0)

    censuses, dbh = [], TRUTH["dbh_coefficient"] * mass**0.375
    for year in years:
        if censuses:
            mass = (dbh / TRUTH["dbh_coefficient"]) ** (8 / 3)
            grown = solve_ivp(growth, (0, 10), mass, rtol=1e-6).y[:, -1]
            factor = random.lognormal(-(noise**2) / 2, noise, trees)
            dbh = dbh + (TRUTH["dbh_coefficient"] * grown**0.375 - dbh) * factor
        columns = {"tree": range(trees), "year": year, "dbh_cm": dbh, "x": xy[:, 0], "y": xy[:, 1]}
        censuses.append(pd.DataFrame({"plot": seed, **columns}))
    return pd.concat(censuses, ignore_index=True)


def mapped(table):
    return zoi.read_census(table, positions=table)


def test_a_mapped_stand_gives_back_its_constants():
    fit = zoi.fit_spatial_growth(mapped(synthetic_plot(0)), torus=(SIDE, SIDE))
    assert fit.estimates().estimate.to_dict() == pytest.approx(TRUTH, rel=0.01)
    assert (fit.ensemble, fit.doubts) == (1, [])
    assert fit.scenario().growth.gain == fit.gain


def test_noise_does_not_bias_the_fit():
    table = pd.concat([synthetic_plot(seed, noise=0.4) for seed in range(6)])
    fit = zoi.fit_spatial_growth(mapped(table), torus=(SIDE, SIDE))
    ends, rows = fit.estimates(), fit.residuals()
    assert (ends.lower < pd.Series(TRUTH)).all()
    assert (ends.upper > pd.Series(TRUTH)).all()
    # Minimising χ² over its denominators too would predict about 8% too much.
    assert rows.predicted.sum() == pytest.approx(rows.observed.sum(), rel=0.02)
    pearson = (rows.observed - rows.predicted) ** 2 / (rows.predicted + 0.1 * rows.observed.mean())
    assert fit.chi_squared == pytest.approx(pearson.sum())


def test_random_maps_stand_in_for_missing_positions():
    plots = [synthetic_plot(seed, trees, years=(0, 10)) for seed, trees in enumerate([40, 250] * 2)]
    census = zoi.read_census(pd.concat(plots), area=SIDE**2)
    fit = zoi.fit_spatial_growth(census, seed=1)
    ends = fit.estimates()
    assert (ends.lower < pd.Series(TRUTH)).all()
    assert (ends.upper > pd.Series(TRUTH)).all()
    assert ends.upper["gain"] < 2 * ends.lower["gain"]


def test_a_buffer_makes_up_for_an_open_edge_far_from_the_origin():
    table = synthetic_plot(1)
    fit = zoi.fit_spatial_growth(mapped(table.assign(x=table.x + 6e5)), buffer=8)
    assert fit.estimates().estimate.to_dict() == pytest.approx(TRUTH, rel=0.02)
    assert fit.residual_count < 120


def test_a_partial_map_is_filled_in_by_the_seed():
    table = synthetic_plot(2, trees=40, years=(0, 10))
    census = zoi.read_census(table, positions=table[table.tree >= 5])
    first, again = (zoi.fit_spatial_growth(census, ensemble=2, seed=4) for _ in range(2))
    assert first.chi_squared == again.chi_squared
    assert "5 trees have no position" in first.doubts[0]


@pytest.mark.parametrize("noise", [0, 0.2])
def test_growth_without_overlap_leaves_the_allometry_open(noise):
    table = synthetic_plot(0, zone=1e-4, noise=noise)
    fit = zoi.fit_spatial_growth(mapped(table), torus=(SIDE, SIDE))
    assert fit.estimates().verdict.tolist() == ["unbounded", "sound", "unbounded"]
    assert np.isnan(fit.to_dict()["gain"])


def test_a_stalled_fit_prints_no_estimate(monkeypatch):
    monkeypatch.setattr(search, "_MAX_EVALUATIONS", 1)
    fit = zoi.fit_spatial_growth(mapped(synthetic_plot(0)))
    assert fit.estimates().estimate.isna().all()


def test_the_simulator_and_the_fit_share_one_model():
    result = zoi.simulate(
        {
            "model": "velazquez",
            "seed": 1,
            "time": {"start": 0, "end": 15, "step": 1, "method": "rk4"},
            "placement": {"kind": "matern2", "intensity": 0.06, "distance": 3},
            "sizes": {"kind": "uniform", "min": 100, "max": 900},
            "output": {"snapshots": [5, 15]},
        }
    ).isel(replicate=0)
    # The fit cannot know when in an interval a tree died, so the plants are spaced to survive.
    assert result.deaths.sum() == 0
    table = result[["plant_size", "plant_x", "plant_y"]].to_dataframe().reset_index()
    table["dbh_cm"] = 2 * table.plant_size**0.375
    census = zoi.read_census(
        table, tree="plant", time="snapshot", positions=table, x="plant_x", y="plant_y"
    )
    found = zoi.fit_spatial_growth(census, torus=(100, 100)).estimates().estimate
    assert found.tolist() == pytest.approx([0.0738, 0.0013, 2], rel=0.03)


@pytest.mark.parametrize(
    ("read", "options", "message"),
    [
        (lambda t: t, {}, "needs diameters"),
        (zoi.read_census, {}, "Give positions, or the plot's area"),
        (mapped, {"torus": (10, 10)}, "more than the torus"),
        (mapped, {"buffer": 40}, "Lower buffer"),
        (lambda t: mapped(t.assign(y=0)), {"buffer": 1}, "enclose no area"),
        (lambda t: mapped(t.assign(y=t.year)), {}, "more than one position"),
    ],
)
def test_bad_input_is_explained(read, options, message):
    with pytest.raises(zoi.InputError, match=message):
        zoi.fit_spatial_growth(read(synthetic_plot(0, trees=20)), **options)


def test_a_projection_goes_on_from_the_last_census_as_the_stand_did():
    table = synthetic_plot(3, years=(0, 10, 20))
    seen = table[table.year <= 10]
    census = zoi.read_census(seen, positions=seen, window=(0, SIDE, 0, SIDE))
    scenario = zoi.fit_spatial_growth(census, torus=(SIDE, SIDE)).scenario(10)
    result = zoi.simulate(scenario).isel(replicate=0, snapshot=-1)
    start, end = (table[table.year == year] for year in (10, 20))
    assert result.time[[0, -1]].values.tolist() == [10, 20]
    np.testing.assert_allclose(result.plant_x, end.x)
    growth = result.plant_diameter - start.dbh_cm.to_numpy()
    np.testing.assert_allclose(growth, end.dbh_cm.to_numpy() - start.dbh_cm.to_numpy(), atol=0.05)


def test_constants_that_hang_on_a_slip_are_not_sound():
    table = synthetic_plot(0, years=(0, 10), noise=0.1).reset_index(drop=True)
    table.loc[len(table) - 1, "dbh_cm"] *= 10
    fit = zoi.fit_spatial_growth(mapped(table), torus=(SIDE, SIDE))
    assert "Size leaps in 1 interval" in fit.doubts[0]
    assert fit.estimates().verdict["gain"] != "sound"

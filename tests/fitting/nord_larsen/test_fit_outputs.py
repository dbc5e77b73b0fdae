import json
import re
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import zoi_rs as zoi
from zoi_rs.fitting.nord_larsen.synthetic import solve_interval
from zoi_rs.reproduce.common.report import Effort
from zoi_rs.reproduce.nord_larsen import claims as nord_larsen


@pytest.fixture(scope="module")
def table():
    return zoi.synthetic_census(trees=80, noise=0.1)


@pytest.mark.parametrize("is_mapped", [False, True])
@pytest.mark.parametrize("years", [15, 2.7])
def test_the_projection_follows_the_fitted_equations(table, years, is_mapped):
    places = table.assign(x=6e5 + table.tree % 9 * 3.1, y=table.tree * 0.3) if is_mapped else None
    fit = zoi.fit_asymmetric_growth(zoi.read_census(table, area=2000, positions=places))
    result = zoi.simulate(fit.scenario(years)).isel(replicate=0)
    last = table.dbh_cm[table.year == 2020].to_numpy() ** 2
    grown = last + solve_interval(last, years, fit.rate, fit.shape, fit.capacity, fit.asymmetry)
    assert result.time[[0, -1]].values == pytest.approx([2020, 2020 + years])
    assert float(result.mean_size[-1]) == pytest.approx(grown.mean(), rel=1e-6)
    assert float(result.gini[-1]) == pytest.approx(zoi.gini(grown), rel=1e-6)
    assert float(result.cover[0]) * 1e4 == pytest.approx(fit.census.summary().basal_area.iloc[-1])


def test_residual_plots_draw_every_residual(table):
    fit = zoi.fit_asymmetric_growth(table)
    axes = zoi.plot_residuals({"$x^$": fit})
    axes[0, 0].figure.canvas.draw()
    drawn = axes[0, 0].collections[0].get_offsets()
    np.testing.assert_array_equal(drawn, fit.residuals()[["predicted", "residual"]])
    plt.close(axes[0, 0].figure)


def test_the_command_writes_what_python_finds(cli, tmp_path, table):
    table.to_csv(tmp_path / "trees.csv", sep=";", decimal=",", index=False)
    outputs = "--residuals", "r.csv", "--figure", "r.png", "--scenario", "s.yaml", "--years", 5
    (report,) = json.loads(cli("fit", "trees.csv", "--json", *outputs).stdout)["plots"]
    fit = zoi.fit_asymmetric_growth(table)
    assert report["asymmetry"] == pytest.approx(fit.asymmetry)
    assert report["log_likelihood"] == pytest.approx(fit.log_likelihood)
    assert len(pd.read_csv(tmp_path / "r.csv")) == fit.residual_count
    assert (tmp_path / "r.png").read_bytes().startswith(b"\x89PNG")
    assert zoi.load_scenario(tmp_path / "s.yaml").growth.rate == pytest.approx(fit.rate)


def test_plots_are_fitted_apart_and_compared(cli, tmp_path, table):
    pytest.importorskip("emcee")
    plots = {"[b]": table, "even": zoi.synthetic_census(0.8, trees=40), "tiny": table.head(3)}
    pd.concat(plots, names=["plot"]).reset_index("plot").to_csv(tmp_path / "t.csv", index=False)
    done = cli("fit", "t.csv", "--draws", 200, "--seed", 1, "--posterior", "p.nc", "--shape", 0)
    assert "=== Plot [b] ===" in done.stdout
    assert "Posterior differences" in done.stdout
    assert "0 increments in plot tiny" in done.stderr
    assert "Plot even: The chains" in done.stderr
    with xr.open_dataset(tmp_path / "p.nc", group="posterior") as saved:
        assert saved.asymmetry.dims == ("chain", "draw", "plot")
        assert float(saved.asymmetry.sel(plot="even").mean()) == pytest.approx(0.8, abs=0.15)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--residuals", "trees.csv"], "it is an input"),
        (["--buffer", "2"], "needs --spatial"),
        (["--spatial", "--offset", "2"], "cannot go with --spatial"),
    ],
)
def test_the_command_explains_mistakes(cli, tmp_path, table, options, message):
    table.to_csv(tmp_path / "trees.csv", index=False)
    assert message in cli("fit", "trees.csv", *options, status=2).stderr


def test_all_hauersteig_plots(cli, field_data):
    plots = json.loads(cli("fit", field_data / "growth_hauersteig.csv", "--json").stdout)["plots"]
    assert [plot["converged"] for plot in plots] == [True] * 4
    assert [plot["capacity"] is None for plot in plots] == [True, True, True, False]
    assert plots[3]["log_likelihood"] >= -6837.66 - 0.01


def test_the_reproduction_says_what_stands_in_for_the_beech_data():
    beech, *method = nord_larsen.reproduce(Effort()).claims
    assert beech.holds is None
    assert "not available" in beech.measured
    assert all(claim.statement.startswith("Synthetic") and claim.holds for claim in method)


def grown(first, rules):
    """A synthetic census in which each year's increment is `rule(size)`, with some noise."""
    random, sizes = np.random.default_rng(0), [first]
    for rule in rules:
        sizes.append(sizes[-1] + rule(sizes[-1]) * random.lognormal(0, 0.1, len(first)))
    return (
        pd.DataFrame(sizes).rename_axis(index="year", columns="tree").stack().reset_index(name="v")
    )


@pytest.mark.filterwarnings("ignore::zoi_rs.ZoiWarning")
def test_an_asymmetry_that_changes_is_pointed_out(table):
    rules = [lambda v, a=a: 10 * (v / 300) ** a for a in (1, 1, 2, 2)]
    fit = zoi.fit_asymmetric_growth(grown(np.linspace(200, 600, 40), rules))
    (doubt,) = [doubt for doubt in fit.doubts if "changes with time" in doubt]
    early, late = map(float, re.findall(r"\d\.\d\d", doubt))
    assert (early, late) == pytest.approx((1, 2), abs=0.2)
    assert not any("changes with" in doubt for doubt in zoi.fit_asymmetric_growth(table).doubts)


@pytest.mark.filterwarnings("ignore::zoi_rs.ZoiWarning")
def test_the_interval_by_tree_is_as_wide_as_the_trees_alone_allow():
    vigour = np.random.default_rng(1).lognormal(0, 0.5, 300)
    table = grown(np.linspace(200, 600, 300), [lambda v: 0.001 * v * vigour] * 4)
    fit = zoi.fit_asymmetric_growth(table, offset=0.001, shape=0)
    # Four nearly equal residuals of each tree say no more than one.
    assert np.ptp(fit.interval_by_tree()) / np.ptp(fit.interval()) == pytest.approx(2, rel=0.15)


@pytest.mark.filterwarnings("ignore::zoi_rs.ZoiWarning")
def test_a_projection_that_cannot_be_trusted_says_so(table):
    rules = [lambda v, rate=rate: rate * v for rate in (0.05, 0.05, 0.05, 0.01, 0.01, 0.2)]
    fit = zoi.fit_asymmetric_growth(grown(np.linspace(200, 600, 30), rules), shape=0)
    with pytest.warns(zoi.ZoiWarning, match=r"of the last interval measured.*zoi-rs forecast"):
        fit.scenario()
    fit = zoi.fit_asymmetric_growth(zoi.read_census(table, area=2000))
    with warnings.catch_warnings(action="error"):
        fit.scenario()
    fit.capacity /= 2
    with pytest.warns(zoi.ZoiWarning, match=r"shrinks the mean size.*zoi-rs forecast"):
        fit.scenario()

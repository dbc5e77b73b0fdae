"""Backtests: scores worked out by hand, and on public stands."""

import numpy as np
import pandas as pd
import pytest

import zoi_rs as zoi
from forecasting.stands import STEADY, at, census, sizes, table


def test_scores_follow_from_the_forecast_and_the_census():
    rows = table(years=(2000, 2005, 2010, 2016))
    rows.loc[at(rows, 1, 2010), "status"] = "thinned"
    rows = rows[~(at(rows, 1, 2016) | at(rows, 2, 2016) | (rows.tree == 3) & (rows.year < 2010))]
    scores = zoi.backtest(census(rows), 2005, model=STEADY, replicates=40, seed=1)

    wide = rows.pivot(index="year", columns="tree", values="dbh").drop(columns=3)
    start, end = wide.loc[2005], wide.loc[2016]
    still = scores.loc["no change"]
    assert still.trees == 77
    assert still.rmse == pytest.approx(np.sqrt((((end - start) / 11) ** 2).mean()))
    assert still.basal_area_bias == pytest.approx((start.drop(1) ** 2).sum() / (end**2).sum() - 1)
    assert still.stems_bias == pytest.approx(78 / 77 - 1)
    assert still.gini_bias == pytest.approx(zoi.gini(start.drop(1)) - zoi.gini(end.dropna()))

    fellings = pd.DataFrame({"tree": [1], "time": [2010]})
    fit = zoi.fit_stand(census(rows), 2005, model=STEADY)
    runs = sizes(fit.forecast(2016, replicates=40, seed=1, fellings=fellings))
    end = end.dropna().rename(str)
    inside = end.between(*(runs.quantile(q)[end.index] for q in (0.025, 0.975)))
    assert scores.bias["zoi-rs"] == pytest.approx((runs.mean() - end).mean() / 11)
    assert scores.tree_coverage["zoi-rs"] == pytest.approx(inside.mean())

    assert scores.rmse["last increment"] == pytest.approx(0, abs=1e-12)
    assert scores.attrs["verdict"].startswith("The rival 'last increment' wins")


def test_the_verdict_names_a_rival_that_wins_on_basal_area():
    scores = zoi.backtest(census(table()), model=STEADY, replicates=40, seed=1)
    assert "basal area, 'last increment' wins: it is off by 0.0%" in scores.attrs["verdict"]


def test_the_last_third_is_held_out_and_short_plots_are_only_fitted():
    plots = [table(years=range(2000, 2012, 2)), table(plot=2), table((2000, 2005), plot=3)]
    stand = census(pd.concat(plots, ignore_index=True))
    assert zoi.backtest(stand, model=STEADY, replicates=2).attrs["until"] == {"1": 2006, "2": 2005}


def test_a_backtest_needs_a_later_census():
    with pytest.raises(zoi.InputError, match="three censuses"):
        zoi.backtest(census(table(years=(2000, 2005))))
    with pytest.raises(zoi.InputError, match="No census is left"):
        zoi.backtest(census(table()), 2010)


# The rivals' errors are from a separate implementation.
@pytest.mark.parametrize(
    ("name", "until", "still", "regression"),
    [
        ("hauersteig", 1970, 0.311, 0.128),
        ("radiata", 2003, 0.798, 0.384),
        ("spati", 5, 0.216, 0.117),
    ],
)
def test_public_stands_are_forecast_better_than_by_regression(
    field_data, name, until, still, regression
):
    rows, sides = (pd.read_csv(field_data / "mapped" / f"{n}.csv") for n in (name, "windows"))
    windows = {w.plot: (0, w.width, 0, w.height) for w in sides.itertuples() if w.data == name}
    scores = zoi.backtest(census(rows, window=windows), until, seed=1)
    assert list(scores.rmse[["no change", "size + BAL"]]) == pytest.approx(
        [still, regression], abs=6e-4
    )
    assert scores.rmse.idxmin() == "zoi-rs"
    assert scores.rmse["zoi-rs"] < 0.9 * regression
    assert 0.88 < scores.tree_coverage["zoi-rs"] < 0.98
    assert ("basal area, 'size + BAL' wins" in scores.attrs["verdict"]) == (name != "radiata")

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import zoi_rs as zoi
from zoi_rs.dataset.tidy import to_tidy

RECORD = ["replicate", "time"]


@pytest.fixture(scope="module")
def ds():
    return zoi.simulate(
        {
            "model": "wiegand",
            "seed": 1,
            "replicates": 3,
            "plot": {"width": 6, "height": 6},
            # Replicates then differ in their number of plants, and are padded.
            "placement": {"kind": "random", "intensity": 3},
            "time": {"end": 60},
            "output": {"snapshots": [0, 30]},
        }
    )


def test_the_stand_table_is_that_of_xarray(ds):
    stand = to_tidy(ds)
    names = [name for name, values in ds.items() if values.dims == tuple(RECORD)]
    expected = ds[names].to_dataframe(RECORD).reset_index()
    pd.testing.assert_frame_equal(stand, expected)


def test_every_table_accounts_for_every_plant(ds):
    count = to_tidy(ds).set_index(RECORD)["count"]
    assert to_tidy(ds, "sizes").groupby(RECORD).size_counts.sum().tolist() == count.tolist()
    living = to_tidy(ds, "plants").groupby(RECORD).size()
    assert living.tolist() == count[living.index].tolist()
    assert len(living) == 6
    deaths = to_tidy(ds, "deaths").query("time > 0").groupby(RECORD).deaths.sum()
    assert deaths.tolist() == (-count.groupby("replicate").diff()).dropna().tolist()


def test_plants_fall_in_their_bins_and_die_of_named_causes(ds):
    plants = to_tidy(ds, "plants")
    sizes = plants.query("time == 30 and replicate == 1").plant_size
    for row in to_tidy(ds, "sizes").query("time == 30 and replicate == 1").itertuples():
        assert sizes.between(row.size_low, row.size_high, "left").sum() == row.size_counts
    causes = plants.query("time == 0").death_cause.value_counts()
    totals = ds.deaths.isel(time=slice(1, None)).sum(RECORD).to_series()
    assert causes.to_dict() == totals[totals > 0].to_dict()
    assert plants.death_cause.isna().equals(plants.death_time.isna())


@pytest.mark.parametrize("table", ["stand", "plants", "sizes", "deaths"])
def test_sweep_settings_lead_and_survive_selection(ds, table):
    swept = xr.concat([ds, ds], xr.DataArray([0.5, 1.0], dims="growth.rate"), data_vars="all")
    rows = to_tidy(swept, table)
    assert list(rows)[:3] == ["growth.rate", *RECORD]
    one = to_tidy(swept.sel({"growth.rate": 1.0, "replicate": 2}), table)
    expected = rows[(rows["growth.rate"] == 1) & (rows.replicate == 2)]
    pd.testing.assert_frame_equal(one, expected.reset_index(drop=True))


def test_refusals(ds):
    with pytest.raises(zoi.InputError, match="Did you mean 'plants'"):
        to_tidy(ds, "plant")
    with pytest.raises(zoi.InputError, match=r"output\.snapshots"):
        to_tidy(ds.drop_dims(["snapshot", "plant"]), "plants")


def test_the_command_keeps_every_digit(ds, cli, tmp_path):
    zoi.save(ds, tmp_path / "run.nc")
    assert "39 rows" in cli("export", "run.nc", "-o", "stand.csv").stdout
    np.testing.assert_array_equal(zoi.read_table(tmp_path / "stand.csv"), to_tidy(ds))
    assert ".csv" in cli("export", "run.nc", "-o", "run.nc", status=2).stderr

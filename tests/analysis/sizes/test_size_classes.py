import numpy as np
import pytest
import xarray as xr
from scipy import stats

import zoi_rs as zoi

pytestmark = pytest.mark.filterwarnings("error")
NAN = np.nan
FLAGS = {"flag_values": [-1, 0, 1], "flag_meanings": "alive contact thinning"}


def snapshots(sizes, times):
    return xr.Dataset(
        {"plant_size": (("replicate", "snapshot", "plant"), sizes)}, {"snapshot": times}
    )


def test_two_censuses():
    before = [1, 1, 1, 1, 2, 3, 4, NAN]
    after = [NAN, NAN, NAN, 2, 4, 7, 9, 5]
    rates = zoi.size_class_rates(before, after, duration=2, bins=[0, 2, 4])
    assert rates.plants.values.tolist() == [4, 3]
    np.testing.assert_allclose(rates.mortality, [0.75, 0])
    np.testing.assert_allclose(rates.mortality_rate, [0.5, 0])
    np.testing.assert_allclose(rates.growth, [0.5, 11 / 6])
    assert rates.relative_growth[0].item() == pytest.approx(np.log(2) / 2)
    wilson = stats.binomtest(3, 4).proportion_ci(method="wilson")
    np.testing.assert_allclose([rates.mortality_low[0], rates.mortality_high[0]], wilson)
    student = stats.ttest_1samp([1, 2, 2.5], 0).confidence_interval()
    np.testing.assert_allclose([rates.growth_low[1], rates.growth_high[1]], student)


def test_no_plant_is_dropped_in_silence():
    assert zoi.size_class_rates([5, 5, 5], [6, 6, NAN]).plants.sum() == 3
    with pytest.warns(zoi.ZoiWarning, match="1 of them"):
        zoi.size_class_rates([1, 9], [2, 10], bins=[0, 5])
    assert zoi.size_class_rates([1, 9], [2, 10], bins=[0, 5, np.inf]).plants.sum() == 2
    with pytest.raises(zoi.InputError, match="rising"):
        zoi.size_class_rates([1], [2], bins=[5, 0])


def test_replicates_give_the_interval():
    deaths = [4, 5, 6, 5, 3]
    after = [[NAN] * dead + [2] * (10 - dead) for dead in deaths]
    ds = snapshots([[[1] * 10, row, [NAN] * 10, [NAN] * 10] for row in after], [0, 5, 10, 15])
    rates = ds.zoi.size_class_rates(bins=1).squeeze()
    np.testing.assert_allclose(rates.mortality, [0.46, 1, NAN])
    assert rates.end_time.values.tolist() == [5, 10, 15]
    student = stats.ttest_1samp(np.divide(deaths, 10), 0).confidence_interval()
    np.testing.assert_allclose([rates.mortality_low[0], rates.mortality_high[0]], student)


def test_no_deaths_in_a_few_replicates_do_not_prove_that_none_die():
    rates = snapshots([[[1] * 4, [2] * 4]] * 3, [0, 1]).zoi.size_class_rates(bins=1)
    wilson = stats.binomtest(0, 12).proportion_ci(method="wilson")
    assert (rates.mortality_low.item(), rates.mortality_high.item()) == pytest.approx(wilson)


def test_felling_is_not_mortality():
    ds = snapshots([[[1, 1, 1], [NAN, 2, 2], [NAN, NAN, 3]]], [0, 1, 2]).assign(
        death_cause=(("replicate", "plant"), [[0, 1, -1]], FLAGS)
    )
    rates = ds.zoi.size_class_rates(bins=1).squeeze()
    assert rates.plants.values.tolist() == [3, 1]
    assert rates.deaths.values.tolist() == [1, 0]


def test_a_seedling_counts_from_the_snapshot_that_it_reaches():
    ds = snapshots([[[1, NAN], [2, 1], [3, NAN]]], [0, 1, 2]).assign(births=1)
    with pytest.warns(zoi.ZoiWarning, match="born"):
        assert ds.zoi.size_class_rates(bins=1).mortality.squeeze().values.tolist() == [0, 0.5]

import numpy as np
import pytest
import xarray as xr
from scipy import stats

import zoi_rs as zoi
from analysis.synthetic import result, sweep, thinning_stand

pytestmark = pytest.mark.filterwarnings("error")
NAN = np.nan


def test_peak_is_that_of_the_mean_not_the_mean_of_peaks():
    ds = result(mean_size=[10, 20, 30, 40], gini=[[0.5, 0.4, 0.1, 0], [0, 0.3, 0.4, 0.1]])
    peak = ds.zoi.peak_inequality()
    assert (peak.peak_gini, peak.size_at_peak, peak.time_at_peak) == (0.35, 20, 5)
    assert not peak.at_last_record
    assert peak.size_at_peak_high.units == "cm"


def test_a_lone_survivor_does_not_set_the_peak():
    gini = np.array([[0.1, 0.2, 0.3, 0.9], [0.1, 0.2, 0.3, NAN], [0.1, 0.2, NAN, NAN]])
    peak = result(gini=gini, mean_size=0 * gini + [1, 2, 3, 4]).zoi.peak_inequality()
    assert (peak.peak_gini, peak.size_at_peak, peak.size_at_peak_high) == (0.3, 3, 3)
    assert peak.at_last_record


def test_a_stand_without_plants_has_no_peak():
    peak = result(gini=[[NAN] * 3] * 2, mean_size=NAN).zoi.peak_inequality()
    assert peak.drop_vars("at_last_record").to_dataarray().isnull().all()


def test_a_constant_gini_peaks_at_once_and_is_all_plateau():
    peak = result(gini=[0.3, 0.1 + 0.2, 0.3], mean_size=[1, 2, 3]).zoi.peak_inequality()
    assert (peak.size_at_peak, peak.plateau_min_size, peak.plateau_max_size) == (1, 1, 3)
    assert np.isnan([peak.peak_gini_low, peak.size_at_peak_low]).all()


def test_peak_intervals_cover_the_truth_about_as_often_as_stated():
    ds = sweep([thinning_stand(10, noise=0.01, seed=seed) for seed in range(200)])
    peak = ds.zoi.peak_inequality(confidence=0.8, resamples=200)
    for name, truth in (("peak_gini", 0.25), ("size_at_peak", 100)):
        covered = (peak[f"{name}_low"] <= truth) & (truth <= peak[f"{name}_high"])
        assert 0.7 < covered.mean() < 0.92


def test_peak_intervals_cover_a_flat_noisy_peak_with_three_replicates():
    time = np.arange(41.0)
    noise = np.random.default_rng(1).normal(0, 0.004, (300, 3, 41)).cumsum(axis=-1)
    gini = 0.3 - 0.05 * (time / 20 - 1) ** 2 + noise
    ds = xr.Dataset({"gini": (("trial", "replicate", "time"), gini)}, {"time": time})
    peak = ds.assign(mean_size=ds.time + 1).zoi.peak_inequality(resamples=200)
    for name, truth in (("peak_gini", 0.3), ("time_at_peak", 20), ("size_at_peak", 21)):
        assert ((peak[f"{name}_low"] <= truth) & (truth <= peak[f"{name}_high"])).mean() > 0.9


def test_a_sweep_gives_what_its_points_give_alone():
    runs = [thinning_stand(peak_size=size, noise=0.01, seed=size) for size in (30, 60, 90, 200)]
    grid = xr.concat([sweep(runs[:2]), sweep(runs[2:])], "rate").transpose("time", ...)
    for statistic in (
        zoi.peak_inequality,
        zoi.thinning_line,
        zoi.patterns,
        zoi.local_slopes,
        zoi.replicate_mean,
        lambda ds: zoi.at_mean_size(ds, 73),
    ):
        point = statistic(grid).isel(rate=1, asymmetry=0).drop_vars("asymmetry")
        xr.testing.assert_allclose(point, statistic(runs[2]))


def test_intervals_are_seeded_and_optional():
    ds = thinning_stand(noise=0.01)
    assert ds.zoi.peak_inequality().identical(ds.zoi.peak_inequality())
    assert not ds.zoi.peak_inequality(seed=1).identical(ds.zoi.peak_inequality())
    assert "peak_gini_low" not in ds.zoi.peak_inequality(confidence=None)


def test_at_mean_size_keeps_replicates():
    ds = result(mean_size=[[50, 60, 73], [50, 84, 99]], gini=[[0, 0.1, 0.5], [0, 0.3, 0.5]])
    record = ds.zoi.at_mean_size(73)
    assert record.time == 5
    assert record.gini.values.tolist() == [0.1, 0.3]


def test_a_size_never_reached():
    small, large = (result(mean_size=[10, 20, top], gini=0.2) for top in (30, 70))
    with pytest.raises(zoi.InputError, match=r"73 cm.*from 10 to 30"):
        small.zoi.at_mean_size(73)
    assert small.zoi.at_mean_size(73, tolerance=0.6).time == 10
    with pytest.warns(zoi.ZoiWarning, match="1 of 2 points"):
        record = sweep([small, large]).zoi.at_mean_size(73)
    np.testing.assert_array_equal(record.gini.squeeze(), [NAN, 0.2])
    np.testing.assert_array_equal(record.time, [NAN, 10])
    assert record.mean_size.units == "cm"


def test_a_size_passed_between_records_warns_at_the_callers_line():
    with pytest.warns(zoi.ZoiWarning, match="nearest has 40") as caught:
        assert result(mean_size=[40, 200]).zoi.at_mean_size(73).mean_size == 40
    assert caught[0].filename == __file__


def test_replicate_mean_is_students_interval():
    values = [0.1, 0.4, 0.2]
    mean = result(gini=np.c_[[*values, NAN]]).zoi.replicate_mean(confidence=0.9).squeeze()
    expected = stats.ttest_1samp(values, 0).confidence_interval(0.9)
    assert (mean.gini_low.item(), mean.gini_high.item()) == pytest.approx(expected)


def test_patterns():
    ds = sweep([thinning_stand(), thinning_stand(slope=-0.6), thinning_stand(peak_size=150)])
    met = ds.zoi.patterns()
    assert met.p0.values.tolist() == [True, False, True]
    assert met.p1.values.tolist() == [True, True, True]
    assert met.p2.values.tolist() == [True, True, False]
    assert met.all_met.values.tolist() == [True, False, False]
    own = ds.zoi.patterns(slope=(-2.5, -1.5), peak_gini=(0.3, 0.4), size_at_peak=(0, np.inf))
    assert (own.p0 & ~own.p1 & own.p2).all()
    with pytest.warns(zoi.ZoiWarning, match="last record at 1 of 3 points"):
        ds.where(ds.mean_size < 140).zoi.patterns()
    ds.mean_size.attrs["units"] = "kg"
    with pytest.warns(zoi.ZoiWarning, match="sizes are in kg"):
        ds.zoi.patterns()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda ds: ds.drop_vars("gini").zoi.peak_inequality(), "needs the variables gini"),
        (lambda ds: ds.isel(time=0).zoi.peak_inequality(), "dimension 'time'"),
        (lambda ds: ds.sel(time=slice(-9, -1)).zoi.peak_inequality(), "empty"),
        (lambda ds: ds.zoi.peak_inequality(confidence=95), "between 0 and 1"),
        (lambda ds: ds.zoi.at_mean_size(NAN), "above 0"),
        (lambda ds: ds.zoi.patterns(peak_gini=(0.3, 0.2)), "lower number first"),
        (lambda ds: zoi.peak_inequality("run.nc"), "open_dataset"),
    ],
)
def test_mistakes(call, message):
    with pytest.raises(zoi.InputError, match=message):
        call(thinning_stand())


@pytest.mark.parametrize(
    "statistic",
    [zoi.peak_inequality, zoi.thinning_line, zoi.local_slopes, lambda ds: zoi.at_mean_size(ds, 73)],
)
def test_statistics_of_one_cohort_say_so_only_if_plants_are_born(statistic):
    ds = thinning_stand(2)
    statistic(ds.assign(births=0 * ds["count"]))
    with pytest.warns(zoi.ZoiWarning, match="assumes one cohort"):
        statistic(ds.assign(births=1 * (ds.mean_size > 100)))

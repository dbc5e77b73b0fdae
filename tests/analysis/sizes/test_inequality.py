import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import zoi_rs as zoi

samples = st.lists(st.integers(1, 60), min_size=3, max_size=40).filter(lambda s: len(set(s)) > 1)
STATISTICS = ["gini", "lorenz_asymmetry", "cv", "skewness", "effective_number"]


@pytest.mark.parametrize("name", ["spruces", "waka", "boreasSA", "boreasNS"])
def test_values_from_r(field_data, name):
    r = json.loads((field_data / "r_values.json").read_text())["stem_maps"][name]
    sizes = pd.read_csv(field_data / r["file"])[r["size_column"]]
    found = {
        "gini": zoi.gini(sizes),
        "gini_corrected": zoi.gini(sizes, corrected=True),
        "lorenz_asymmetry": zoi.lorenz_asymmetry(sizes),
        "cv_population": zoi.cv(sizes),
        "cv_sample": zoi.cv(sizes, corrected=True),
        "skewness_g1": zoi.skewness(sizes),
        "skewness_G1": zoi.skewness(sizes, corrected=True),
    }
    assert found == pytest.approx({key: r[key] for key in found}, abs=1e-9)


@given(samples)
def test_definitions(sizes):
    s = np.array(sizes, float)
    assert zoi.gini(sizes) == pytest.approx(np.abs(s - s[:, None]).mean() / (2 * s.mean()))
    assert zoi.cv(sizes) == pytest.approx(stats.variation(s))
    assert zoi.skewness(sizes) == pytest.approx(stats.skew(s), abs=1e-9)
    assert zoi.skewness(s, corrected=True) == pytest.approx(stats.skew(s, bias=False), abs=1e-9)
    assert zoi.effective_number(sizes) == pytest.approx(s.sum() ** 2 / (s @ s))
    assert zoi.effective_mean_size(sizes) == pytest.approx(s @ s / s.sum())


@given(samples)
def test_gini_is_twice_the_area_above_the_lorenz_curve(sizes):
    plants, size = zoi.lorenz_curve(sizes)
    assert (plants[0], size[0], plants[-1], size[-1]) == (0, 0, 1, 1)
    area = np.sum(np.diff(plants) * (size[1:] + size[:-1]) / 2)
    assert zoi.gini(sizes) == pytest.approx(1 - 2 * area)


@given(samples, st.sampled_from([1e-200, 0.1, 7.0, 1e200]))
def test_unit_order_and_missing_values_do_not_matter(sizes, unit):
    changed = [np.nan, *(unit * size for size in reversed(sizes)), None]
    for name in STATISTICS:
        statistic = getattr(zoi, name)
        assert statistic(changed) == pytest.approx(statistic(sizes), abs=1e-9)


def test_lorenz_asymmetry_takes_the_middle_when_sizes_equal_the_mean():
    # The curve is parallel to the diagonal from (1/4, 1/8) to (3/4, 5/8).
    assert zoi.lorenz_asymmetry([0.1, 0.2, 0.2, 0.3]) == pytest.approx(1 / 2 + 3 / 8)


def test_equal_single_and_no_sizes():
    equal = [0.1] * 7
    assert (zoi.gini(equal), zoi.cv(equal), zoi.effective_number(equal)) == (0, 0, 7)
    assert np.isnan([zoi.skewness(equal), zoi.lorenz_asymmetry(equal)]).all()
    assert zoi.gini([3]) == 0
    assert np.isnan(zoi.gini([3], corrected=True))
    for nothing in ([], [np.nan], [0, 0]):
        assert np.isnan([getattr(zoi, name)(nothing) for name in STATISTICS]).all()


def test_containers():
    masked = np.ma.array([1, 3, 999], mask=[0, 0, 1])
    for sizes in (masked, pd.Series([1, 3, None], dtype="Int64"), iter([1, 3]), [[1], [3]]):
        value = zoi.gini(sizes)
        assert type(value) is float
        assert value == pytest.approx(0.25)


@pytest.mark.parametrize(
    ("sizes", "message"),
    [
        ([1, -999], "negative"),
        ([1, np.inf], "infinite"),
        (["oak"], "numbers"),
        ([True, False], "numbers"),
        (5, "list or array"),
        (np.ones((2, 3)), "one stand"),
    ],
)
def test_bad_sizes(sizes, message):
    with pytest.raises(zoi.InputError, match=message):
        zoi.gini(sizes)

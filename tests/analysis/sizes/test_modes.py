import json

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

import zoi_rs as zoi

pytestmark = pytest.mark.filterwarnings("error")


def normal_sample(n, mean, sd):
    return stats.norm.ppf((np.arange(n) + 0.5) / n, mean, sd)


def density(found, sizes):
    parts = zip(found.component_weight, found.component_mean, found.component_sd, strict=True)
    return sum(weight.item() * stats.norm.pdf(sizes, mean, sd) for weight, mean, sd in parts)


@pytest.mark.parametrize("name", ["spruces", "waka", "boreasSA", "boreasNS"])
def test_values_from_r(field_data, name):
    r = json.loads((field_data / "r_values.json").read_text())["stem_maps"][name]
    sizes = pd.read_csv(field_data / r["file"])[r["size_column"]]
    found = zoi.size_modes(sizes, max_components=3)
    for package in ("flexmix", "mclust_ml"):
        assert found.n_components == r[package]["best_k"]
        assert (found.log_likelihood >= [fit["loglik"] - 1e-9 for fit in r[package]["fits"]]).all()
    best = found.sel(k=found.n_components.item())
    assert best.log_likelihood.item() == pytest.approx(np.log(density(found, sizes)).sum())
    assert found.bic[0].item() == pytest.approx(r["mclust_ml"]["fits"][0]["bic"], abs=1e-9)
    assert found.dip.item() == pytest.approx(r["dip"], abs=1e-9)
    assert found.dip_p.item() == pytest.approx(r["dip_p"], abs=1e-9)


@pytest.mark.parametrize("unit", [1e-6, 1e6])
def test_three_groups_in_any_unit(unit):
    groups = [normal_sample(600, 10, 1), normal_sample(400, 14, 1.3), normal_sample(100, 30, 2)]
    found = zoi.size_modes(unit * np.concatenate(groups))
    assert (found.n_components, found.n_modes) == (3, 3)
    np.testing.assert_allclose(found.component_mean / unit, [10, 14, 30], rtol=0.01)
    assert found.dip_p < 0.01
    grid = unit * np.linspace(-10, 60, 70_001)
    curve = density(found, grid)
    tops, shape = signal.find_peaks(curve, prominence=0)
    np.testing.assert_allclose(found.mode_size, grid[tops], atol=1e-3 * unit)
    np.testing.assert_allclose(found.mode_height, curve[tops] / curve.max(), atol=1e-4)
    np.testing.assert_allclose(found.mode_prominence, shape["prominences"] / curve[tops], atol=1e-3)


def test_components_are_not_modes():
    found = zoi.size_modes(np.r_[normal_sample(500, 20, 1), normal_sample(500, 21, 4)])
    assert (found.n_components, found.n_modes) == (2, 1)


@pytest.mark.parametrize("finer", [[], [19.3, 20.1, 22.7]])
def test_rounding_makes_no_components(finer):
    found = zoi.size_modes([*2 * np.round(normal_sample(2000, 20, 3) / 2), *finer])
    assert (found.n_components, found.n_modes) == (1, 1)
    assert found.resolution.item() == pytest.approx(2)
    assert found.dip_p < 0.01 < 0.5 < found.dip_p_untied


def test_one_outlier_is_not_a_mode():
    assert zoi.size_modes([*normal_sample(60, 20, 2), 45]).n_modes == 1


def test_two_exact_values():
    sizes = [10] * 20 + [20] * 20
    with pytest.warns(zoi.ZoiWarning, match="only 2 values"):
        zoi.size_modes(sizes)
    np.testing.assert_allclose(zoi.size_modes(sizes, resolution=0).mode_size, [10, 20])


@pytest.mark.parametrize(
    ("sizes", "options", "message"),
    [
        ([1, 2, 3], {}, "10 or more"),
        ([2] * 30, {}, "all 30 are equal"),
        (range(30), {"max_components": 0}, "max_components"),
        (range(30), {"resolution": -1}, "resolution"),
    ],
)
def test_mistakes(sizes, options, message):
    with pytest.raises(zoi.InputError, match=message):
        zoi.size_modes(sizes, **options)

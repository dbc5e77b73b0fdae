"""Each bundled experiment shows what its title says."""

import numpy as np
import pytest

import zoi_rs as zoi
from zoi_rs.reproduce.common.measuring import clear_modes, living_sizes
from zoi_rs.scenario.files import bundled

pytestmark = pytest.mark.filterwarnings("error::zoi_rs.errors.ZoiWarning")


def run(name, **changes):
    scenario = zoi.load_scenario(bundled.path(name)).replace({"replicates": 1, **changes})
    return (zoi.sweep if scenario.sweep else zoi.simulate)(scenario, threads=1)


def last(ds):
    return ds.isel(replicate=0, time=-1)


def test_adler_thins_without_deaths():
    end = last(run("adler"))
    assert end["count"] == 100
    assert end["effective_number"] < 10


def test_adlers_kernels_all_thin():
    assert (run("adler_kernels")["effective_thinning_slope"] < -1).all()


def test_aikman_splits_log_weight():
    assert len(clear_modes(np.log(living_sizes(run("aikman", replicates=3), 50)))) == 2


def test_aikman_thins_only_with_a_size_advantage():
    count = last(run("aikman_densities"))["count"].sel({"placement.count": 1500})
    assert count.sel(variant="no advantage") == 1500
    assert count.sel(variant=["severe", "mild"]).max() < 500


def test_mixed_growth_depends_on_neighbours():
    stand = run("mixed")
    crowding = stand.zoi.hegyi(radius=0.03).sel(snapshot=0).squeeze()
    assert np.corrcoef(np.log1p(crowding), stand["plant_size"].sel(snapshot=10)[0])[0, 1] < -0.3


def test_velazquez_thins_a_stand_of_about_500():
    count = run("velazquez")["count"][0]
    assert 400 < count[0] < 600
    assert count[-1] < count[0] / 2


def test_clusters_lose_most_trees():
    count = last(run("velazquez_patterns", plot={"width": 60, "height": 60}))["count"]
    assert set(count.idxmin("variant").values) == {"clustered"}


def test_pairs_split_in_two():
    assert len(clear_modes(living_sizes(run("velazquez_groups"), 250))) == 2


def test_equal_trees_on_a_grid_diverge():
    gini = run("velazquez_grid")["gini"][0]
    assert gini[0] < 1e-9 < 0.1 < gini[-1]


def test_asymmetric_growth_raises_inequality():
    assert (run("nord_larsen")["gini"].diff("time") > 0).all()


@pytest.mark.filterwarnings("ignore::zoi_rs.errors.ZoiWarning")
def test_the_next_experiment_adds_inequality_twice():
    ds = run("next_experiment", sweep={"parameters": {"competition.asymmetry": [0]}})
    gini = ds["gini_at_73"].squeeze().to_series()
    assert gini["G4"] < min(gini["G2+G4"], gini["G4 uneven"])
    assert gini["G2+G4 uneven"] > max(gini["G2+G4"], gini["G4 uneven"])

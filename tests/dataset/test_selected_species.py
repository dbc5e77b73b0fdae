"""After a selection of species, every reader describes those species or refuses."""

from functools import partial

import matplotlib.pyplot as plt
import numpy as np
import pytest
import xarray as xr

import zoi_rs as zoi

pytestmark = pytest.mark.filterwarnings("ignore::zoi_rs.ZoiWarning")
COUNTS = {"a": 40, "b": 25, "c": 10}
SCENARIO = zoi.Scenario(
    seed=1,
    replicates=2,
    plot={"width": 8, "height": 8},
    time={"end": 60},
    output={"snapshots": [0, 30, 60], "totals": ["size"]},
    species={name: {"placement": {"count": count}} for name, count in COUNTS.items()},
)
OPTIONS = {"convert_sizes": {"coefficient": 2, "exponent": 3}, "hegyi": {"radius": 2}}
OF_PLANTS = ["size_statistics", "lorenz_curve", "size_class_rates", "clark_evans", "ripley_k"]
OF_PLANTS += ["pair_correlation", "hegyi", "convert_sizes"]
OF_SERIES = ["peak_inequality", "thinning_line", "local_slopes", "patterns"]


@pytest.fixture(scope="module")
def ds():
    plt.switch_backend("agg")
    yield zoi.simulate(SCENARIO)
    plt.close("all")


def by_hand(ds, names):
    """Return a result without species, whose stand is these species."""
    plain = ds.drop_dims("species").drop_vars("plant_species")
    for name in ("plant_size", "plant_share"):
        plain[name] = plain[name].where(ds.plant_species.isin(names))
    for name in (name for name in list(plain) if f"species_{name}" in ds):
        plain[name] = ds[f"species_{name}"].sel(species=names).sum("species", skipna=False)
    return plain


def assert_same(found, expected):
    xr.testing.assert_allclose(found.drop_vars("species", errors="ignore"), expected)


@pytest.mark.parametrize("choice", ["b", ["b"], ["c", "a"]])
def test_statistics_tables_and_maps_are_of_the_selected_plants(ds, choice):
    names = list(choice)
    selected, expected = ds.sel(species=choice), by_hand(ds, names)
    for name in OF_PLANTS + OF_SERIES * (len(names) == 1):
        options = OPTIONS.get(name, {})
        assert_same(*(getattr(each.zoi, name)(**options) for each in (selected, expected)))
    np.testing.assert_allclose(zoi.replicate_mean(selected).cover, expected.cover.mean("replicate"))
    plants = selected.zoi.to_tidy("plants")
    assert set(plants.plant_species) == set(names)
    assert len(plants) == expected.plant_size.count()
    for table, name in (("stand", "count"), ("sizes", "size_counts"), ("deaths", "deaths")):
        assert selected.zoi.to_tidy(table)[name].tolist() == expected[name].values.ravel().tolist()
    assert set(selected.zoi.to_tidy("species").species) == set(names)
    living = int(expected["count"].sel(replicate=0, time=30))
    assert selected.zoi.plot.stand_map(time=30).get_title().endswith(f" {living} plants")
    with pytest.raises(zoi.InputError, match="whole stand"):
        selected.zoi.restart()


def test_several_species_have_a_mean_size_but_no_series_of_inequality(ds):
    selected = ds.isel(species=[0, 2, 2])
    sizes = by_hand(ds, ["a", "c"]).plant_size.sel(snapshot=30).mean("plant")
    record = zoi.at_mean_size(selected, float(sizes.mean()))
    np.testing.assert_allclose(record.mean_size, sizes)
    assert "gini" not in record
    for read in (selected.zoi.peak_inequality, selected.zoi.patterns, selected.zoi.plot.overview):
        with pytest.raises(zoi.InputError, match="Select one species"):
            read()
    lines = [line.get_ydata() for line in selected.zoi.plot.series(name="gini").lines]
    np.testing.assert_allclose(lines, ds.species_gini.sel(species=["a", "c"]).mean("replicate").T)


def test_one_species_stands_in_without_its_scenario(ds):
    bare = ds[["species_total_size"]].drop_attrs()
    np.testing.assert_array_equal(
        bare.zoi.of_species("b").total_size, bare.species_total_size[..., 1]
    )


def test_all_species_in_any_order_are_the_stand(ds):
    for whole in (
        ds.isel(species=[2, 0, 1]),
        ds.assign_coords(species=[*"xyz"]),
        ds.sum("species"),
    ):
        assert whole.zoi.peak_inequality().equals(ds.zoi.peak_inequality())


def test_a_selection_is_known_however_it_was_reshaped(ds):
    one = ds.sel(species="b")
    parts = [one[["plant_size", "plant_species"]], ds.drop_attrs().sel(species=["b"])]
    for part in (*parts, ds.zoi.of_species("b")[["plant_size"]]):
        assert_same(part.zoi.size_statistics(), by_hand(ds, ["b"]).zoi.size_statistics())
    means = ds.zoi.replicate_mean().sel(species=["b"]).zoi.to_tidy()
    np.testing.assert_allclose(means.gini, one.species_gini.mean("replicate"))
    again = xr.concat([ds.sel(species=name) for name in "ab"], "species", data_vars="all")
    assert_same(
        again.zoi.size_statistics().sel(species="b"),
        parts[0].zoi.size_statistics().drop_vars("species"),
    )


def test_a_selection_that_cannot_be_told_is_refused(ds):
    unclear = {
        "drop=True": ds.sel(species="b", drop=True),
        "plant_species": ds.sel(species="b")[["plant_size"]],
        "relabel afterwards": ds.assign_coords(species=[*"xyz"]).sel(species="y"),
        "is empty": ds.sel(species=[]),
    }
    for advice, selected in unclear.items():
        for read in (selected.zoi.size_statistics, partial(selected.zoi.to_tidy, "plants")):
            with pytest.raises(zoi.InputError, match=advice):
                read()


def test_a_sweeps_measures_stay_only_with_their_own_species():
    measures = {"of_b": {"statistic": "count", "species": "b", "time": 30}}
    keep = ["peak_gini", "gini", "mean_size", "species_gini", "species_mean_size"]
    design = {"parameters": {"competition.asymmetry": [0, 1]}, "keep": keep, "measures": measures}
    swept = zoi.sweep(SCENARIO.replace({"sweep": design}))
    for name, kept in (("a", set()), ("b", {"of_b"})):
        assert set(swept.sel(species=[name]).zoi.to_tidy()) & {"of_b", "peak_gini"} == kept
    drawn = zoi.plot_sweep(swept.sel(species=["a"]), "peak_gini").axes[0].lines[0].get_ydata()
    np.testing.assert_allclose(
        drawn, swept.species_gini.sel(species="a").mean("replicate").max("time"), 0.01
    )
    plt.close("all")

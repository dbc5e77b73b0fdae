"""Species, their placement, and management by species, formula and name."""

import numpy as np
import pandas as pd
import pytest

import zoi_rs as zoi
from twins.checks import assert_same_bits
from twins.written import METHODS, custom, one, stems

KINDS = ["oak", "ash", "ash", "oak", "ash"] * 8


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("model", ["wiegand", "velazquez", "custom"])
def test_two_identical_species_give_the_run_of_one(model, method):
    settings = {
        "model": model,
        "seed": 3,
        "plot": {"width": 12, "height": 9},
        "time": {"step": 5, "end": 100, "record_every": 5, "method": method},
        "placement": {"kind": "stem_map", "values": stems()},
        "variation": {"per_plant": 0.1, "per_step": 0.2},
        "mortality": {"background": 0.003},
        "management": {"thinnings": [{"time": 50, "kind": "random", "fraction": 0.2}]},
        "output": {"snapshots": "auto"},
    }
    own = {"variation": settings["variation"]}
    if model == "custom":
        own["parameters"] = {"rate": {"kind": "normal", "mean": 0.1, "sd": 0.01}}
        own["recruitment"] = {"seeds": "0.002 * size", "establishment": "light"}
        settings |= own | {"growth": {"rate": "rate * light * uniform()"}}
        settings["layers"] = {"light": {"kind": "vag", "radius": "sqrt(size)"}}
    single = zoi.simulate(settings)
    settings["placement"] = {"kind": "stem_map", "values": stems(species=KINDS)}
    pair = zoi.simulate(settings | {"species": {"ash": own, "oak": own}})
    assert_same_bits(pair, single, single.data_vars)
    assert pair["plant_species"][0, :40].values.tolist() == KINDS
    for name in ("count", "deaths", "size_counts", "births"):
        assert (pair[f"species_{name}"].sum("species") == pair[name]).all()


@pytest.mark.parametrize("method", METHODS[:2])
def test_species_that_never_meet_each_follow_their_own_rules(method):
    values = stems(species=KINDS)
    own = {
        "oak": {
            "growth": {"kind": "metabolic", "gain": 1},
            "geometry": {"coefficient": 0.1, "exponent": 0.5},
            "variation": {"boost": 2},
        },
        "ash": {
            "parameters": {"top": 9},
            "define": {"room": "1 - size / top"},
            "growth": {"rate": "room"},
            "geometry": {"crown": "size / top"},
            "mortality": {"when": "size > 4"},
        },
    }
    scenario = custom(
        values, time={"method": method}, output={"totals": ["size"], "size_bins": [2, 4]}
    )
    both = one(scenario, species=own)
    for name, sections in own.items():
        rows = np.equal(KINDS, name)
        alone = {key: values[key][rows] for key in ("x", "y", "size")}
        expected = one(scenario, **sections, **{"placement.values": alone})
        for series in (key for key in expected.data_vars if "time" in expected[key].dims):
            found = both[f"species_{series}"].sel(species=name)
            found = found.sel(cause=expected["cause"]) if series == "deaths" else found
            np.testing.assert_allclose(found, expected[series], rtol=1e-12, err_msg=series)


def test_each_species_competes_with_its_own_zone():
    x, y, size = stems().values()
    species = {
        "oak": {"geometry": {"coefficient": 0.2, "exponent": 1, "zoi_scale": 2}},
        "ash": {"geometry": {"coefficient": 0.5, "exponent": 0.5}},
    }
    ds = one(
        custom(stems(species=KINDS)),
        species=species,
        competition={"kind": "vag"},
        growth={"rate": "share"},
    )
    radius = np.where(np.equal(KINDS, "oak"), 0.4 * size, 0.5 * np.sqrt(size))
    expected = zoi.resource_share(x, y, radius, radius**2, torus=(12, 9))
    np.testing.assert_allclose(ds["plant_share"][0], expected, atol=1e-12)


def test_a_formula_tells_kin_from_others_and_sees_their_parameters():
    trio = {"x": [1, 2, 3], "y": [1, 1, 1], "species": ["oak", "ash", "oak"]}
    near = {"kind": "neighbours", "radius": 5}
    ds = one(
        custom(trio),
        species={"ash": {"parameters": {"shade": 10}}, "oak": {}},
        parameters={"shade": 1},
        layers={
            "kin": near | {"sum": "other.species == species"},
            "ashes": near | {"sum": "other.species == ash"},
            "dark": near | {"sum": "other.shade"},
        },
        output={"plants": ["kin", "ashes", "dark"]},
    ).isel(snapshot=0)
    found = [ds[f"plant_{name}"].values.tolist() for name in ("kin", "ashes", "dark")]
    assert found == [[1, 0, 1], [1, 0, 1], [11, 2, 11]]


def test_a_species_without_contact_kills_but_is_not_killed():
    row = {"x": [1, 1.5, 2, 2.5], "y": [1] * 4, "size": [4, 3, 2, 1], "species": list("abab")}
    ds = one(
        custom(row, geometry={"crown": 0.3}),
        species={"a": {"mortality": {"contact": True}}, "b": {}},
    )
    assert ds["plant_size"][0].notnull().values.tolist() == [True, True, False, True]


def test_species_are_placed_apart_and_numbered_after_the_map():
    species = {
        "weed": {"placement": {"kind": "random", "count": 5}, "sizes": {"value": 2}},
        "tree": {},
        "herb": {"placement": {"kind": "random", "count": 5}},
    }
    ds = one(custom({"x": [7], "y": [3], "label": [17]}), species=species)
    assert ds["plant_species"].values.tolist() == ["tree"] + ["weed"] * 5 + ["herb"] * 5
    assert ds["plant_label"].values.tolist() == ["17"] + [""] * 10
    assert ds["plant_size"][0].values.tolist() == [1] + [2] * 5 + [1] * 5
    assert ds["plant_x"][0] == 7
    assert len(set(ds["plant_x"].values)) == 11


def test_a_table_gives_species_names_and_parameters(tmp_path):
    table = pd.DataFrame(stems(5, kind=KINDS[:5], tag=[11, 12, 13, 14, 15], h=[5, 6, 7, 8, 9]))
    table.to_csv(tmp_path / "stems.csv", index=False)
    pd.DataFrame({"tree": [12], "time": [1]}).to_csv(tmp_path / "cut.csv", index=False)
    scenario = custom(
        placement={"path": tmp_path / "stems.csv", "species": "kind", "label": "tag"},
        parameters={"top": {"column": "h"}},
        management={"fellings": {"path": tmp_path / "cut.csv"}},
        output={"plants": ["top"]},
    )
    for file in tmp_path.iterdir():
        file.unlink()
    ds = one(zoi.Scenario.from_dict(scenario.to_dict()), seed=2)
    assert ds["species"].values.tolist() == ["oak", "ash"]
    assert ds["plant_top"][0].values.tolist() == [5, 6, 7, 8, 9]
    assert ds["plant_label"].where(ds["death_time"] == 2, drop=True).values.tolist() == ["12"]


def positions(placement, width=12, height=12):
    plot = {"width": width, "height": height}
    ds = one(
        zoi.Scenario(model="custom", plot=plot, placement=placement), output={"snapshots": [0]}
    )
    return ds["plant_x"].values, ds["plant_y"].values


def test_rows_share_their_plants_evenly():
    x, y = positions({"kind": "rows", "spacing": 3, "count": 26})
    rows, counts = np.unique(y, return_counts=True)
    assert (rows.tolist(), sorted(counts)) == ([1.5, 4.5, 7.5, 10.5], [6, 6, 7, 7])
    for row, count in zip(rows, counts, strict=True):
        np.testing.assert_allclose(x[y == row], (np.arange(count) + 0.5) * 12 / count)
    drilled, same = positions({"kind": "rows", "spacing": 3, "count": 26, "along": "random"})
    assert (same.tolist(), len(set(drilled))) == (y.tolist(), 26)


@pytest.mark.parametrize("count", [0, 1, 2, 7, 184, 961])
@pytest.mark.parametrize("kind", ["grid", "hexagonal"])
def test_a_lattice_by_count_has_that_many_well_apart(kind, count):
    x, y = positions({"kind": kind, "count": count}, 18, 12)
    assert len(x) == count
    apart = np.hypot(x - x[:, None], y - y[:, None]) + 99 * np.eye(count)
    assert apart.min(initial=99) > 0.7 * np.sqrt(18 * 12 / max(count, 1))


def test_a_square_count_gives_the_grid_of_that_spacing():
    by_count = positions({"kind": "grid", "count": 16})
    np.testing.assert_allclose(by_count, positions({"kind": "grid", "spacing": 3}))


@pytest.mark.parametrize(
    ("thinning", "taken"),
    [
        ({"species": "oak", "fraction": 0.5}, [0]),
        ({"species": "ash", "density": 1 / 108, "kind": "above"}, [2, 4]),
        ({"where": "size > 2 and x < 5", "fraction": 1}, [2, 3]),
        ({"by": "-size", "fraction": 0.2}, [4]),
        # The giant has just died, so its neighbour is no longer crowded.
        ({"where": "near < 2", "fraction": 1}, [0, 4]),
    ],
)
def test_a_thinning_takes_the_plants_that_it_names(thinning, taken):
    row = {"x": [1, 2, 3, 4, 5, 6], "y": [1] * 6, "size": [1, 2, 3, 4, 5, 9]}
    ds = one(
        custom(row | {"species": [*KINDS[:5], "oak"]}),
        layers={"near": {"kind": "neighbours", "radius": 1, "sum": 1}},
        mortality={"when": "size > 8"},
        management={"thinnings": [{"time": 1, **thinning}]},
        output={"means": ["near"]},
    )
    assert np.flatnonzero(ds["death_cause"] == 5).tolist() == taken


def test_a_felled_tree_is_in_the_record_of_its_time_but_not_in_the_next_step():
    pair = {"x": [1, 2], "y": [1, 1], "size": [5, 1], "label": ["big", "small"]}
    ds = one(
        custom(pair),
        layers={"near": {"kind": "neighbours", "radius": 2, "sum": 1}},
        growth={"rate": "near == 0"},
        management={"fellings": {"values": {"tree": ["big", "big", "small"], "time": [1, 2, 9]}}},
    )
    assert ds["count"].values.tolist() == [2, 2, 1, 1]
    assert ds["plant_size"][:, 1].values.tolist() == [1, 1, 2, 3]
    assert ds["removed_size"].values.tolist() == [0, 0, 5, 0]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"species": {"oak": {}}}, "the map has 'ash', which is not under `species`"),
        ({"placement.values": stems(), "species": {"a": {}, "b": {}}}, "column of species"),
        ({"species": {"oak": {"placement": {"kind": "grid"}}, "ash": {}}}, "only one placement"),
        ({"species": {"oak": {"layers": {}}, "ash": {}}}, "species.oak.layers: unknown key"),
        ({"species": {"oak": {"growth": {"rate": "sise"}}, "ash": {}}}, "^species.oak.growth.rate"),
        (
            {"species": {"oak": {"parameters": {"a": 1}}, "ash": {}}, "growth.rate": "a"},
            "the species 'ash' has no value for 'a'",
        ),
        ({"parameters.oak": 1}, "'oak' also names species.oak"),
        ({"management.thinnings": [{"time": 1, "fraction": 1, "species": "oka"}]}, "mean 'oak'"),
        ({"management.fellings.values": {"tree": [1], "time": [1]}}, "whose `label` names"),
    ],
)
def test_a_mistake_about_species_is_named(changes, message):
    with pytest.raises(zoi.ScenarioError, match=message):
        custom(stems(species=KINDS)).replace(changes)

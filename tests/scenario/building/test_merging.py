import json
import math
import pickle

import numpy as np
import pydantic
import pytest

import zoi_rs as zoi

MODELS = ["wiegand", "adler", "aikman", "velazquez", "nord_larsen"]


@pytest.mark.parametrize("model", MODELS)
def test_a_resolved_scenario_resolves_to_itself(model):
    scenario = zoi.Scenario(model=model, seed=2**64 - 1)
    again = zoi.Scenario.from_dict(json.loads(json.dumps(scenario.to_dict(), allow_nan=False)))
    assert again == scenario == pickle.loads(pickle.dumps(scenario))
    assert hash(again) == hash(scenario)


def test_keys_merge_over_the_preset():
    scenario = zoi.Scenario(model="aikman", sizes={"sd": 0.001}, plot={"width": 2}, variation=None)
    assert (scenario.sizes.mean, scenario.sizes.sd) == (0.01, 0.001)
    assert scenario.plot.area == pytest.approx(1.2)
    assert scenario.variation.per_plant == 0.05


def test_another_kind_starts_from_its_own_defaults():
    scenario = zoi.Scenario(competition={"asymmetry": 0.3, "grid": 8})
    assert scenario.replace({"competition.kind": "vag"}).competition.grid == 8
    assert scenario.replace({"competition.kind": "pairwise"}).competition.asymmetry == 10
    for changes in (
        {"competition.asymmetry": 2, "competition.kind": "pairwise"},
        {"competition": {"asymmetry": 2, "kind": "pairwise"}},
    ):
        found = scenario.replace(changes).to_dict()["competition"]
        assert found == {"kind": "pairwise", "asymmetry": 2, "weight": "size"}


def test_replace_leaves_the_original_and_takes_numpy_values():
    scenario = zoi.Scenario(seed=1)
    changes = {"replicates": np.int64(3), "output.snapshots": np.arange(2) * 5.0}
    changed = scenario.replace(changes | {"competition.asymmetry": np.float32(0.5)})
    assert (changed.replicates, changed.output.snapshots) == (3, (0, 5))
    assert (changed.competition.asymmetry, scenario.competition.asymmetry) == (0.5, 1)
    with pytest.raises(pydantic.ValidationError):
        scenario.seed = 2


def test_count_and_intensity_withdraw_each_other():
    counted = zoi.Scenario(model="velazquez", placement={"count": 7})
    assert counted.to_dict()["placement"] == {"kind": "random", "count": 7}
    by_intensity = counted.replace({"placement.intensity": 0.1})
    assert by_intensity.to_dict()["placement"] == {"kind": "random", "intensity": 0.1}


def test_a_change_reaches_into_a_list():
    scenario = zoi.Scenario(management={"thinnings": [{"time": 50, "fraction": 0.2}]})
    changes = {"management.thinnings.0.density": 0.5, "management.thinnings.0.kind": "above"}
    thinnings = scenario.replace(changes).to_dict()["management"]["thinnings"]
    assert thinnings == [{"time": 50, "kind": "above", "density": 0.5}]


def test_derived_defaults_follow_a_change():
    assert (
        zoi.Scenario(model="adler").replace({"competition.shape": "gaussian"}).competition.alpha
        == 750
    )
    time = zoi.Scenario(model="velazquez").replace({"time.step": 0.19}).time
    assert (time.end, time.record_every) == (459.99, 4.94)


@pytest.mark.parametrize("spelling", [math.inf, "inf", ".inf"])
def test_infinite_asymmetry_is_valid_json(spelling):
    scenario = zoi.Scenario(competition={"asymmetry": spelling})
    assert scenario.competition.asymmetry == math.inf
    assert scenario.to_dict()["competition"]["asymmetry"] == "inf"


def test_a_table_is_read_once_unless_its_source_changes(tmp_path):
    table = tmp_path / "sizes.csv"
    table.write_text("a,b\n1,10\n2,20\n")
    scenario = zoi.Scenario(sizes={"kind": "resample", "path": table, "column": "a"})
    assert scenario.replace({"sizes.column": "B"}).sizes.values == (10, 20)
    table.write_text("a,b\n3,30\n9,90\n")
    assert scenario.replace({"seed": 4}).sizes.values == (1, 2)
    assert scenario.replace({"sizes.read.na": 9, "sizes.column": "b"}).sizes.values == (30, 90)
    assert scenario.replace({"sizes.values": [5]}).sizes.path is None


def test_a_stem_map_elsewhere_moves_the_origin():
    stems = {"x": [500_003.5, 500_019.0], "y": [-4.25, 9.0], "size": [5, 6]}
    scenario = zoi.Scenario(placement={"kind": "stem_map", "values": stems})
    assert scenario.plot.origin == (500_003, -5)
    ds = zoi.simulate(scenario.replace({"time.end": 5, "output.snapshots": [0]}))
    assert ds.plant_x.values.tolist() == [stems["x"]]


def test_a_lattice_with_a_seam_is_reported():
    settings = {
        "model": "velazquez",
        "time": {"end": 0},
        "placement": {"kind": "grid", "spacing": 3},
    }
    with pytest.warns(zoi.ZoiWarning, match="99 by 99 m"):
        zoi.simulate(settings)

import pytest

import zoi_rs as zoi
from zoi_rs.scenario.files import bundled, yaml_text


@pytest.mark.parametrize("name", ["i2_g4", "gap_forest", "sweep_asymmetry"])
def test_a_scenario_prints_as_yaml_that_gives_it_again(name):
    scenario = zoi.load_scenario(name)
    assert max(map(len, repr(scenario).splitlines())) < 120
    assert zoi.Scenario.from_dict(yaml_text.parse(repr(scenario))) == scenario


def test_a_table_prints_as_its_length():
    assert "<200 values>" in str(zoi.load_scenario("i3_g4"))


def test_completion_offers_settings_and_our_methods_alone():
    scenario = zoi.Scenario()
    methods = {"from_dict", "to_dict", "replace"}
    assert set(dir(scenario)) == {*type(scenario).model_fields, *methods}
    assert dir(scenario.units) == ["size", "time"]


def test_replace_takes_keywords():
    changed = zoi.Scenario().replace({"time.end": 10}, seed=3, competition={"asymmetry": 2})
    assert (changed.time.end, changed.seed, changed.competition.asymmetry) == (10, 3, 2)
    with pytest.raises(zoi.ScenarioError, match="seed twice"):
        changed.replace({"seed": 1}, seed=2)


def test_assigning_points_to_replace():
    scenario = zoi.Scenario(seed=1)
    for section, name in ((scenario, "seed"), (scenario.competition, "asymmetry")):
        with pytest.raises(ValueError, match=r"scenario\.replace"):
            setattr(section, name, 3)
    assert scenario == zoi.Scenario(seed=1)


def test_only_experiments_fall_to_the_last_purpose():
    *_, rest = bundled.by_purpose().values()
    for scenario in map(zoi.load_scenario, rest):
        assert scenario.sweep or scenario.calibration

"""Built-in rules, retyped as formulas and layers, give the built-in result."""

import numpy as np
import pytest

import zoi_rs as zoi
from twins.written import METHODS, one

methods = pytest.mark.parametrize("method", METHODS)
LEVEL = "share * ground * weather"
RULES = {
    "wiegand": f"size * (1 - (size / 500)^0.03) * 2.76 * {LEVEL} / 5",
    "velazquez": f"0.0738 * size^(3/4) * {LEVEL} - 0.0013 * size",
    "adler": f"{LEVEL} * size",
    "aikman": f"25 * (pi * crown_radius^2 * {LEVEL} - (100^2 / 7000^2)^(1/3) * (size / 100)^2)",
    "nord_larsen": f"0.003 * ((size + 1)^1.3 - 1) * {LEVEL}",
}


def stand(model, method, **changes):
    scenario = zoi.Scenario(model=model, seed=4, time={"method": method})
    shrunk = {"velazquez": 12, "wiegand": 4, "aikman": 0.1}.get(model)
    return scenario.replace(
        {
            "placement": {"kind": "random", "count": 70},
            "time.end": 12 * scenario.time.record_every,
            "variation": {"per_plant": 0.1, "per_step": 0.2},
            "resources": {"ground": {"kind": "gradient"}, "weather": {"kind": "random"}},
            "output.snapshots": "all",
        }
        | ({"plot": {"width": shrunk, "height": shrunk}} if shrunk else {})
    ).replace(changes)


def assert_same_stand(found, expected, rtol=1e-9):
    for name in ("plant_size", "death_time", "death_size", "mean_size", "gini", "cover"):
        np.testing.assert_allclose(found[name], expected[name], rtol=rtol, err_msg=name)


def deaths(ds, cause):
    return ds["deaths"].sel(cause=cause).values.tolist()


@methods
@pytest.mark.parametrize("model", RULES)
def test_each_growth_rule(model, method):
    scenario = stand(model, method)
    retyped = one(scenario, growth={"kind": "formula", "rate": RULES[model]})
    assert_same_stand(retyped, one(scenario))


@methods
@pytest.mark.parametrize(
    ("model", "cause", "built_in", "retyped"),
    [
        ("wiegand", "suppression", {"min_share": 0.4}, {"min_share": 0, "when": "share < 0.4"}),
        ("velazquez", "negative_growth", {}, {"negative_growth": False, "when": "growth < 0"}),
        ("adler", "background", {"background": 0.3}, {"background": 0, "hazard": 0.3}),
    ],
)
def test_each_death_rule(model, cause, built_in, retyped, method):
    scenario = stand(model, method, **({"mortality": built_in} if built_in else {}))
    expected, found = one(scenario), one(scenario, mortality=retyped)
    assert_same_stand(found, expected)
    assert sum(deaths(expected, cause)) > 5
    assert deaths(found, "hazard" if "hazard" in retyped else "condition") == deaths(
        expected, cause
    )


def test_a_hazard_by_size_sees_the_size_before_growth():
    scenario = stand("adler", "euler", variation={"per_plant": 0, "per_step": 0})
    expected = one(scenario, mortality={"background": 0.5, "background_exponent": -1.5})
    assert_same_stand(
        one(scenario, mortality={"hazard": "0.5 * (size + step * growth)^-1.5"}), expected
    )


@methods
@pytest.mark.parametrize("kind", ["vag", "exact", "pairwise", "fon"])
def test_each_rule_of_zones_as_a_layer_and_under_a_crown_formula(kind, method):
    scenario = stand("wiegand", method, competition={"kind": kind})
    if kind == "pairwise":
        scenario = scenario.replace({"competition.asymmetry": 2})
    expected = one(scenario)
    crowned = one(scenario, geometry={"crown": "size / 200"})
    assert_same_stand(crowned, expected)
    np.testing.assert_allclose(crowned["plant_share"], expected["plant_share"], atol=1e-9)
    keys = {"body": "size / 200"} if kind == "fon" else {"asymmetry": 2}
    layered = one(
        scenario,
        competition={"kind": "none"},
        layers={"light": {"kind": kind, "radius": "3.5 * size / 200", **keys}},
        growth={"kind": "formula", "rate": RULES["wiegand"].replace("share", "light")},
        mortality={"min_share": 0, "when": "light < 0.01"},
    )
    assert_same_stand(layered, expected)


@methods
def test_the_mean_field_as_stand_layers(method):
    scenario = stand("aikman", method)
    layered = one(
        scenario,
        competition={"kind": "none"},
        layers={"cover": {"kind": "stand", "sum": "area"}, "n": {"kind": "stand", "sum": 1}},
        define={"area": "pi * crown_radius^2", "part": "1 / (1 + cover^5 * (cover / n / area)^7)"},
        growth={"kind": "formula", "rate": RULES["aikman"].replace("share", "part")},
    )
    assert_same_stand(layered, one(scenario))


@methods
def test_the_kernel_as_a_layer_of_neighbours(method):
    scenario = stand("adler", method)
    press = {"kind": "neighbours", "radius": np.inf}
    layered = one(
        scenario,
        competition={"kind": "none"},
        layers={"press": press | {"sum": "other.size * exp(-50 * distance / other.size)"}},
        growth={"kind": "formula", "rate": "size^2 / (size + press) * ground * weather"},
    )
    assert_same_stand(layered, one(scenario))


@methods
@pytest.mark.parametrize("model", RULES)
def test_outputs_leave_a_built_in_run_as_it_is(model, method):
    scenario = stand(model, method)
    asking = one(scenario, output={"plants": ["growth"], "means": ["share"], "totals": ["size"]})
    assert_same_stand(asking, one(scenario), rtol=0)
    assert asking.sizes["cause"] == 6

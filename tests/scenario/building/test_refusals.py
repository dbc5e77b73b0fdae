import math
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

import zoi_rs as zoi

STEMS = {"kind": "stem_map", "values": {"x": [1, 30], "y": [1, 2], "size": [5, 5]}}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"competiton.grid": 3}, "competiton: unknown key. Did you mean 'competition'?"),
        (
            {"competition.asymetry": 1},
            "competition.asymetry: unknown key for kind 'vag'. Did you mean 'asymmetry'?",
        ),
        (
            {"competition.kind": "pairwize"},
            "competition.kind: 'pairwize' is not known. Did you mean 'pairwise'?",
        ),
        ({"competition": "none"}, "competition: must be a section with a kind"),
        ({"model": "wigand"}, "model: 'wigand' is not known. Did you mean 'wiegand'?"),
        ({"plot.width": -1}, "plot.width: must be "),
        ({"plot.width": "2,5"}, "decimal point"),
        ({"plot.width": True}, "plot.width: must be a number, not true"),
        ({"growth.rate": math.nan}, "growth.rate: must be a finite number"),
        ({"growth.rate": math.inf}, "growth.rate: must be a finite number"),
        ({"competition.asymmetry": math.nan}, "competition.asymmetry: must be a number from 0 up"),
        ({"competition.grid": 10**6}, "competition.grid: must be at most 1,000"),
        ({"replicates": 2.5}, "replicates: must be a whole number"),
        ({"replicates": 10**9}, "replicates: must be at most 1,000,000"),
        ({"seed": -1}, "seed: must be at least 0"),
        ({"seed": 2**64}, "seed: must be at most"),
        ({"placement.count": 1e12}, "placement.count: must be at most 100,000,000"),
        (
            {"placement": {"kind": "grid", "spacing": 1e-5}},
            "placement.spacing: this makes about 4e+12",
        ),
        ({"placement": STEMS}, "plot.width: the stem map's x runs from 1 to 30"),
        ({"placement": {"kind": "stem_map"}}, "placement.path: missing"),
        ({"placement": {"kind": "stem_map", "path": "absent.csv"}}, "absent.csv"),
        ({"sizes": {"kind": "normal", "min": 9, "max": 1}}, "sizes.min: 9 is above max"),
        ({"sizes": {"kind": "normal", "min": 50}}, "sizes: the truncation is impossible"),
        ({"sizes": {"kind": "lognormal", "max": 0.1}}, "sizes: the truncation is impossible"),
        ({"time.step": 1e-9}, "Raise time.step or lower time.end"),
        ({"time.end": 12}, "time.end: 12 does not fall on a step of 5. Use 10 or 15"),
        ({"time.record_every": 7}, "time.record_every: 7 is not a whole number of steps"),
        ({"output.snapshots": [2000]}, "output.snapshots: 2000 is outside the run"),
        ({"output.snapshots": "some"}, "output.snapshots: must be a list of times"),
        ({"output.size_bins": [3, 2]}, "output.size_bins: the edges must be in ascending order"),
        ({"units.time": "days since 2000-01-01"}, "units.time: must be a plain unit"),
        (
            {"management.thinnings": [{"time": 7, "fraction": 0.1}]},
            "management.thinnings.0.time: 7",
        ),
        ({"management.thinnings": [{"time": 5}]}, "management.thinnings.0: give either"),
        ({"management.thinnings": [{"fraction": 0.5}]}, "management.thinnings.0.time: missing"),
        ({"management.thinnings.0.time": 5}, "management.thinnings"),
        ({"seed.x": 5, "seed": 1}, "seed"),
        (
            {"competition.kind": "fon", "geometry.zoi_scale": 1},
            "geometry.zoi_scale: must be above 1",
        ),
        ({"competition.kind": "kernel", "placement.kind": "groups"}, "groups must never meet"),
        ({"resources.weather": {"kind": "series", "values": [1, 2]}}, "the run needs 1000"),
    ],
)
def test_a_mistake_is_named(changes, message):
    with pytest.raises(zoi.ScenarioError, match=re.escape(message)):
        zoi.Scenario(seed=1).replace(changes)


def sections_in(value):
    if isinstance(value, dict):
        yield value
    if isinstance(value, dict | list):
        for part in value.values() if isinstance(value, dict) else value:
            yield from sections_in(part)


@pytest.mark.parametrize("stray", ["typo", None, 3])
def test_a_stray_key_is_named_in_every_section(stray):
    given = {
        "time": {"end": 50},
        "placement": {"count": 9},
        "resources": {"ground": {"kind": "random_field"}, "weather": {"kind": "random"}},
        "management": {"thinnings": [{"time": 5, "fraction": 0.5}]},
    }
    for settings in (given, zoi.Scenario(**given).to_dict()):
        for section in list(sections_in(settings)):
            section[stray] = 1
            with pytest.raises(zoi.ScenarioError, match=f"{stray}: unknown key"):
                zoi.Scenario.from_dict(settings)
            del section[stray]


def test_a_bad_row_is_named(tmp_path):
    (tmp_path / "stems.csv").write_text("x,y,size\n1,1,5\n2,2,0\n")
    with pytest.raises(
        zoi.ScenarioError, match=r"stems.csv, line 3: 'size' must be a size above 0"
    ):
        zoi.Scenario(placement={"kind": "stem_map", "path": tmp_path / "stems.csv"})


def test_a_result_too_large_for_memory_is_refused_with_the_setting_to_change():
    settings = {"replicates": 10**6, "placement": {"count": 10**5}, "output": {"snapshots": "all"}}
    with pytest.raises(zoi.ScenarioError, match=r"needs about [\d,.]+ GB.*output.snapshots"):
        zoi.simulate(settings)


@pytest.mark.parametrize("threads", [0, -1, 1.5, True, "2", 10**6])
def test_threads_must_be_a_count(threads):
    with pytest.raises(zoi.InputError, match="threads"):
        zoi.simulate({}, threads=threads)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"x": [0, math.nan]}, r"x\[1\] is nan"),
        ({"radius": [1, -1]}, r"radius\[1\] is -1"),
        ({"weight": [1, math.inf]}, r"weight\[1\] is inf"),
        ({"y": [0]}, "same length"),
        ({"y": ["a", "b"]}, "y must be numbers"),
        ({"method": "vga"}, "Did you mean 'vag'"),
        ({"grid": 0}, "grid: must be at least 1"),
        ({"torus": (0, 1)}, "torus must be"),
        ({"torus": True}, "torus must be"),
    ],
)
def test_resource_share_names_a_bad_argument(changes, message):
    arguments = {"x": [0, 1], "y": [0, 1], "radius": [1, 1], "weight": [1, 1]}
    with pytest.raises(zoi.InputError, match=message):
        zoi.resource_share(**arguments | changes)


def dotted_keys(settings, prefix=""):
    for key, value in settings.items():
        yield prefix + key
        if isinstance(value, dict):
            yield from dotted_keys(value, f"{prefix}{key}.")


MODELS = [zoi.Scenario(model=name, seed=1) for name in ("wiegand", "adler", "aikman", "velazquez")]
KEYS = sorted({key for scenario in MODELS for key in dotted_keys(scenario.to_dict())})
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["kind", "x"]), inner)
    ),
    max_leaves=4,
)


@given(st.sampled_from(MODELS), st.dictionaries(st.sampled_from(KEYS), VALUES, max_size=3))
def test_any_change_gives_a_sound_scenario_or_a_scenario_error(scenario, changes):
    try:
        changed = scenario.replace(changes)
    except zoi.ScenarioError:
        return
    assert zoi.Scenario.from_dict(changed.to_dict()) == changed

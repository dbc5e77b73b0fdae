import json
from pathlib import Path

import jsonschema
import pytest

import zoi_rs as zoi
from zoi_rs.scenario.files import bundled, yaml_text
from zoi_rs.scenario.files.schema import json_schema

TEXT = "# Velázquez\nmodel: velazquez\nseed: 010\ngrowth: {maintenance: 1e-3}\n"
ALIASES = "a: &a [1,1,1,1,1,1,1,1,1]\n" + "".join(
    f"{new}: &{new} [{','.join(['*' + old] * 9)}]\n"
    for old, new in zip("abcdefgh", "bcdefghi", strict=True)
)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_yaml_1_2_as_editors_save_it(tmp_path, encoding, newline):
    (tmp_path / "s.yaml").write_text(TEXT, encoding=encoding, newline=newline)
    expected = zoi.Scenario(model="velazquez", seed=10, growth={"maintenance": 0.001})
    assert zoi.load_scenario(tmp_path / "s.yaml") == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("- 1\n", "holds no keys"),
        ("seed: 1\nseed: 2\n", 'line 2: found duplicate key "seed"'),
        ("plot:\n\twidth: 1\n", "line 2.*spaces, not tabs"),
        ("plot: {width: 1\n", "line 2"),
        ("seed: !!python/object/apply:os.getcwd []\n", "line 1"),
        ("seed: 2020-13-45\n", "not valid YAML"),
        ("plot: &p {width: *p}\n", "refers to itself"),
        (ALIASES, "counting aliases"),
        ("a: " + "[" * 200, "nested more than 20"),
        ('"\\ud800": 1\n', "not valid Unicode"),
        ("#" * 1_000_001, "over 1,000,000 bytes"),
        ("a\0\1\2\0", "not a text file"),
    ],
    ids=lambda value: value[:20].encode("unicode_escape").decode(),
)
def test_a_broken_file_is_named(tmp_path, text, message):
    (tmp_path / "s.yaml").write_text(text)
    with pytest.raises(zoi.ScenarioError, match=f"s.yaml: .*{message}"):
        zoi.load_scenario(tmp_path / "s.yaml")


def test_paths_start_at_the_file(tmp_path):
    (tmp_path / "sizes.csv").write_text("d\n2\n3\n")
    (tmp_path / "s.yaml").write_text("sizes: {kind: resample, path: sizes.csv}\n")
    assert zoi.load_scenario(tmp_path / "s.yaml").sizes.values == (2, 3)


@pytest.mark.parametrize("name", bundled.names())
def test_a_bundled_scenario_fits_the_schema_and_runs(name):
    file = bundled.path(name)
    jsonschema.validate(yaml_text.parse(file.read_text(encoding="utf-8")), json_schema())
    scenario = zoi.load_scenario(file).replace(
        {"replicates": 1, "sweep": None, "calibration": None}
    )
    ds = zoi.simulate(scenario, threads=1)
    assert ds.time[-1] == scenario.time.end
    assert ds["count"][0, -1] > 0
    rising = "count" if name == "spatial_logistic" else "mean_size"
    assert ds[rising][0, -1] > ds[rising][0, 0]


def test_the_schema_refuses_a_wrong_key_or_range():
    for settings in ({"competition": {"asymetry": 1}}, {"plot": {"width": -1}}, {"replicates": 0}):
        with pytest.raises(jsonschema.ValidationError):
            jsonschema.validate(settings, json_schema())


def test_the_kept_schema_has_the_sections_and_keys_of_today():
    def keys(schema):
        parts = {"": schema, **schema["$defs"]}
        return {name: sorted(part.get("properties", ())) for name, part in parts.items()}

    kept = json.loads((Path(__file__).parents[3] / "scenario.schema.json").read_text())
    assert keys(kept) == keys(json_schema()), "run: zoi-rs schema > scenario.schema.json"

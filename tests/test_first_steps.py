"""What a newcomer tries in a notebook."""

import pytest

import zoi_rs as zoi
from zoi_rs._extras import require


@pytest.fixture(scope="module")
def ds():
    return zoi.simulate({"time": {"end": 5}})


def test_a_bundled_scenario_loads_by_name_unless_the_user_has_that_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "stem_map").mkdir()
    assert zoi.load_scenario("stem_map").placement.kind == "stem_map"
    assert zoi.load_scenario("i2_g4").replicates == 20
    with pytest.raises(zoi.ScenarioError, match="zoi-rs init i2_g4"):
        zoi.load_scenario("i2_g4.yaml")
    for replicates, name in enumerate(("i2_g4.yaml", "i2_g4"), start=2):
        (tmp_path / name).write_text(f"replicates: {replicates}")
        assert zoi.load_scenario("i2_g4").replicates == replicates


@pytest.mark.parametrize("run", ["simulate", "sweep", "calibrate"])
def test_a_result_in_place_of_a_scenario_points_to_its_scenario(ds, run):
    with pytest.raises(zoi.ScenarioError, match=r"is a result.*ds\.zoi\.scenario"):
        getattr(zoi, run)(ds)


def test_the_accessor_lists_all_that_it_offers(ds):
    lines = [line.split(maxsplit=1) for line in repr(ds.zoi).splitlines()[1:-1]]
    assert {name.strip(".()") for name, _ in lines} == {n for n in dir(ds.zoi) if n[0] != "_"}
    assert dict(lines)[".peak_inequality()"].startswith("Find the peak")


def test_a_missing_extra_gives_install_lines_that_need_no_registry_entry():
    with pytest.raises(
        zoi.MissingExtraError, match=r'install "\.\[fit\]"\n.*install "emcee>=[\d.]+"$'
    ):
        require("absent_module", "fit")
    with pytest.raises(zoi.MissingExtraError, match=r'pip install "\.\[unheard-of\]"$'):
        require("absent_module", "unheard-of")


def test_a_formula_called_path_is_not_taken_for_a_file(tmp_path):
    (tmp_path / "sizes.csv").write_text("size\n3\n4\n")
    (tmp_path / "s.yaml").write_text(
        "define: {path: 2 * size}\n"
        "sweep: {variants: {v1.5: {define.path: size, sizes: {kind: resample, path: sizes.csv}}}}"
    )
    settings = zoi.load_scenario(tmp_path / "s.yaml").to_dict()
    variant = settings["sweep"]["variants"]["v1.5"]
    assert (settings["define"]["path"], variant["define.path"]) == ("2 * size", "size")
    assert variant["sizes"]["path"] == str(tmp_path / "sizes.csv")

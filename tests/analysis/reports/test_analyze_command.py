import json

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import zoi_rs as zoi
from zoi_rs.cli.main import app

STEMS = """Plot;East;North;DBH
007;608100,0;-20,0;10,0
007;608103,0;-16,0;30,0
007;608103,0;-16,0;20,0
007;;;40,0
=1+1;608101,0;-19,0;5,0
=1+1;608102,0;-18,0;
"""
MAP = ["--size", "dbh", "--x", "east", "--y", "north"]
WINDOW = ["--window", "608090", "608110", "-30", "-10"]


@pytest.fixture
def stems(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "stems.csv").write_text(STEMS)
    return "stems.csv"


def analyze(*arguments):
    """Run in this process, which saves starting Python."""
    return CliRunner().invoke(app, ["analyze", *map(str, arguments)], catch_exceptions=False).stdout


def test_a_messy_map_by_plot(cli, stems):
    outputs = ["--trees", "trees.csv", "-o", "stands.csv", "--json"]
    done = cli("analyze", stems, *MAP, *WINDOW, "--by", "plot", "--zone-radius", 0.05, *outputs)
    first, second = json.loads(done.stdout)["stands"]
    assert (first["group"], first["count"], first["gini"]) == ({"Plot": "007"}, 4, 0.25)
    assert first["spatial"]["clark_evans"] == pytest.approx(5 / 3 * 2 * np.sqrt(3 / 400))
    assert (first["spatial"]["mean_hegyi"], first["spatial"]["duplicate_positions"]) == (1, 1)
    assert second["spatial"] is None
    for note in ("1 of 6 rows", "1 rows without a position", "2 stems share", "1 of 2 stands"):
        assert note in done.stderr
    trees = pd.read_csv("trees.csv")
    np.testing.assert_array_equal(trees.hegyi, [1, np.inf, np.inf, np.nan, np.nan])
    np.testing.assert_allclose(trees.share[[0, 2]], [1, 4 / 13], rtol=1e-6)
    assert pd.read_csv("stands.csv").Plot.tolist() == ["007", "'=1+1"]


@pytest.mark.filterwarnings("ignore::zoi_rs.ZoiWarning")
@pytest.mark.parametrize(
    ("name", "column", "count", "mean"),
    [("fustes.csv", "dap", 3179, 12.414891), ("ufc.csv", "dbh", 627, 356.566188)],
)
def test_inventories_as_saved(field_data, name, column, count, mean):
    (stand,) = json.loads(analyze(field_data / name, "--size", column, "--json"))["stands"]
    assert (stand["count"], stand["mean_size"]) == (count, pytest.approx(mean, abs=1e-6))


@pytest.mark.filterwarnings("ignore::zoi_rs.ZoiWarning")
def test_a_shifted_map_with_duplicates_gives_rs_values(field_data):
    r = json.loads((field_data / "r_values.json").read_text())["stem_maps"]["boreasNS"]
    arguments = [field_data / r["file"], "--size", "dbh_cm", "--x", "x", "--y", "y", "--modes"]
    arguments += ["--window", *r["window_x0_x1_y0_y1"]]
    (stand,) = json.loads(analyze(*arguments, "--json"))["stands"]
    assert stand["spatial"]["clark_evans"] == pytest.approx(r["clark_evans"], abs=1e-9)
    assert stand["spatial"]["duplicate_positions"] == r["n_duplicate_positions"]
    assert stand["modes"]["n_components"] == r["mclust_ml"]["best_k"]
    assert f"{r['clark_evans']:.4f}" in analyze(*arguments)


def test_a_plot_that_is_no_upright_rectangle_is_pointed_out(tmp_path):
    u, v = np.random.default_rng(0).uniform(0, 30, (2, 200))
    pd.DataFrame({"east": u + v, "north": u - v, "dbh": 9}).to_csv(tmp_path / "turned.csv")
    with pytest.warns(zoi.ZoiWarning) as caught:
        analyze(tmp_path / "turned.csv", *MAP)
    assert any("upright rectangle" in str(warning.message) for warning in caught)


def test_numeric_plot_names_are_not_rounded(tmp_path):
    (tmp_path / "plots.csv").write_text("plot,dbh\n1012.1,5\n1012.2,6\n")
    printed = analyze(tmp_path / "plots.csv", "--size", "dbh", "--by", "plot")
    assert "1012.1" in printed
    assert "1012.2" in printed


def test_a_code_for_missing_sizes_names_its_line_and_option(cli, tmp_path):
    (tmp_path / "coded.csv").write_text("tree,dbh\n1,5\n2,-99\n3,15\n")
    message = cli("analyze", "coded.csv", "--size", "dbh", status=2).stderr
    assert "line 3" in message
    assert "--na=-99" in message
    assert "0.25" in cli("analyze", "coded.csv", "--size", "dbh", "--na=-99").stdout


@pytest.mark.filterwarnings("ignore::zoi_rs.ZoiWarning")
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--size", "dhb"], "Did you mean 'DBH'"),
        (["--size", "dbh", "--x", "east"], "both --x and --y"),
        (["--size", "dbh", "--x", "east", "--y", "East"], "two columns"),
        ([*MAP, "--window", 0, 20, 0, 20], "outside the window"),
        ([*MAP, "--asymmetry", 2], "--zone-radius"),
        ([*MAP, "--radius", 0], "--radius"),
        ([*MAP, "--trees", "stems.csv"], "it is an input"),
        ([*MAP, "--trees", "out.csv", "-o", "out.csv"], "another output"),
    ],
)
def test_mistakes(stems, tmp_path, arguments, message):
    with pytest.raises(zoi.InputError, match=message):
        analyze(stems, *arguments)
    assert (tmp_path / stems).read_text() == STEMS

import json
import subprocess
import sys

import pytest

import zoi_rs as zoi


def test_a_new_user_goes_from_init_to_a_result(cli, tmp_path):
    assert "i2_g4" in cli("init").stdout
    cli("init", "i3_g4")
    changes = ["--set", "time.end=1e2", "--set", "competition.asymmetry=.inf"]
    done = cli("simulate", "i3_g4.yaml", *changes, "--threads", 1)
    assert done.stderr == ""
    assert "i3_g4.nc" in done.stdout
    ds = zoi.open_dataset(tmp_path / "i3_g4.nc")
    assert ds.time[-1] == 100
    (tmp_path / "resolved.yaml").write_text(cli("check", "i3_g4.yaml", *changes).stdout)
    assert zoi.load_scenario(tmp_path / "resolved.yaml") == ds.zoi.scenario


def test_quiet_prints_nothing_and_json_prints_only_json(cli, tmp_path):
    (tmp_path / "s.yaml").write_text("seed: 7\ntime: {end: 10}\n")
    assert cli("simulate", "s.yaml", "--quiet").stdout == ""
    assert json.loads(cli("simulate", "s.yaml", "--json").stdout)["model"] == "wiegand"
    assert json.loads(cli("check", "s.yaml", "--json").stdout)["seed"] == 7


def test_init_keeps_an_edited_file(cli, tmp_path):
    (tmp_path / "i2_g4.yaml").write_text("seed: 5\n")
    assert "--force" in cli("init", "i2_g4", status=2).stderr
    assert (tmp_path / "i2_g4.yaml").read_text() == "seed: 5\n"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["-o", "absent/r.nc"], "does not exist"),
        (["-o", "."], "is a folder"),
        (["-o", "s.yaml"], "is an input"),
        (["--set", "seed"], "expected KEY=VALUE"),
        (["--set", "plot.widht=[/b]"], "s.yaml: plot.widht: unknown key. Did you mean 'width'?"),
    ],
)
def test_a_mistake_is_found_before_a_run_that_would_take_days(cli, tmp_path, arguments, message):
    (tmp_path / "s.yaml").write_text("model: adler\nplacement: {count: 1e6}\n")
    assert message in cli("simulate", "s.yaml", *arguments, status=2).stderr


@pytest.mark.parametrize("arguments", [["--help"], ["check", "s.yaml"]])
def test_quick_commands_load_no_heavy_library(tmp_path, arguments):
    (tmp_path / "s.yaml").write_text("model: wiegand\n")
    command = [sys.executable, "-X", "importtime", "-m", "zoi_rs", *arguments]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    loaded = {line.split("|")[-1].strip().split(".")[0] for line in done.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"xarray", "scipy", "matplotlib", "pandas"}


def test_the_accessor_appears_when_xarray_is_imported_later():
    script = "import zoi_rs, xarray; print(type(xarray.Dataset().zoi).__name__)"
    assert (
        subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "ZoiAccessor"
    )

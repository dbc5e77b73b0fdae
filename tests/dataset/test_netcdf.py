import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import zoi_rs as zoi

FORMAT_1 = Path(__file__).parents[1] / "results" / "format_1.nc"
SMALL = {"seed": 1, "replicates": 2, "time": {"end": 50}, "output": {"snapshots": [0, 50]}}
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")


@pytest.fixture(scope="module")
def result():
    return zoi.simulate(SMALL)


@pytest.mark.parametrize("unit", ["year", "day", "days", "=1+1"])
def test_plain_xarray_reads_numbers_with_units(tmp_path, unit):
    zoi.save(zoi.simulate({**SMALL, "units": {"time": unit}}), tmp_path / "r.nc")
    with xr.open_dataset(tmp_path / "r.nc") as ds:
        assert ds.time.dtype == ds.death_time.dtype == ds.snapshot.dtype == np.float64
        assert ds.time.units == unit.removesuffix("s")
        assert ds.size_bin.bounds == "size_bin_bounds"
        assert ds.plant_size.encoding["zlib"]
        for variable in ds.variables.values():
            assert {"units", "long_name"} <= set(variable.attrs)


def test_a_result_and_its_parts_come_back_whole(tmp_path, result):
    for ds in (result, result.isel(replicate=0, time=[1, 2]), result[["gini"]]):
        zoi.save(ds, tmp_path / "é r.nc")
        xr.testing.assert_identical(zoi.open_dataset(tmp_path / "é r.nc"), ds)


def test_a_large_input_table_travels_in_the_file(tmp_path):
    x, y, size = np.random.default_rng(1).uniform(1, 20, (3, 20_000))
    placement = {"kind": "stem_map", "values": {"x": x, "y": y, "size": size}}
    ds = zoi.simulate({"placement": placement, "time": {"end": 5}})
    zoi.save(ds, tmp_path / "r.nc")
    stored = json.loads(zoi.open_dataset(tmp_path / "r.nc").attrs["scenario"])
    xr.testing.assert_identical(zoi.simulate(stored), ds)


def test_an_open_result_can_be_overwritten(tmp_path, result):
    zoi.save(result, tmp_path / "r.nc")
    held = zoi.open_dataset(tmp_path / "r.nc")
    zoi.save(held.isel(replicate=[1]), tmp_path / "r.nc")
    assert zoi.open_dataset(tmp_path / "r.nc").sizes["replicate"] == 1
    xr.testing.assert_identical(held, result)


@posix_only
def test_a_result_held_open_by_plain_xarray_can_be_overwritten(tmp_path, result):
    zoi.save(result, tmp_path / "r.nc")
    with xr.open_dataset(tmp_path / "r.nc"):
        zoi.save(result.isel(replicate=[1]), tmp_path / "r.nc")
        assert zoi.open_dataset(tmp_path / "r.nc").sizes["replicate"] == 1


@posix_only
@pytest.mark.parametrize(("on_limit", "status"), [("SIG_IGN", 2), ("SIG_DFL", -25)])
def test_a_full_disk_or_a_kill_during_a_save_keeps_the_earlier_file(
    tmp_path, result, on_limit, status
):
    zoi.save(result, tmp_path / "r.nc")
    (tmp_path / "s.yaml").write_text("output: {snapshots: all}\nreplicates: 3\n")
    # At the size limit a write fails as on a full disk, or its signal kills the process midway.
    script = (
        "import resource, signal; from zoi_rs.cli.main import main;"
        f"signal.signal(signal.SIGXFSZ, signal.{on_limit});"
        "resource.setrlimit(resource.RLIMIT_CORE, (0, 0));"
        "resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000)); main()"
    )
    command = [sys.executable, "-B", "-c", script, "simulate", "s.yaml", "-o", "r.nc"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == status, done.stderr
    xr.testing.assert_identical(zoi.open_dataset(tmp_path / "r.nc"), result)
    if status == 2:
        assert done.stderr.startswith("Error: Cannot write r.nc")
        assert "Traceback" not in done.stderr
        assert sorted(file.name for file in tmp_path.iterdir()) == ["r.nc", "s.yaml"]


def test_other_files_are_refused_with_the_reason(tmp_path, result):
    file = tmp_path / "r.nc"

    def refused(message):
        with pytest.raises(zoi.InputError, match=f"r.nc.*{message}"):
            zoi.open_dataset(file)

    refused("no such file")
    file.write_text("x,y\n")
    refused("not a NetCDF result")
    xr.Dataset({"a": 1}).to_netcdf(file)
    refused("not a zoi-rs result")
    zoi.save(result.assign_attrs(format_version=99), file)
    refused("format version 99.*Upgrade")
    zoi.save(result, file)
    file.write_bytes(file.read_bytes()[:-5000])
    refused("truncated or damaged")


def test_a_format_1_file_opens_whole_and_its_scenario_still_runs():
    ds = zoi.open_dataset(FORMAT_1)
    assert ds.attrs["format_version"] == 1
    rerun = zoi.simulate(json.loads(ds.attrs["scenario"]))
    # Also the proof that a seed gives the same bits on every machine that runs this test.
    xr.testing.assert_equal(rerun[[*ds.data_vars, "size_bin_bounds"]], ds)

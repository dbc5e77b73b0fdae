"""Writing under Ctrl-C, on a full disk, at size, and to paths that start with ~."""

import os
import signal
import subprocess
import sys

import netCDF4
import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from typer.testing import CliRunner

import zoi_rs as zoi
from zoi_rs import _chunks, _files, _netcdf
from zoi_rs.cli.main import app

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")


@pytest.fixture(scope="module")
def large():
    return zoi.simulate({"seed": 1, "replicates": 2, "output": {"snapshots": "all"}})


@pytest.fixture
def ctrl_c():
    """A shell starts background jobs with Ctrl-C ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield lambda: signal.raise_signal(signal.SIGINT)
    signal.signal(signal.SIGINT, before)


def interrupted_at_call(number, ctrl_c, work):
    """Press Ctrl-C twice, at calls of Python functions in `work`. Return the calls that it made."""
    calls = 0

    def count(frame, event, argument):
        nonlocal calls
        calls += 1
        if calls in (number, number + 20):
            ctrl_c()

    before = sys.gettrace()
    sys.settrace(count)
    try:
        work()
    finally:
        sys.settrace(before)
    return calls


@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
@pytest.mark.parametrize("large_bytes", [0, np.inf])
def test_ctrl_c_at_any_moment_leaves_a_whole_file_and_no_lock(
    tmp_path, large, ctrl_c, monkeypatch, large_bytes
):
    monkeypatch.setattr(_netcdf, "_LARGE_BYTES", large_bytes)
    ds, path = large[["gini", "cv"]], tmp_path / "r.nc"
    for work in (lambda: zoi.save(ds, path), lambda: zoi.open_dataset(path)):
        work()
        calls = interrupted_at_call(-99, ctrl_c, work)
        for number in np.linspace(0.02, 0.9, 15) * calls:
            with pytest.raises(KeyboardInterrupt):
                interrupted_at_call(int(number), ctrl_c, work)
            assert not xr.backends.locks.HDF5_LOCK.locked()
            assert not xr.backends.locks.NETCDFC_LOCK.locked()
            assert os.listdir(tmp_path) == ["r.nc"]
            assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
        assert zoi.open_dataset(path).identical(ds)


def test_ctrl_c_does_not_wait_for_the_end_of_a_large_write(tmp_path, large, ctrl_c, monkeypatch):
    begun, chunks = [], _chunks._chunks
    monkeypatch.setattr(_chunks, "_CHUNKS_PER_SLAB", 1)
    monkeypatch.setattr(_chunks, "_chunks", lambda *a: begun.append(ctrl_c()) or chunks(*a))
    with pytest.raises(KeyboardInterrupt):
        zoi.save(large, tmp_path / "r.nc")
    assert len(begun) == 1
    assert not os.listdir(tmp_path)


def test_a_large_result_is_standard_netcdf_and_no_larger_than_xarrays(tmp_path, large):
    zoi.save(large, tmp_path / "r.nc")
    assert zoi.open_dataset(tmp_path / "r.nc").identical(large)
    with netCDF4.Dataset(tmp_path / "r.nc") as file:
        used = {name for name, is_on in file["plant_size"].filters().items() if is_on}
    assert used == {"zlib", "complevel"}
    encoding = {name: {"zlib": True, "complevel": 1} for name in large.data_vars}
    large.to_netcdf(tmp_path / "plain.nc", encoding=encoding)
    assert os.path.getsize(tmp_path / "r.nc") < os.path.getsize(tmp_path / "plain.nc")


def test_without_h5py_a_large_result_is_saved_all_the_same(tmp_path, large, monkeypatch):
    monkeypatch.setitem(sys.modules, "h5py", None)
    zoi.save(large, tmp_path / "r.nc")
    assert zoi.open_dataset(tmp_path / "r.nc").identical(large)


@settings(max_examples=25)
@given(
    st.lists(st.integers(1, 9), min_size=1, max_size=4),
    st.sampled_from(["f8", ">f8", "f4", "i8", "u2", "i1", "bool"]),
    st.sampled_from([None, "posterior"]),
)
def test_any_array_comes_back_from_its_chunks(tmp_path_factory, shape, dtype, group):
    path, dims = tmp_path_factory.mktemp("chunks") / "r.nc", [*"abcd"][: len(shape)]
    values = np.random.default_rng(1).integers(0, 100, shape).astype(dtype)
    ds = xr.Dataset(dict.fromkeys(("v", "é"), (dims, values)))
    ds["turned"], ds["lazy"] = ds.v.T, ds.v.chunk(4)
    ds["sparse"] = ds.v.where(ds.v > 80)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_netcdf, "_LARGE_BYTES", 0)
        patch.setattr(_chunks, "_CHUNK_BYTES", 200)
        patch.setattr(_chunks, "_CHUNKS_PER_SLAB", 5)
        _netcdf.write(ds, path, group)
    xr.testing.assert_identical(xr.load_dataset(path, group=group, engine="netcdf4"), ds)


@posix_only
@pytest.mark.parametrize("libraries", ["h5py, netCDF4", "netCDF4, h5py"])
def test_a_full_disk_is_a_plain_error_and_the_next_write_works(tmp_path, libraries):
    script = f"""
import sys
sys.modules["dask"] = None  # starts sooner
import {libraries}, os, resource, numpy, xarray, zoi_rs
from zoi_rs._netcdf import write
hard = resource.getrlimit(resource.RLIMIT_FSIZE)[1]
for size in (100_000, 1_000_000):
    ds = xarray.Dataset({{"a": ("draw", numpy.random.default_rng(1).random(size))}})
    for limit in (1000, 300_000):
        resource.setrlimit(resource.RLIMIT_FSIZE, (limit, hard))
        try:
            write(ds, "r.nc", "posterior")
        except zoi_rs.InputError as error:
            print(error, os.listdir())
resource.setrlimit(resource.RLIMIT_FSIZE, (hard, hard))
write(ds, "r.nc")
assert xarray.load_dataset("r.nc").identical(ds)
"""
    done = subprocess.run(
        [sys.executable, "-B", "-c", script], cwd=tmp_path, capture_output=True, text=True
    )
    assert (done.returncode, done.stderr) == (0, "")
    lines = done.stdout.splitlines()
    assert len(lines) == 4
    assert all(line.startswith("Cannot write r.nc") and line.endswith("[]") for line in lines)


@pytest.fixture
def home(tmp_path, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    return tmp_path


def test_a_sweep_reads_and_writes_in_the_home_folder_and_leaves_no_checkpoint(home):
    soil = xr.DataArray(np.ones((2, 2)), {"y": [5, 15], "x": [5, 15]}, name="level")
    soil.to_netcdf(home / "soil.nc")
    (home / "s.yaml").write_text("time: {end: 5}\nsweep: {variants: {a: {}}}\n")
    ground = "--set=resources.ground={kind: raster, path: ~/soil.nc}"
    done = CliRunner().invoke(app, ["sweep", "~/s.yaml", "--output=~/r.nc", ground, "--quiet"])
    assert done.exit_code == 0, done.exception
    assert sorted(os.listdir(home)) == ["r.nc", "s.yaml", "soil.nc"]


def test_one_file_under_two_names_is_noticed(home):
    (home / "in.csv").touch()
    os.link(home / "in.csv", home / "twin.csv")
    for outputs, message in (
        (["~/twin.csv"], "is an input"),
        (["~/out.csv", None, home / "." / "out.csv"], "another output"),
        (["a\0b"], "null character"),
    ):
        with pytest.raises(zoi.InputError, match=message):
            _files.check_outputs(outputs, [home / "in.csv", None])

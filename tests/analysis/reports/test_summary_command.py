import json
import subprocess
import sys

import numpy as np
import pytest
import xarray as xr

import zoi_rs as zoi
from analysis.synthetic import result, sweep, thinning_stand
from zoi_rs.analysis.reports.summary import summarise
from zoi_rs.cli.summary import print_summary

pytestmark = pytest.mark.filterwarnings(
    "error::RuntimeWarning", "error::zoi_rs.ZoiWarning", "ignore:numpy.ndarray size changed"
)


def printed(capsys, ds, confidence=0.95):
    print_summary(ds, confidence)
    return capsys.readouterr().out


def test_a_saved_run(cli, tmp_path):
    small = {"plot": {"width": 6, "height": 6}, "placement": {"count": 90}, "time": {"end": 200}}
    ds = zoi.simulate({"model": "wiegand", "seed": 5, "replicates": 3, **small})
    zoi.save(ds, tmp_path / "run.nc")
    found = json.loads(cli("summary", "run.nc", "--json").stdout)
    counts = found["records"]["count"]
    assert (found["model"], found["seed"], found["replicates"]) == ("wiegand", "5", 3)
    assert counts == pytest.approx(ds["count"].mean("replicate").values)
    assert sum(found["deaths"].values()) == pytest.approx(ds.deaths.sum().item() / 3)
    peak = ds.gini.mean("replicate").max().item()
    assert found["peak_inequality"]["peak_gini"] == pytest.approx(peak)
    assert f"Peak Gini: {peak:.4g} (" in cli("summary", "run.nc").stdout


@pytest.mark.parametrize(
    ("model", "end"), [("adler", 6), ("aikman", 30), ("velazquez", 10), ("nord_larsen", 5)]
)
def test_every_model(capsys, model, end):
    ds = zoi.simulate({"model": model, "seed": 1, "replicates": 1, "time": {"end": end}})
    text = printed(capsys, ds)
    assert f"Model {model}" in text
    assert f"{ds.gini[0, -1].item():.4g}" in text
    assert "nan" not in text


def test_an_extinct_stand(capsys):
    gone = [np.nan] * 2
    ds = result(density=[[1, 0, 0]] * 2, mean_size=[5, *gone], gini=[0, *gone])
    text = printed(capsys, ds)
    assert "Extinct: 2 of 2" in text
    assert "no thinning phase" in text


def test_sweep_points_end_at_their_own_last_record(capsys):
    ds = sweep([thinning_stand(), thinning_stand(slope=-0.6).isel(time=slice(80))])
    points = summarise(ds, None)["points"]
    assert points["settings"] == {"asymmetry": [0, 0.5]}
    assert points["values"]["time"] == [450, 395]
    assert points["values"]["thinning_slope"] == pytest.approx([-0.5, -0.6])
    assert "-0.6" in printed(capsys, ds)
    assert "peak_gini" not in printed(capsys, ds[["mean_size"]])


def test_failed_points_are_counted(capsys):
    ds = sweep([thinning_stand(), thinning_stand() * np.nan])
    assert "1 failed" in printed(capsys, ds.assign(failure=("asymmetry", ["", "overflow"])))


def test_a_large_sweep_of_derived_values_stays_short(capsys):
    ds = xr.Dataset(
        {"peak_gini": (("a", "b"), np.linspace(0, 0.5, 600).reshape(20, 30))},
        {"a": [f"kind{n}" for n in range(20)]},
    )
    lines = printed(capsys, ds).splitlines()
    assert len(lines) < 10
    assert lines[-1].split() == ["peak_gini", "0", "0.25", "0.5", "0"]


def test_the_summary_after_a_run_does_not_load_scipy():
    script = """
import sys, numpy as np, xarray as xr
from zoi_rs.cli.summary import print_summary
size = np.geomspace(1, 100, 20)
values = {"mean_size": size, "density": size**-2, "gini": size / 200}
ds = xr.Dataset({name: ("time", row) for name, row in values.items()}, {"time": np.arange(20)})
sys.modules.update({name: None for name in ("scipy", "scipy.special", "scipy.optimize")})
print_summary(ds)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True)
    assert b"Thinning slope: -0.5" in done.stdout

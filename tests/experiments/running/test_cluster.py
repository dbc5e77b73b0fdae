import os
import socket
import subprocess
import sys
import time

import psutil
import pytest

import zoi_rs as zoi
from experiments.stands import SMALL, assert_same_bits, sampled
from zoi_rs import _core
from zoi_rs.experiments.running import cluster
from zoi_rs.experiments.running.scheduling import Threads
from zoi_rs.scenario.files import yaml_text

distributed = pytest.importorskip("distributed")


def local_cluster(**options):
    # Dask serves HTTP even without a dashboard. Port 0 keeps it off any that is in use.
    return distributed.LocalCluster(
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        threads_per_worker=1,
        silence_logs=50,
        **options,
    )


@pytest.fixture(scope="module")
def client():
    with local_cluster(n_workers=2) as workers, distributed.Client(workers) as connection:
        yield connection


def test_two_worker_processes_give_the_bits_of_threads_without_reading_files(client, tmp_path):
    (tmp_path / "sizes.csv").write_text("size\n3\n4\n6\n")
    table = {
        "sizes": {"kind": "resample", "path": tmp_path / "sizes.csv"},
        "output.snapshots": [50],
    }
    scenario = sampled(12, table, variants={"a": {}, "b": {"placement.count": 70}})
    (tmp_path / "sizes.csv").unlink()
    assert len({os.getpid(), *client.run(os.getpid).values()}) == 3
    with distributed.get_task_stream(client) as stream:
        assert_same_bits(zoi.sweep(scenario, client), zoi.sweep(scenario))
    assert stream.data


def test_the_command_calibrates_on_a_scheduler(client, cli, tmp_path):
    section = {"variants": {"a": {}, "b": {"growth.rate": 3}}, "patterns": {"peak_gini": [0, 1]}}
    (tmp_path / "c.yaml").write_text(
        yaml_text.dump(SMALL | {"time": {"end": 900}, "calibration": section})
    )
    cli("calibrate", "c.yaml", "--scheduler", client.scheduler.address)
    assert_same_bits(zoi.open_dataset(tmp_path / "c.nc"), zoi.calibrate(tmp_path / "c.yaml"))


def test_a_worker_of_another_version_is_refused(client, monkeypatch):
    monkeypatch.setattr(_core, "__version__", "99.0")
    with pytest.raises(zoi.InputError, match="A worker has zoi-rs"):
        zoi.sweep(sampled(2), client)


@pytest.mark.filterwarnings("ignore::zoi_rs.ZoiWarning")
def test_killing_a_worker_midway_changes_no_bit(client):
    scenario = sampled(200, {"replicates": 4}, keep=["gini", "peak_gini", "thinning_slope"])
    victim, killed_at = next(iter(client.run(os.getpid).values())), []

    def kill(done):
        if done > 0.2 and not killed_at:
            psutil.Process(victim).kill()
            killed_at.append(done)

    assert_same_bits(zoi.sweep(scenario, client, progress=kill), zoi.sweep(scenario))
    assert killed_at[0] < 0.9


def test_a_point_that_kills_every_worker_is_lost_alone_and_tried_again_on_resuming(
    monkeypatch, tmp_path
):
    def result(self, future):
        batch = future.result()
        return None if 20 in batch.points else batch

    scenario, path = sampled(40), tmp_path / "c"
    with monkeypatch.context() as patch:
        patch.setattr("zoi_rs.experiments.running.scheduling.Threads.result", result)
        with pytest.warns(zoi.ZoiWarning, match="1 of 40 points failed.*worker died"):
            ds = zoi.sweep(scenario, checkpoint=path)
    assert ds.gini.isnull().all(["replicate", "time"]).values.nonzero()[0].tolist() == [20]
    assert_same_bits(zoi.sweep(scenario, checkpoint=path, resume=True), zoi.sweep(scenario))


def test_points_queued_beside_one_that_kills_its_worker_are_not_blamed(monkeypatch):
    under_way, doomed, submit = {}, set(), Threads.submit

    def queued_together(self, task, waiting):
        future = submit(self, task, waiting)
        under_way[future] = task.changes
        if any(2 in points for points in under_way.values()):
            doomed.update(under_way)
        return future

    def result(self, future):
        del under_way[future]
        return None if future in doomed else future.result()

    monkeypatch.setattr(Threads, "submit", queued_together)
    monkeypatch.setattr(Threads, "result", result)
    with pytest.warns(zoi.ZoiWarning, match="1 of 8 points failed"):
        ds = zoi.sweep(sampled(8), threads=2)
    assert len(doomed) > 2
    assert (ds.failure != "").values.nonzero()[0].tolist() == [2]


def test_a_killed_scheduler_gives_a_message_and_no_traceback(tmp_path):
    (tmp_path / "s.yaml").write_text(yaml_text.dump(sampled(4).to_dict()))
    serve = "scheduler --host 127.0.0.1 --port 0 --no-dashboard --dashboard-address 127.0.0.1:0"
    options = {"cwd": tmp_path, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-m", "dask", *serve.split()], **options) as scheduler:
        try:
            address = next(line for line in scheduler.stderr if "Scheduler at" in line).split()[-1]
            command = [sys.executable, "-m", "zoi_rs", "sweep", "s.yaml", "--scheduler", address]
            sweep = subprocess.Popen(command, **options)
            while not (tmp_path / "s.nc.checkpoint").exists() and sweep.poll() is None:
                time.sleep(0.05)
        finally:
            scheduler.kill()
    message = sweep.communicate(timeout=60)[1]
    assert message.startswith("Error: s.yaml: The Dask scheduler was lost")
    assert message.count("\n") == 1


def test_a_cluster_without_workers_is_announced_and_a_lost_scheduler_is_an_error(monkeypatch):
    monkeypatch.setattr(cluster, "_PATIENCE_SECONDS", 0)
    with (
        local_cluster(n_workers=0) as empty,
        distributed.Client(empty.scheduler_address, timeout=2) as connection,
        pytest.warns(zoi.ZoiWarning, match="no workers"),
        pytest.raises(zoi.SimulationError, match="scheduler was lost"),
    ):
        zoi.sweep(sampled(4), connection, progress=lambda done: empty.close())


def test_an_unreachable_scheduler_is_a_plain_error(monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(zoi.InputError, match="Cannot reach"), cluster.connected(address):
            pass


def test_a_client_must_be_a_client():
    with pytest.raises(zoi.InputError, match="threads="):
        zoi.sweep(sampled(2), 2)

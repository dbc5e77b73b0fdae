"""The engine shares its process: with other threads, with Ctrl-C and with forked children."""

import json
import os
import signal
import subprocess
import sys
import threading

import pytest

from twins.checks import run
from zoi_rs import _core

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs signals and fork")
# Only a hang gets near this.
PATIENCE = 120
CROWD = {"mortality": {"contact": False, "min_share": 0}, "sizes": {"kind": "uniform"}}
WIDE = {**CROWD, "geometry": {"zoi_scale": 150}}
# Each would take hours, and spends them in another loop.
ENDLESS = [
    {"time": {"step": 1e-3, "end": 1e4, "record_every": 1e4}, "replicates": 100},
    {"model": "velazquez", "time": {"step": 1e-4, "record_every": 460}, "replicates": 9},
    {"model": "adler", "placement": {"count": 600_000}},
    {**WIDE, "placement": {"count": 50_000}, "competition": {"kind": "exact"}},
    {**WIDE, "placement": {"count": 50_000}, "competition": {"grid": 1000}},
    {**WIDE, "placement": {"count": 50_000}, "competition": {"kind": "fon", "grid": 1000}},
]
INTERRUPTED = """
import json, signal, sys
import zoi_rs as zoi

signal.signal(signal.SIGINT, signal.default_int_handler)
for line in sys.stdin:
    calls = []
    def progress(done):
        calls.append(done)
        if len(calls) == 6:
            print("running", flush=True)
    try:
        zoi.simulate(**json.loads(line), progress=progress)
    except KeyboardInterrupt:
        print("stopped", int(zoi.simulate({"time": {"end": 0}})["count"].size), flush=True)
"""
FORKED = """
import multiprocessing
import zoi_rs as zoi

def gini(seed):
    scenario = {"seed": seed, "replicates": 4, "time": {"end": 50}}
    return zoi.simulate(scenario, threads=2).gini.values.tolist()

expected = [gini(1), gini(2)]
with multiprocessing.get_context("fork").Pool(2) as pool:
    print(pool.map_async(gini, [1, 2]).get(100) == expected)
"""


@pytest.fixture(scope="module")
def child():
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
    with subprocess.Popen([sys.executable, "-c", INTERRUPTED], **pipes) as process:
        yield process
        process.kill()


@posix_only
@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("scenario", ENDLESS)
def test_ctrl_c_stops_a_run_and_the_next_one_works(child, scenario, threads):
    watchdog = threading.Timer(PATIENCE, child.kill)
    watchdog.start()
    try:
        print(json.dumps({"scenario": scenario, "threads": threads}), file=child.stdin)
        assert child.stdout.readline() == "running\n"
        child.send_signal(signal.SIGINT)
        assert child.stdout.readline() == "stopped 1\n"
    finally:
        watchdog.cancel()


@posix_only
def test_a_forked_child_simulates_after_its_parent():
    done = subprocess.run([sys.executable, "-c", FORKED], capture_output=True, timeout=PATIENCE)
    assert done.stdout.strip() == b"True", done.stderr


def test_other_threads_run_while_the_engine_does(monkeypatch):
    entered, finished, seen, simulate = threading.Event(), [], [], _core.simulate

    def watched(*arguments):
        entered.set()
        columns = simulate(*arguments)
        finished.append(True)
        return columns

    def watch():
        entered.wait(PATIENCE)
        seen.append(bool(finished))

    monkeypatch.setattr(_core, "simulate", watched)
    interval, watcher = sys.getswitchinterval(), threading.Thread(target=watch)
    # Python itself now never takes the GIL from a thread.
    sys.setswitchinterval(1000)
    try:
        watcher.start()
        run(replicates=30)
        watcher.join()
    finally:
        sys.setswitchinterval(interval)
    assert seen == [False]

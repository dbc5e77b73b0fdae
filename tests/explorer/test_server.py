"""Whom the server answers, and how it starts and stops. Every request goes to its own port."""

import signal
import subprocess
import sys
from http.client import HTTPConnection
from urllib.parse import urlsplit

import psutil
import pytest

import zoi_rs as zoi

TINY = {"seed": 1, "time": {"end": 5}, "placement": {"count": 5}}
UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "c2l4dGVlbiBieXRlcyEhIQ==",
}


def status(url, path="/", **headers):
    connection = HTTPConnection("127.0.0.1", urlsplit(url).port, timeout=60)
    try:
        connection.request("GET", path, headers=(UPGRADE if path == "/ws" else {}) | headers)
        return connection.getresponse().status
    finally:
        connection.close()


@pytest.fixture(scope="module")
def explorer():
    with zoi.explore(TINY) as running:
        yield running


def listening(port):
    sockets = psutil.Process().net_connections()
    return [s.laddr.ip for s in sockets if s.status == "LISTEN" and s.laddr.port == port]


@pytest.mark.parametrize(
    ("path", "welcome"), [("/", 200), ("/ws", 101), ("/static/js/bokeh.min.js", 200)]
)
def test_other_hosts_and_origins_are_refused(explorer, path, welcome):
    url, port = explorer.url, urlsplit(explorer.url).port
    for own in (f"127.0.0.1:{port}", f"localhost:{port}"):
        assert status(url, path, Host=own, Origin=f"http://{own}") == welcome
    for other in (f"other.invalid:{port}", f"localhost.other.invalid:{port}", "127.0.0.1:1"):
        assert status(url, path, Host=other) == 403
        assert status(url, path, Origin=f"http://{other}") == 403
        assert status(url, path, Host=other, Origin=f"http://{other}") == 403
    assert status(url, path, Origin="null") == 403


def test_it_listens_on_loopback_alone_until_it_is_stopped():
    with zoi.explore(TINY) as running:
        port = urlsplit(running.url).port
        assert listening(port) == ["127.0.0.1"]
        with pytest.raises(zoi.InputError, match=f"Cannot listen on port {port}"):
            zoi.explore(TINY, port=port)
    assert listening(port) == []
    running.stop()


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "bokeh", None)
    with pytest.raises(zoi.MissingExtraError, match=r"\[explore\]"):
        zoi.explore()


def test_the_command_prints_its_address_and_ends_quietly_on_ctrl_c(tmp_path):
    with subprocess.Popen(
        [sys.executable, "-m", "zoi_rs", "explore", "adler", "--no-browser"],
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        # A shell starts background jobs with Ctrl-C ignored.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as command:
        try:
            assert status(command.stdout.readline().split()[-1]) == 200
            command.send_signal(signal.SIGINT)
            assert command.communicate(timeout=60)[1] == ""
        finally:
            command.kill()
    assert command.returncode == 0

import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")


def outside_folder(variable):
    if not os.environ.get(variable):
        pytest.skip(f"{variable} is not set")
    return Path(os.environ[variable]).resolve()


@pytest.fixture(scope="session")
def field_data():
    """The folder of public field data, which keeps its own licences and so is not shipped."""
    return outside_folder("ZOI_RS_FIELD_DATA")


@pytest.fixture(scope="session")
def peer_runs():
    """The folder of pyMANGA's output, which is not shipped either."""
    return outside_folder("ZOI_RS_PEER_RUNS")


@pytest.fixture
def cli(tmp_path):
    """Run `zoi-rs` in the test's folder, and check its exit status and that no traceback shows."""

    def run(*arguments, status=0):
        done = subprocess.run(
            [sys.executable, "-m", "zoi_rs", *map(str, arguments)],
            cwd=tmp_path,
            capture_output=True,
            encoding="utf-8",
            env={**os.environ, "PYTHONUTF8": "1"},
        )
        assert "Traceback" not in done.stderr, done.stderr
        assert done.returncode == status, done.stderr
        return done

    return run

import warnings

import pytest

from zoi_rs import ZoiWarning, read_table


@pytest.fixture
def read(tmp_path, monkeypatch):
    """Write a file and read it. A note that the test does not expect fails it."""
    monkeypatch.chdir(tmp_path)

    def write_and_read(content, **options):
        data = content.encode() if isinstance(content, str) else content
        (tmp_path / "t.csv").write_bytes(data)
        return read_table("t.csv", **options)

    with warnings.catch_warnings():
        warnings.simplefilter("error", ZoiWarning)
        yield write_and_read

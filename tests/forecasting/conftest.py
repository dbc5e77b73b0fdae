import warnings

import pytest

import zoi_rs as zoi


@pytest.fixture(autouse=True)
def _without_notes():
    with warnings.catch_warnings(action="ignore", category=zoi.ZoiWarning):
        yield

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from zoi_rs.analysis.sizes.inequality import statistics_rows
from zoi_rs.analysis.sizes.weighted import weighted_statistics

SAMPLES = st.lists(st.tuples(st.integers(0, 20), st.integers(1, 5)), min_size=1, max_size=12)


@given(SAMPLES)
def test_equal_weights_change_nothing(sample):
    sizes = np.array(sample, dtype=float)[:, 0]
    plain = {name: value.item() for name, value in statistics_rows(sizes).items()}
    found = weighted_statistics(sizes, np.full(len(sizes), 2.5))
    assert found == pytest.approx(plain, nan_ok=True, abs=1e-9)


@given(SAMPLES)
def test_whole_weights_are_repeated_trees(sample):
    sizes, weights = np.array(sample, dtype=float).T
    repeated = statistics_rows(np.repeat(sizes, weights.astype(int)))
    found = weighted_statistics(sizes, weights)
    for name in ("mean_size", "gini", "cv", "skewness", "effective_mean_size"):
        assert found[name] == pytest.approx(repeated[name], nan_ok=True, abs=1e-9)

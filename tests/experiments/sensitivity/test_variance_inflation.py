import numpy as np
import pytest

import zoi_rs as zoi
from experiments.sensitivity.test_sensitivity import KEYS, RANGES, design


def test_factors_are_the_diagonal_of_the_inverse_correlation_of_the_points_used():
    ds, (a, b, c) = design("latin_hypercube", 60)
    kept = (abs(a - b) < 0.25).values
    ds["y"] = (a + b + np.sin(9 * c)).where(kept)
    expected = np.diag(np.linalg.inv(np.corrcoef([ds[key][kept] for key in KEYS])))
    assert expected[0] > 2
    np.testing.assert_allclose(zoi.regression_sensitivity(ds, "y").variance_inflation, expected)


def test_stepwise_counts_only_the_parameters_that_entered():
    ds, (a, _, c) = design("latin_hypercube", 12)
    found = zoi.regression_sensitivity(ds.assign(y=a - 2 * c), "y", method="stepwise")
    both = 1 / (1 - np.corrcoef(a, c)[0, 1] ** 2)
    np.testing.assert_allclose(found.variance_inflation, [both, np.nan, both])


def test_b_and_its_square_have_the_factor_of_16_that_wiegand_reports():
    # For b uniform from 0, the squared correlation of b and b² is 15/16.
    ds, (_, _, c) = design("latin_hypercube", 400, RANGES | {KEYS[0]: [0, 3]})
    found = zoi.response_surface(ds.assign(peak_gini=c)).variance_inflation
    assert found.values == pytest.approx([np.nan, 1, 16, 16], rel=0.03, nan_ok=True)

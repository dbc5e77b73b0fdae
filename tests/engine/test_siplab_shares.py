"""Zone shares of real spruces, against siplab's on 5 cm pixels."""

import numpy as np
import pandas as pd
import pytest

import zoi_rs as zoi
from twins import shares

# A zone is about 150 of siplab's pixels wide, and 200 of our cells.
FINE_GRID, FINE_TOLERANCE = 200, 0.001


@pytest.mark.parametrize("name", ["0", "1", "Inf"])
def test_shares_differ_from_siplabs_only_by_the_grids_own_error(field_data, name):
    asymmetry, trees = float(name), pd.read_csv(field_data / "siplab_spruces.csv")
    stand = x, y, radius, dbh = trees[["x", "y", "radius_m", "dbh_m"]].to_numpy().T
    # siplab clips zones at the window, and gives each of two tied trees the whole pixel.
    comparable = np.min([x, 56 - x, y, 38 - y], axis=0) >= radius
    if asymmetry == np.inf:
        overlap = np.hypot(x - x[:, None], y - y[:, None]) < radius + radius[:, None]
        comparable &= (overlap & (dbh == dbh[:, None])).sum(axis=1) == 1
    assert comparable.sum() > 30
    # What a coarse grid costs each tree is counted in NumPy, with no help from the engine.
    plants = np.flatnonzero(comparable)
    coarse, fine = (shares.vag(*stand, asymmetry, n, plants=plants) for n in (20, FINE_GRID))
    for grid, own_error in ((FINE_GRID, 0), (20, np.abs(coarse - fine))):
        share = zoi.resource_share(*stand, grid=grid, asymmetry=asymmetry)
        error = np.abs(share - trees[f"ratio_asym{name}"])
        assert (error[comparable] < FINE_TOLERANCE + own_error).all()

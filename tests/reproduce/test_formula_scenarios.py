"""The papers' alternative equations, as bundled formulas, against the equations themselves."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

import zoi_rs as zoi
from zoi_rs.scenario.files import bundled

pytestmark = pytest.mark.filterwarnings("error::zoi_rs.errors.ZoiWarning")


def sizes(name, changes):
    """Rows are snapshots."""
    scenario = zoi.load_scenario(bundled.path(name)).replace({"replicates": 1, **changes})
    return zoi.simulate(scenario, threads=1)["plant_size"].values[0].astype(float)


@pytest.mark.parametrize(
    ("phi1", "phi2", "area", "some_die"), [(5, 7, 0.6, False), (0.2, 0.5, 0.004, True)]
)
def test_aikmans_alternative_share_follows_the_appendix(phi1, phi2, area, some_die):
    changes = {
        "parameters.phi1": phi1,
        "parameters.phi2": phi2,
        "plot.height": area,
        "placement.count": 200,
        "sizes": {"kind": "uniform", "min": 0.001, "max": 0.03},
        "variation.per_plant": 0,
    }
    got = sizes("aikman_alternative_share", changes)
    w, b = got[0], 25 / 100**2 * (100 / 7000) ** (2 / 3)
    for _ in range(500):
        s = (w / 7000) ** (2 / 3)
        f = (1 + np.nansum(s) / area) ** (-1 / phi1) * (1 + np.nanmean(s) / s) ** (-1 / phi2)
        rate = 25 * s * f - b * w**2
        w = np.where(rate < 0, np.nan, w + 0.1 * rate)
    assert np.isnan(w).any() == some_die
    assert np.isfinite(w).any()
    assert_allclose(got[-1], w, rtol=1e-5)


@pytest.mark.parametrize(("a", "kappa"), [(0, 2), (1, 0.01), (1.3, 0.003)])
def test_nord_larsens_plain_power_solves_equation_2(a, kappa):
    got = sizes("nord_larsen_plain_power", {"parameters.a": a, "parameters.kappa": kappa})

    def rates(_, v):
        return kappa / (1 - 0.5) * v**a * ((v.mean() / 1500) ** (0.5 - 1) - 1)

    solved = solve_ivp(rates, (0, 60), got[0], t_eval=[0, 20, 40, 60], rtol=1e-10)
    assert_allclose(got, solved.y.T, rtol=1e-5)


def test_the_plain_power_is_the_same_in_square_metres():
    in_cm2 = sizes("nord_larsen_plain_power", {})
    changes = {
        "sizes.mean": 100e-4,
        "sizes.sd": 40e-4,
        "competition.capacity": 1500e-4,
        "parameters.kappa": 0.003 * 1e-4 ** (1 - 1.3),
    }
    assert_allclose(sizes("nord_larsen_plain_power", changes), in_cm2 * 1e-4, rtol=1e-5)

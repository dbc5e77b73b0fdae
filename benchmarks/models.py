"""Each model on one thread, beside its numba baseline. The two must first agree."""

import os
from types import ModuleType
from unittest import mock

import numpy as np

import zoi_rs as zoi
from baselines import adler_numba, exact_numba, velazquez_numba, wiegand_numba
from timing import Rows, i2_g4, mean_times, show
from zoi_rs import _core


def _check_agreement(scenario: zoi.Scenario, baseline: ModuleType, time: int, record: int) -> None:
    theirs = np.mean([baseline.replicate(seed)[record, 1] for seed in range(20)])
    ours = zoi.simulate(scenario.replace({"replicates": 20})).mean_size.sel(time=time).mean()
    np.testing.assert_allclose(ours, theirs, rtol=0.03)


def _beside(
    scenario: zoi.Scenario, baseline: ModuleType, runs: int, rounds: int
) -> tuple[float, float]:
    """Return seconds a replicate for both."""
    fast, slow = mean_times(
        lambda: zoi.simulate(scenario, threads=1),
        lambda: [baseline.replicate(seed) for seed in range(runs)],
        rounds=rounds,
    )
    return fast / scenario.replicates, slow / runs


def _ratio(ours: float, theirs: float) -> str:
    return f"**{theirs / ours:.1f}×** numba ({1e3 * ours:.3g} ms against {1e3 * theirs:.3g} ms)"


def _exact() -> tuple[float, float]:
    stand = zoi.simulate(i2_g4(25_000).replace({"time.end": 50, "output.snapshots": [50]}))
    stand = stand.squeeze().dropna("plant", subset=["plant_size"])
    x, y, radius = stand.plant_x.values, stand.plant_y.values, 0.0175 * stand.plant_size.values

    def ours() -> np.ndarray:
        return zoi.resource_share(x, y, radius, radius**2, method="exact", threads=1)

    np.testing.assert_allclose(ours(), exact_numba.shares(x, y, radius, radius**2), atol=1e-8)
    fast, slow = mean_times(ours, lambda: exact_numba.shares(x, y, radius, radius**2), rounds=20)
    return fast, slow


def measure() -> Rows:
    many = i2_g4(replicates=200)
    _check_agreement(many, wiegand_numba, time=50, record=10)
    rows = [("I2-G4, one of 200 replicates", _ratio(*_beside(many, wiegand_numba, 20, 10)))]
    for level in reversed(_core.vector_levels()[:-1]):
        with mock.patch.dict(os.environ, ZOI_RS_VECTOR_LEVEL=level):
            times = _beside(i2_g4(replicates=10), wiegand_numba, 2, 15)
        rows.append((f"The same, forced to `{level}`", _ratio(*times)))
    for model, baseline, time, record in (
        ("velazquez", velazquez_numba, 200, 39),
        ("adler", adler_numba, 6, 19),
    ):
        scenario = zoi.Scenario(model=model, seed=1, replicates=4)
        _check_agreement(scenario, baseline, time, record)
        rows.append((f"`{model}`, one replicate", _ratio(*_beside(scenario, baseline, 4, 12))))
    rows.append(("`exact` shares of a 1 ha I2-G4 stand at year 50", _ratio(*_exact())))
    one, two = mean_times(
        lambda: zoi.simulate(many, threads=1), lambda: zoi.simulate(many, threads=2)
    )
    return [*rows, ("Two threads, 200 replicates", f"**{one / two:.2f}×** one thread")]


if __name__ == "__main__":
    show(measure())

"""Each model on one thread, beside its numba baseline. The two must first agree."""

import os
from types import ModuleType
from unittest import mock

import numpy as np

import zoi_rs as zoi
from baselines import adler_numba, exact_numba, velazquez_numba, wiegand_numba, wiegand_tuned_numba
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


def _i2_g4(level: str, replicates: int = 20, rounds: int = 20) -> Rows:
    """Time both precisions and both baselines in turn. numba always uses the best level."""
    double = i2_g4(replicates=replicates)
    single = double.replace({"competition.precision": "single"})
    with mock.patch.dict(os.environ, ZOI_RS_VECTOR_LEVEL=level):
        *ours, tuned, plain = mean_times(
            lambda: zoi.simulate(double, threads=1),
            lambda: zoi.simulate(single, threads=1),
            lambda: [wiegand_tuned_numba.replicate(seed) for seed in range(replicates)],
            lambda: [wiegand_numba.replicate(seed) for seed in range(replicates // 10)],
            rounds=rounds,
        )
    plain *= replicates / (replicates // 10)
    return [
        (
            f"I2-G4, one replicate, `{level}`, {precision} precision",
            f"**{tuned / time:.2f}×** tuned numba, {plain / time:.1f}× plain numba "
            f"({1e3 * time / replicates:.3g} ms against {1e3 * tuned / replicates:.3g} and "
            f"{1e3 * plain / replicates:.3g} ms)",
        )
        for precision, time in zip(("double", "single"), ours, strict=True)
    ]


def measure() -> Rows:
    many = i2_g4(replicates=200)
    for baseline in (wiegand_numba, wiegand_tuned_numba):
        _check_agreement(many, baseline, time=50, record=10)
    rows = [row for level in reversed(_core.vector_levels()) for row in _i2_g4(level)]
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

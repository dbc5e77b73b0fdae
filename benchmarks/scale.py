"""Large and awkward stands. Memory is measured in a fresh process."""

import math

import numpy as np

import zoi_rs as zoi
from timing import Rows, apart, i2_g4, mean_times, peak_megabytes, show


def _seconds_and_megabytes(plants: int) -> tuple[float, float]:
    zoi.simulate(i2_g4())
    (seconds,) = mean_times(lambda: zoi.simulate(i2_g4(plants), threads=2), rounds=1)
    return seconds, peak_megabytes()


def _hard_stand(kind: str, plants: int) -> tuple[np.ndarray, ...]:
    """Seedlings with about ten neighbours each, whatever the layout."""
    rng = np.random.default_rng(1)
    side, radius = math.sqrt(plants / 2.5), np.full(plants, 0.56)
    points = rng.uniform(0, side, (2, plants))
    if kind == "clusters":
        # Twenty clusters, which together cover a millionth of the plot.
        centres = rng.uniform(0, 1000 * side, (2, 20))
        points = centres[:, np.arange(plants) % 20] + points / math.sqrt(20)
    if kind == "giants":
        radius[:10] *= 100
    return *points, radius, radius**2


def _hard(kind: str) -> str:
    stands = [_hard_stand("even", 100_000), _hard_stand(kind, 100_000), _hard_stand(kind, 400_000)]
    jobs = [lambda stand=stand: zoi.resource_share(*stand, threads=1) for stand in stands]
    even, small, large = mean_times(*jobs)
    return f"{small / even:.2f}× an even stand's time; 400,000 take {large / small:.1f}× as long"


def measure() -> Rows:
    zoi.simulate(i2_g4())  # imports xarray
    five_small, one, two = mean_times(
        lambda: [zoi.simulate(i2_g4(100_000), threads=1) for _ in range(5)],
        lambda: zoi.simulate(i2_g4(1_000_000), threads=1),
        lambda: zoi.simulate(i2_g4(1_000_000), threads=2),
        rounds=6,
    )
    small = five_small / 5
    _, memory = apart(_seconds_and_megabytes, 1_000_000)
    huge, huge_memory = apart(_seconds_and_megabytes, 10_000_000)
    return [
        (
            "A million plants, 200 steps",
            f"**{one / small:.1f}×** the time of 100,000 ({one:.1f} s)",
        ),
        ("Two threads, a million plants", f"**{one / two:.2f}×** one thread; {memory:.0f} MB"),
        ("Two threads, ten million plants", f"{huge:.0f} s; {huge_memory / 1e3:.2f} GB"),
        ("Shares of 100,000 plants in 20 tight clusters", _hard("clusters")),
        ("Shares of 100,000 seedlings with ten 100-fold giants", _hard("giants")),
    ]


if __name__ == "__main__":
    show(measure())

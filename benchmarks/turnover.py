"""A stand in which plants are born and die. Memory is measured in a fresh process."""

import math

import zoi_rs as zoi
from timing import Rows, apart, mean_times, peak_megabytes, show

_HAZARD = 0.05
_STEPS = 50


def stand(plants: int, steps: int = _STEPS) -> zoi.Scenario:
    """Return plants with about ten neighbours each, none of which dies."""
    side = math.sqrt(plants / 2.5)
    return zoi.Scenario(
        model="custom",
        seed=1,
        plot={"width": side, "height": side},
        time={"end": steps},
        placement={"count": plants},
        sizes={"kind": "uniform", "min": 0.8, "max": 1.2},
        layers={"light": {"kind": "vag", "radius": "sqrt(size / pi)"}},
        growth={"rate": "0.1 * light * (1 - size)"},
    )


def turning_over(plants: int, steps: int = _STEPS, by_light: bool = False) -> zoi.Scenario:
    """Return the same stand with a twentieth replaced in each step, half of it by seed rain."""
    # A seed's share averages about this much in such a stand.
    taking = 0.367 if by_light else 1
    recruitment = {
        "seeds": _HAZARD / 2 / taking,
        "rain": 2.5 * _HAZARD / 2 / taking,
        "dispersal": {"kind": "gaussian", "sigma": 5},
        "establishment": "light" if by_light else 1,
    }
    return stand(plants, steps).replace({"mortality.hazard": _HAZARD, "recruitment": recruitment})


def _megabytes(plants: int, steps: int) -> float:
    zoi.simulate(turning_over(plants, steps), threads=1)
    return peak_megabytes()


def measure(plants: int = 100_000) -> Rows:
    scenarios = [
        stand(plants),
        turning_over(plants),
        turning_over(plants, by_light=True),
        turning_over(plants, 10 * _STEPS),
    ]
    updates = [int(zoi.simulate(each, threads=1)["count"][0, :-1].sum()) for each in scenarios]
    times = mean_times(*(lambda s=s: zoi.simulate(s, threads=1) for s in scenarios), rounds=3)
    still, plain, by_light, _ = (time / count for time, count in zip(times, updates, strict=True))
    short, long = (apart(_megabytes, plants, steps) for steps in (_STEPS, 10 * _STEPS))
    return [
        (
            f"{plants:,} plants, a twentieth replaced each step",
            f"**{plain / still:.2f}×** the cost per plant and step without births; "
            f"{by_light / still:.2f}× if a layer decides on each seed",
        ),
        (
            "The same for ten times the steps",
            f"{times[3] / times[1]:.1f}× the time; {long:.0f} MB against {short:.0f} MB",
        ),
    ]


if __name__ == "__main__":
    show(measure())

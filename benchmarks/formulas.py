"""What a model costs when it is written as formulas."""

import zoi_rs as zoi
from timing import Rows, i2_g4, mean_times, show

_RICHARDS = "size * (1 - (size / 500)^0.03) * (2.76 / 5) * {}"


def retyped(scenario: zoi.Scenario) -> zoi.Scenario:
    """Return I2-G4 with its growth and its deaths by suppression as formulas."""
    return scenario.replace(
        {
            "growth": {"kind": "formula", "rate": _RICHARDS.format("share")},
            "mortality": {"min_share": 0, "when": "share < 0.01"},
        }
    )


def with_layers(scenario: zoi.Scenario, count: int) -> zoi.Scenario:
    """Return I2-G4 with its crowns as a formula too, and its competition as equal layers."""
    layer = {"kind": "vag", "radius": "3.5 * crown_radius", "weight": "size^2"}
    names = [f"light{number}" for number in range(count)]
    return scenario.replace(
        {
            "competition.kind": "none",
            "geometry.crown": "0.005 * size",
            "layers": dict.fromkeys(names, layer),
            "define.light": f"({' + '.join(names)}) / {count}",
            "growth": {"kind": "formula", "rate": _RICHARDS.format("light")},
            "mortality": {"min_share": 0, "when": "light < 0.01"},
        }
    )


def _ratios(plants: int, replicates: int) -> list[float]:
    built_in = i2_g4(plants, replicates)
    scenarios = [built_in, retyped(built_in), with_layers(built_in, 1), with_layers(built_in, 2)]
    times = mean_times(*(lambda each=each: zoi.simulate(each, threads=1) for each in scenarios))
    return [time / times[0] for time in times[1:]]


def _hegyi(plants: int) -> zoi.Scenario:
    layer = {"kind": "neighbours", "radius": 2, "sum": "other.size / size / distance"}
    changes = {"competition.kind": "none", "mortality": {"contact": False, "min_share": 0}}
    growth = {"kind": "formula", "rate": "1 / (1 + hegyi)"}
    return i2_g4(plants).replace(
        changes | {"layers.hegyi": layer, "growth": growth, "time.end": 50}
    )


def measure(plants: int = 100_000) -> Rows:
    zoi.simulate(i2_g4())  # imports xarray
    small, large = _ratios(1000, plants // 1000), _ratios(plants, 1)
    few, many = mean_times(
        *(
            lambda each=each: zoi.simulate(each, threads=1)
            for each in map(_hegyi, (plants, 4 * plants))
        )
    )

    def both(number: int) -> str:
        of_large = f"{large[number]:.2f}× with {plants:,} plants"
        return f"**{small[number]:.2f}×** the built-in's time; {of_large}"

    return [
        ("I2-G4, growth and deaths as formulas", both(0)),
        ("I2-G4, crowns and competition too", both(1)),
        ("The same with a second layer of that radius", both(2)),
        (
            "A `neighbours` layer, 31 neighbours each",
            f"{few / plants / 10 * 1e9:.0f} ns a plant and step; "
            f"four times the plants take {many / few:.1f}× as long",
        ),
    ]


if __name__ == "__main__":
    show(measure())

"""Velázquez et al. (2016): mean size and survivors over time (Fig. 1)."""

from functools import partial
from itertools import pairwise, product
from typing import Any

from zoi_rs.plots import style
from zoi_rs.reproduce.common import drawing
from zoi_rs.reproduce.common.claim import Cause, Claim, Whose
from zoi_rs.reproduce.common.measuring import (
    number,
    numbers,
)
from zoi_rs.reproduce.common.report import Report
from zoi_rs.reproduce.velazquez.stands import (
    ASYMMETRIES,
    END,
    PATTERNS,
    Stands,
)

_LIFESPAN = 200
_NEGLIGIBLE = 0.1
_CONVERGENCE = Cause(
    "numbers converge by year 200",
    Whose.OURS,
    "The paper gives no tolerance, and on 20 × 20 m the numbers come close",
)


def report(stands: Stands) -> Report:
    def by_pattern(name: str, asymmetry: int, year: int) -> dict[str, float]:
        curves = {pattern: getattr(stands[pattern, asymmetry], name) for pattern in PATTERNS}
        return {pattern: float(curve.sel(time=year)) for pattern, curve in curves.items()}

    def listed(values: dict[str, float], digits: int) -> str:
        return ", ".join(f"{name} {number(value, digits)}" for name, value in values.items())

    def converges(
        source: str,
        statement: str,
        values: dict[str, float],
        digits: int,
        cause: Cause | None = None,
    ) -> Claim:
        return Claim(
            source,
            statement,
            "about equal",
            listed(values, digits),
            f"largest within {_NEGLIGIBLE:.0%} of smallest",
            max(values.values()) <= (1 + _NEGLIGIBLE) * min(values.values()),
            values,
            cause=cause,
        )

    sizes, counts = by_pattern("size", 0, _LIFESPAN), by_pattern("count", 0, _LIFESPAN)
    trends = {
        name: [by_pattern(name, asymmetry, _LIFESPAN) for asymmetry in ASYMMETRIES]
        for name in ("size", "count")
    }
    claims = [
        Claim(
            "Fig. 1a",
            "At p = 0, clustered trees are largest (kg, year 200)",
            "clustered largest",
            listed(sizes, 0),
            "clustered above both others",
            sizes["clustered"] == max(sizes.values()),
            sizes,
        ),
        Claim(
            "Fig. 1d",
            "At p = 0, fewest clustered trees survive (per 400 m², year 200)",
            "clustered fewest",
            listed(counts, 1),
            "clustered below both others",
            counts["clustered"] == min(counts.values()),
            counts,
        ),
        Claim(
            "Fig. 1",
            "Asymmetry (p = 0, 1, 10) gives larger and fewer trees by year 200",
            "larger, fewer",
            f"random: {numbers([row['random'] for row in trends['size']], 0)} kg; "
            f"{numbers([row['random'] for row in trends['count']], 1)} trees",
            "at each step in p, for all three patterns",
            all(
                sign * (after[pattern] - before[pattern]) > 0
                for name, sign in (("size", 1), ("count", -1))
                for before, after in pairwise(trends[name])
                for pattern in PATTERNS
            ),
            trends,
        ),
        converges(
            "Fig. 1c",
            "At p = 10, the pattern leaves final size unchanged (kg, year 460)",
            by_pattern("size", 10, END),
            0,
        ),
        converges(
            "Fig. 1f",
            "At p = 10, numbers converge within a lifespan (per 400 m², year 200)",
            by_pattern("count", 10, _LIFESPAN),
            1,
            _CONVERGENCE,
        ),
    ]
    return Report(claims, figures={"fig1": partial(_draw_development, stands)})


def _draw_development(stands: Stands) -> Any:
    axes = style.new_panels(2, 3, drawing.SMALL_PANEL)
    rows = {"size": "Mean mass (kg)", "count": "Survivors per 400 m²"}
    panels = product(rows.items(), ASYMMETRIES)
    for ax, letter, ((name, label), asymmetry) in zip(axes, "abcdef", panels, strict=True):
        for pattern, dashes in zip(PATTERNS, ("-", "--", ":"), strict=True):
            curve = getattr(stands[pattern, asymmetry], name)
            ax.plot(curve["time"], curve, dashes, label=pattern)
        top = max(float(getattr(stand, name).max()) for stand in stands.values())
        ax.set(xlabel="Year", ylabel=label, ylim=(0, 1.05 * top))
        drawing.heading(ax, f"({letter}) p = {asymmetry}")
    style.legend(axes[0])
    return axes

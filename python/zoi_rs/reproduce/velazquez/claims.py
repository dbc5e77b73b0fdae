"""Velázquez et al. (2016): stands that start at random, in clusters or dispersed."""

from dataclasses import dataclass
from functools import partial
from itertools import pairwise, product
from typing import Any

import numpy as np
import xarray as xr

from zoi_rs.analysis.plumbing.arguments import Floats
from zoi_rs.analysis.sizes.size_classes import snapshot_rates
from zoi_rs.plots import style
from zoi_rs.reproduce.common import drawing
from zoi_rs.reproduce.common.measuring import (
    SEED,
    clear_modes,
    living_sizes,
    number,
    numbers,
    simulate_each,
)
from zoi_rs.reproduce.common.report import Claim, Effort, Report
from zoi_rs.reproduce.velazquez import designs as velazquez_designs
from zoi_rs.scenario import Scenario

_PATTERNS = {"random": "random", "clustered": "thomas", "dispersed": "matern2"}
_ASYMMETRIES = (0, 1, 10)
_YEARS = (150, 200)
_LIFESPAN, _END = 200, 460
_CENSUS_INTERVAL = 10
_PLOT_AREA = 400  # m², the paper's unit for counts
_CLASS_WIDTH = 200  # kg
_LEAST_RECORDS = 200  # of living trees, for a size class to count
_NEGLIGIBLE = 0.1


@dataclass(frozen=True)
class _Stand:
    """What is kept of one pattern and asymmetry."""

    size: xr.DataArray
    count: xr.DataArray
    samples: dict[int, Floats]
    census: xr.Dataset
    """Tree records and deaths by size class, summed over the run."""

    @classmethod
    def of(cls, ds: xr.Dataset) -> "_Stand":
        edges = np.arange(0, float(ds["plant_size"].max()) + _CLASS_WIDTH, _CLASS_WIDTH)
        rates = snapshot_rates(ds, bins=edges, confidence=None)
        census = rates[["plants", "deaths"]].reset_coords(drop=True).sum("snapshot")
        census["size"] = ("size_class", edges[1:] - _CLASS_WIDTH / 2)
        return cls(
            ds["mean_size"].mean("replicate"),
            ds["density"].mean("replicate") * _PLOT_AREA,
            {year: living_sizes(ds, year) for year in _YEARS},
            census.isel(size_class=census["plants"].values >= _LEAST_RECORDS),
        )


Stands = dict[tuple[str, int], _Stand]


def reproduce(effort: Effort) -> Report:
    base = Scenario(model="velazquez", seed=SEED)
    patterns, designs = effort.split([1, 1])
    side = effort.pick(100, 40)
    cases = {
        (pattern, asymmetry): {
            "placement": {"kind": kind},
            "competition.asymmetry": asymmetry,
            "replicates": effort.pick(15, 2),
            "plot": {"width": side, "height": side},
            "output.snapshots": list(range(0, _END + 1, _CENSUS_INTERVAL)),
        }
        for (pattern, kind), asymmetry in product(_PATTERNS.items(), _ASYMMETRIES)
    }
    stands = {key: _Stand.of(ds) for key, ds in simulate_each(base, cases, patterns)}
    return (
        _development(stands)
        + velazquez_designs.report(base, designs)
        + _mortality(stands)
        + _distributions(stands)
    )


def _development(stands: Stands) -> Report:
    def by_pattern(name: str, asymmetry: int, year: int) -> dict[str, float]:
        curves = {pattern: getattr(stands[pattern, asymmetry], name) for pattern in _PATTERNS}
        return {pattern: float(curve.sel(time=year)) for pattern, curve in curves.items()}

    def listed(values: dict[str, float], digits: int) -> str:
        return ", ".join(f"{name} {number(value, digits)}" for name, value in values.items())

    def converges(source: str, statement: str, values: dict[str, float], digits: int) -> Claim:
        return Claim(
            source,
            statement,
            "about equal",
            listed(values, digits),
            f"largest within {_NEGLIGIBLE:.0%} of smallest",
            max(values.values()) <= (1 + _NEGLIGIBLE) * min(values.values()),
            values,
        )

    sizes, counts = by_pattern("size", 0, _LIFESPAN), by_pattern("count", 0, _LIFESPAN)
    trends = {
        name: [by_pattern(name, asymmetry, _LIFESPAN) for asymmetry in _ASYMMETRIES]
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
                for pattern in _PATTERNS
            ),
            trends,
        ),
        converges(
            "Fig. 1c",
            "At p = 10, the pattern leaves final size unchanged (kg, year 460)",
            by_pattern("size", 10, _END),
            0,
        ),
        converges(
            "Fig. 1f",
            "At p = 10, numbers converge within a lifespan (per 400 m², year 200)",
            by_pattern("count", 10, _LIFESPAN),
            1,
        ),
    ]
    return Report(claims, figures={"fig1": partial(_draw_development, stands)})


def _draw_development(stands: Stands) -> Any:
    axes = style.new_panels(2, 3, drawing.SMALL_PANEL)
    rows = {"size": "Mean mass (kg)", "count": "Survivors per 400 m²"}
    panels = product(rows.items(), _ASYMMETRIES)
    for ax, letter, ((name, label), asymmetry) in zip(axes, "abcdef", panels, strict=True):
        for pattern, dashes in zip(_PATTERNS, ("-", "--", ":"), strict=True):
            curve = getattr(stands[pattern, asymmetry], name)
            ax.plot(curve["time"], curve, dashes, label=pattern)
        top = max(float(getattr(stand, name).max()) for stand in stands.values())
        ax.set(xlabel="Year", ylabel=label, ylim=(0, 1.05 * top))
        drawing.heading(ax, f"({letter}) p = {asymmetry}")
    style.legend(axes[0])
    return axes


def _yearly_percent(deaths: Any, records: Any) -> Any:
    return 100 * (1 - (1 - deaths / records) ** (1 / _CENSUS_INTERVAL))


def _mortality(stands: Stands) -> Report:
    censuses = {asymmetry: stands["random", asymmetry].census for asymmetry in _ASYMMETRIES}

    def by_thirds(asymmetry: int) -> list[float]:
        deaths, records = (
            np.array([part.sum() for part in np.array_split(censuses[asymmetry][name].values, 3)])
            for name in ("deaths", "plants")
        )
        return list(_yearly_percent(deaths, records))

    strong, symmetric = by_thirds(10), by_thirds(0)
    claims = [
        Claim(
            "Fig. 7",
            "At p = 10, mortality is U-shaped in size",
            "U-shaped",
            f"{numbers(strong, 3)}% a year, small to large",
            "lowest in the middle third of the size classes",
            bool(strong[1] < min(strong[0], strong[2])),
            {"percent_a_year": strong},
        ),
        Claim(
            "Fig. 7",
            "At p = 0, large trees hardly die",
            "near zero",
            f"{numbers(symmetric, 3)}% a year, small to large",
            "top third below a tenth of the highest third",
            bool(symmetric[2] < max(symmetric) / 10),
            {"percent_a_year": symmetric},
        ),
    ]
    return Report(claims, figures={"fig7": partial(_draw_mortality, censuses)})


def _draw_mortality(censuses: dict[int, xr.Dataset]) -> Any:
    ax = style.axes_or_new(None, (4.4, 2.9))
    for (asymmetry, census), dashes in zip(censuses.items(), ("-", "--", ":"), strict=True):
        rate = _yearly_percent(census["deaths"], census["plants"])
        ax.plot(census["size"], rate, dashes, label=f"p = {asymmetry}")
    ax.set(xlabel="Mass (kg)", ylabel="Mortality (% a year)")
    style.legend(ax)
    return ax


def _distributions(stands: Stands) -> Report:
    symmetric = {
        f"{pattern}, year {year}": clear_modes(stands[pattern, 0].samples[year])
        for pattern, year in product(_PATTERNS, _YEARS)
    }
    counts = [len(modes) for modes in symmetric.values()]
    strong = clear_modes(stands["random", 10].samples[_YEARS[0]])
    claims = [
        Claim(
            "Fig. 8",
            "At p = 10, a random stand is bimodal in year 150",
            "2 modes",
            f"{len(strong)} at {numbers(strong, 0)} kg",
            "two modes",
            len(strong) == 2,
            {"modes": strong},
        ),
        Claim(
            "Figs. 8, 9",
            "At p = 0, random, clustered and dispersed stands have one mode (years 150, 200)",
            "1 mode",
            "; ".join(numbers(counts[first : first + 2], 0) for first in (0, 2, 4)),
            "one mode in all six",
            set(counts) == {1},
            symmetric,
        ),
    ]
    figures = {
        "fig8": partial(_draw_by_asymmetry, stands),
        "fig9": partial(_draw_by_pattern, stands),
    }
    return Report(claims, figures=figures)


def _draw_by_asymmetry(stands: Stands) -> Any:
    axes = style.new_panels(1, 3, drawing.SMALL_PANEL)
    samples = {p: stands["random", p].samples[_YEARS[0]] for p in _ASYMMETRIES}
    edges = drawing.common_bins(samples.values())
    for ax, (asymmetry, sizes) in zip(axes, samples.items(), strict=True):
        drawing.distribution(ax, sizes, edges, fill=True)
        ax.set_xlabel("Mass (kg)")
        drawing.heading(ax, f"Random, p = {asymmetry}, year {_YEARS[0]}")
    return axes


def _draw_by_pattern(stands: Stands) -> Any:
    axes = style.new_panels(1, len(_YEARS))
    for ax, year in zip(axes, _YEARS, strict=True):
        samples = {pattern: stands[pattern, 0].samples[year] for pattern in _PATTERNS}
        for pattern, sizes in samples.items():
            edges = drawing.common_bins(samples.values())
            drawing.distribution(ax, sizes, edges, label=pattern)
        ax.set_xlabel("Mass (kg)")
        drawing.heading(ax, f"p = 0, year {year}")
    drawing.legend_above(axes[0])
    return axes

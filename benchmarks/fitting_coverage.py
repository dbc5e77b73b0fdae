"""How often the fits' 95% intervals hold the truth. The argument is the runs for each row."""

import sys
import warnings
from collections.abc import Iterator

import numpy as np
import pandas as pd

import zoi_rs as zoi
from zoi_rs.fitting.nord_larsen.synthetic import solve_interval

YEARS = (1980, 1984, 1989, 1995, 2000, 2007, 2012, 2020)
# True a, trees, censuses, and the SD of a lasting effect on each tree's log growth.
STANDS = (
    (1.43, 12, 2, 0.0),
    (1.43, 30, 3, 0.0),
    (0.8, 30, 8, 0.0),
    (1.9, 200, 8, 0.0),
    (1.43, 200, 2, 0.3),
    (1.43, 200, 8, 0.3),
)
MAPPED_TREES, DENSITY = (25, 100), 0.05
SPATIAL_TRUTH = pd.Series({"gain": 0.0738, "maintenance": 0.0013, "dbh_coefficient": 2.0})


def with_tree_effects(table: pd.DataFrame, sd: float, seed: int) -> pd.DataFrame:
    """Grow the first census again, with trees that stay fast or slow."""
    random, first = np.random.default_rng(seed), table[table.year == YEARS[0]]
    sizes, vigour = first.dbh_cm.to_numpy() ** 2, random.lognormal(0, sd, len(first))
    censuses, years = [first], table.year.unique()
    for year, length in zip(years[1:], np.diff(years), strict=True):
        expected = np.maximum(solve_interval(sizes, length, **table.attrs["truth"]), 0)
        sizes = sizes + expected * vigour * random.lognormal(0, 0.25, len(sizes))
        censuses.append(first.assign(year=year, dbh_cm=np.sqrt(sizes)))
    return pd.concat(censuses)


def share_covered(ends: list[pd.DataFrame], truth: pd.Series) -> list[str]:
    """An interval that is open counts as covering; a stalled fit, which prints none, as missing."""
    rows = [each.loc[truth.index] for each in ends]
    covered = [(each.lower <= truth) & (truth <= each.upper) for each in rows]
    return [f"{share:.0%}" for share in np.mean(covered, axis=0)]


def stand_rows(runs: int) -> Iterator[list[object]]:
    for block, (truth, trees, censuses, sd) in enumerate(STANDS):
        ends, found, truths = [], [], []
        for seed in range(1000 + block * runs, 1000 + (block + 1) * runs):
            table = zoi.synthetic_census(truth, trees=trees, years=YEARS[:censuses], seed=seed)
            truths.append(table.attrs["truth"])
            try:
                fit = zoi.fit_asymmetric_growth(with_tree_effects(table, sd, seed) if sd else table)
            except zoi.InputError:  # deaths left under ten increments
                continue
            estimates = fit.estimates()[["lower", "upper"]]
            estimates.loc["by tree"] = fit.interval_by_tree()
            ends.append(estimates)
            found.append(fit.asymmetry)
        known = pd.Series({"by tree": truth, **truths[0]})
        known = known[["by tree", "asymmetry", "shape", "capacity", "rate"]]
        yield [truth, trees, censuses, sd, f"{np.mean(found):.2f}", *share_covered(ends, known)]


def mapped_census(trees: int, side: float, seed: int) -> zoi.Census:
    """One interval of ten years from the engine, with noise of 30% on each increment."""
    stand = zoi.simulate(
        {
            "model": "velazquez",
            "seed": seed,
            "plot": {"width": side, "height": side},
            "time": {"end": 10, "step": 1, "method": "rk4"},
            "placement": {"kind": "random", "count": trees},
            "sizes": {"kind": "uniform", "min": 100, "max": 900},
            "mortality": {"negative_growth": False},
            "output": {"snapshots": [0, 10]},
        },
        threads=1,
    ).isel(replicate=0)
    start, end = 2 * stand.plant_size.transpose("snapshot", "plant").to_numpy() ** (3 / 8)
    noise = np.random.default_rng(seed).gamma(1 / 0.3**2, 0.3**2, len(start))
    places = pd.DataFrame({"tree": range(len(start)), "x": stand.plant_x, "y": stand.plant_y})
    table = places.assign(dbh_cm_0=start, dbh_cm_10=start + (end - start) * noise)
    return zoi.read_census(table, positions=places)


def spatial_rows(runs: int) -> Iterator[list[object]]:
    for trees in MAPPED_TREES:
        side = (trees / DENSITY) ** 0.5
        censuses = (mapped_census(trees, side, seed) for seed in range(runs))
        ends = [zoi.fit_spatial_growth(each, torus=(side, side)).estimates() for each in censuses]
        yield [trees, *share_covered(ends, SPATIAL_TRUTH)]


def print_table(header: str, rows: Iterator[list[object]]) -> None:
    print(f"| {header} |\n{'|---' * (header.count('|') + 1)}|")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 200
    warnings.simplefilter("ignore", zoi.ZoiWarning)
    print_table(
        "True a | Trees | Censuses | Tree effect | Mean estimate | a, by tree | a | shape | "
        "capacity | rate",
        stand_rows(count),
    )
    print_table("Trees | gain | maintenance | dbh_coefficient", spatial_rows(count))

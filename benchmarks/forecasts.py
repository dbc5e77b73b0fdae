"""The time that `fit_stand` and its forecasts take, and their scores on held-out censuses.

It uses the mapped stands in the folder ZOI_RS_FIELD_DATA, and times only synthetic ones without it.
"""

import os
import time
import warnings
from pathlib import Path

import pandas as pd

import zoi_rs as zoi
from forecast_coverage import grown_census
from timing import Rows, show

SPLITS = {"hauersteig": 1970, "radiata": 2003, "spati": 5}


def mapped_census(folder: Path, name: str, table: pd.DataFrame) -> zoi.Census:
    sides = pd.read_csv(folder / "windows.csv")
    windows = {w.plot: (0, w.width, 0, w.height) for w in sides.itertuples() if w.data == name}
    return zoi.read_census(table, diameter="dbh", unit="cm", positions=table, window=windows)


def timed(census: zoi.Census, until: float | None, end: float) -> str:
    started = time.perf_counter()
    fit = zoi.fit_stand(census, until)
    fitted = time.perf_counter()
    for plot in census.plots:
        fit.forecast([end], plot, replicates=200, seed=1)
    return f"{fitted - started:.1f} s + {time.perf_counter() - fitted:.1f} s"


def scored(census: zoi.Census, until: float) -> str:
    scores = zoi.backtest(census, until, seed=1)
    ours = scores.loc["zoi-rs"]
    return (
        f"RMSE {' / '.join(f'{error:.3f}' for error in scores.rmse)} ({', '.join(scores.index)}); "
        f"basal area {ours.basal_area_bias:+.1%}, in its band at {ours.basal_area_coverage:.0%}; "
        f"{ours.tree_coverage:.0%} of trees in theirs"
    )


def measure() -> Rows:
    warnings.simplefilter("ignore", zoi.ZoiWarning)
    rows = [
        (
            f"Fit of {trees:,} synthetic trees + 200 forecasts of 20 years",
            timed(grown_census(1, trees), None, 35),
        )
        for trees in (1_000, 10_000)
    ]
    if folder := os.environ.get("ZOI_RS_FIELD_DATA"):
        maps = Path(folder) / "mapped"
        stands = {n: mapped_census(maps, n, pd.read_csv(maps / f"{n}.csv")) for n in SPLITS}
        label = "Fit of Hauersteig to 1970 + 200 forecasts of each of its 4 plots to 1998"
        rows.append((label, timed(stands["hauersteig"], 1970, 1998)))
        rows += [(f"Backtest of {name}", scored(stands[name], SPLITS[name])) for name in SPLITS]
    return rows


if __name__ == "__main__":
    show(measure())

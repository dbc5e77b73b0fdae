"""`read_table` on long, clean files, against `pandas.read_csv`."""

import csv
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import zoi_rs as zoi
from timing import Rows, apart, mean_times, peak_megabytes, show

FORMS = {
    "commas": ({}, csv.QUOTE_MINIMAL),
    "semicolons": ({"sep": ";", "decimal": ","}, csv.QUOTE_MINIMAL),
    "quotes and row names, as R writes": ({}, csv.QUOTE_NONNUMERIC),
}


def inventory(rows: int) -> pd.DataFrame:
    """Return a synthetic inventory."""
    random = np.random.default_rng(0)
    return pd.DataFrame(
        {
            "plot": np.char.add("P", (np.arange(rows) // 500).astype(str)),
            "tree": np.arange(rows),
            "species": random.choice(["Picea abies", "Fagus sylvatica", "Abies alba"], rows),
            "x": random.uniform(0, 1000, rows).round(2),
            "y": random.uniform(0, 500, rows).round(2),
            "dbh": np.where(random.random(rows) < 0.02, np.nan, random.gamma(4, 6, rows).round(1)),
        }
    )


def _added_megabytes(read: Callable[[], object]) -> float:
    before = peak_megabytes()
    read()
    return peak_megabytes() - before


def measure(rows: int = 1_000_000, rounds: int = 5) -> Rows:
    """Compare times, and the peak memory that one call adds to a new process."""
    table, found = inventory(rows), []
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder, "trees.csv"))
        for form, (marks, quoting) in FORMS.items():
            as_r = quoting == csv.QUOTE_NONNUMERIC
            table.set_axis(table.index.astype(str)).to_csv(
                path, index=as_r, quoting=quoting, **marks
            )
            readers = partial(zoi.read_table, path), partial(pd.read_csv, path, **marks)
            ours, theirs = mean_times(*readers, rounds=rounds)
            memory = np.divide(*(apart(_added_megabytes, read) for read in readers))
            label = f"`read_table`, {rows:,} rows with {form}; time and memory over `read_csv`"
            found.append((label, f"{ours:.2f} s; {ours / theirs:.1f} and {memory:.1f}"))
    return found


if __name__ == "__main__":
    show(measure())

"""Small censuses whose growth is known, made without the engine."""

import numpy as np
import pandas as pd

import zoi_rs as zoi

WINDOW = (0, 40, 0, 40)


def free(value, **more):
    return {"kind": "free", "value": value, **more}


def model(rate, hazard=None, layers=None, **parameters):
    return {
        "model": "custom",
        "parameters": parameters,
        "layers": layers,
        "growth": {"kind": "formula", "rate": rate},
        "mortality": {"hazard": hazard},
    }


STEADY = model("pace", pace=free(0.3, log=True))


def table(years=(2000, 2005, 2010), trees=80, seed=1, plot=1, scatter=0.05):
    """Trees that gain about 0.4 cm a year, each at a lasting pace of its own."""
    rng = np.random.default_rng(seed)
    x, y = rng.uniform(0, 40, (2, trees))
    start, pace = rng.uniform(10, 30, trees), 0.4 + scatter * rng.normal(size=trees)
    own = {"plot": plot, "tree": np.arange(1, trees + 1), "x": x, "y": y, "status": "alive"}
    rows = [
        pd.DataFrame(own | {"year": year, "dbh": start + pace * (year - years[0])})
        for year in years
    ]
    return pd.concat(rows, ignore_index=True)


def census(rows, **options):
    options = {"positions": rows, "window": WINDOW} | options
    return zoi.read_census(rows, diameter="dbh", unit="cm", **options)


def at(rows, tree, year):
    return (rows.tree == tree) & (rows.year == year)


def sizes(ds):
    """Each tree's diameters by its name, with a row for each replicate and time."""
    values = ds.plant_size.stack(row=["replicate", "snapshot"]).T.to_pandas()
    return values.set_axis(ds.plant_label.isel(replicate=0).values, axis=1)

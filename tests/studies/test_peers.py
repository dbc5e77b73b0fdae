"""The bundled KiWi and crown models, against pyMANGA's runs and a fine raster."""

import numpy as np
import pandas as pd
import pytest

import zoi_rs as zoi
from zoi_rs.scenario.files import bundled, yaml_text

pytestmark = pytest.mark.filterwarnings("ignore::zoi_rs.ZoiWarning")
# pyMANGA sampled on cells of 5 cm, which is its error in a share.
GRID_ERROR = 0.005
FINE = 200
SECOND = {"vigour": 267, "top_diameter": 100, "top_height": 4000, "b2": 77.26, "b3": 0.396}


def settings(name):
    given = yaml_text.parse(bundled.path(name).read_text(encoding="utf-8"))
    return given | {"replicates": 1}


def peer(folder, name):
    table = pd.read_csv(folder / f"{name}.csv")
    table["size"] = 200 * table.r_stem
    return table.set_index(["step", "plant"]).to_xarray()


def kiwi(rows, start, **changes):
    """pyMANGA removes a starved tree in step 20, and our scenario has no deaths."""
    first = rows.sel(step=start)
    values = {key: first[key].values for key in ("x", "y", "size")}
    values["species"] = [name[:2] for name in rows.plant.values]
    return settings("kiwi") | {
        "placement": {"kind": "stem_map", "values": values},
        "time": {"start": start, "step": 1, "end": 19},
        **changes,
    }


def assert_follows(ds, rows, factors):
    ds = ds.isel(replicate=0)
    steps = ds.snapshot.values.astype(int)
    for ours, theirs in factors.items():
        found, wanted = ds[f"plant_{ours}"][:-1].values, rows[theirs].sel(step=steps[1:]).values
        print(ours, np.abs(found - wanted).max())
        np.testing.assert_allclose(found, wanted, atol=GRID_ERROR, rtol=0)
    np.testing.assert_allclose(ds.plant_size, rows["size"].sel(step=steps), rtol=GRID_ERROR)


def test_the_field_of_neighbourhood(peer_runs):
    rows = peer(peer_runs, "fon_kiwi")
    given = kiwi(rows, 0, output={"snapshots": "all", "plants": ["field"]})
    given["layers"]["field"]["grid"] = FINE
    assert_follows(zoi.simulate(given), rows, {"field": "bg_factor"})


@pytest.mark.parametrize("name", ["two_layer_flat", "two_species"])
def test_two_flat_zones(peer_runs, name):
    rows = peer(peer_runs, name)
    # pyMANGA takes a seedling's zone for its first step, and its heights lag a step.
    given = kiwi(
        rows,
        1,
        state={"seen": {"start": "137 + b2 * before - b3 * before^2", "next": "height"}},
        layers={
            "above": {"kind": "exact", "radius": "reach", "weight": "seen", "asymmetry": np.inf},
            "below": {"kind": "exact", "radius": "reach", "asymmetry": 0},
        },
        growth={"kind": "formula", "rate": "potential * above * below"},
        output={"snapshots": "all", "plants": ["above", "below"]},
    )
    given["placement"]["values"]["before"] = rows["size"].sel(step=0).values
    given["parameters"]["before"] = {"column": "before"}
    if name == "two_species":
        given["species"] = {"g0": {}, "g1": {"parameters": SECOND}}
    assert_follows(zoi.simulate(given), rows, {"above": "ag_factor", "below": "bg_factor"})


@pytest.mark.parametrize(("shape", "asymmetry"), [(1, np.inf), (2, np.inf), (1, 2)])
def test_a_crown_profile_against_a_raster(shape, asymmetry):
    x, y, size = np.random.default_rng(1).uniform([4, 4, 4], [9, 9, 12], (8, 3)).T
    given = settings("siplab_crown") | {
        "placement": {"kind": "stem_map", "values": {"x": x, "y": y, "size": size}},
        "time": {"end": 0},
    }
    given["parameters"]["shape"] = shape
    given["layers"]["light"] |= {"asymmetry": asymmetry, "grid": FINE}
    axis = np.arange(0.01, 13, 0.02)
    distance = np.hypot(axis - x[:, None, None], axis[:, None] - y[:, None, None])
    height = np.maximum(0, size[:, None, None] - 4 * distance**shape)
    claim = (height / np.maximum(height.max(0), 1e-300)) ** asymmetry
    won = claim / np.maximum(claim.sum(0), 1)
    shares = won.sum((1, 2)) / (height > 0).sum((1, 2))
    np.testing.assert_allclose(zoi.simulate(given).plant_light[0, 0], shares, atol=GRID_ERROR)

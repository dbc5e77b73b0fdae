"""Each layer against its twin: for a stand, for single picks, and for seeds."""

import numpy as np
import pytest

import zoi_rs as zoi
from twins import chords, shares, written
from twins.generator import pick_order, picks
from twins.written import PLOT, custom, one, stems
from zoi_rs.simulation.evaluation import Evaluator

RADIUS = "0.6 * sqrt(size)"


def radius(size):
    return 0.6 * np.sqrt(size)


def cone(size):
    return lambda distance: np.maximum(0, size - 3 * distance)


# Each has its settings, and its twin of x, y, size and the torus.
LAYERS = {
    "vag": (
        {"kind": "vag", "radius": RADIUS, "weight": "1 + x", "asymmetry": 2, "grid": 23},
        lambda x, y, s, t: shares.vag(x, y, radius(s), 1 + x, 2, 23, t),
    ),
    "exact": (
        {"kind": "exact", "radius": RADIUS, "asymmetry": 0.5},
        lambda x, y, s, t: chords.exact(x, y, radius(s), s, 0.5, torus=t),
    ),
    "pairwise": (
        {"kind": "pairwise", "radius": RADIUS, "weight": "1 / size"},
        lambda x, y, s, t: shares.pairwise(x, y, radius(s), 1 / s, 1, t),
    ),
    "fon": (
        {"kind": "fon", "radius": RADIUS, "body": "size / 20", "min_intensity": 0.2},
        lambda x, y, s, t: shares.fon(x, y, s / 20, radius(s), 0.2, 20, t),
    ),
    "overlap": (
        {"kind": "overlap", "radius": RADIUS, "grid": 11},
        lambda x, y, s, t: written.overlap(x, y, radius(s), 11, t),
    ),
    "highest_cone": (
        {"kind": "vag", "radius": RADIUS, "weight": "max(0, size - 3 * distance)"}
        | {"asymmetry": np.inf},
        lambda x, y, s, t: written.profile(x, y, radius(s), cone(s), np.inf, 20, t),
    ),
    "split_domes": (
        {"kind": "vag", "radius": RADIUS, "weight": "sqrt(0.36 * size - distance^2)", "grid": 25},
        lambda x, y, s, t: written.profile(
            x, y, radius(s), lambda d: np.sqrt(abs(0.36 * s - d**2)), 1, 25, t
        ),
    ),
    "hegyi": (
        {"kind": "neighbours", "radius": "size", "sum": "other.size / size / distance"},
        lambda x, y, s, t: written.neighbours(x, y, s, lambda d: s / s[:, None] / d, t),
    ),
    "basal_area": (
        {"kind": "stand", "sum": "size^2"},
        lambda x, y, s, t: np.full(len(s), (s**2).sum() / np.prod(PLOT)),
    ),
    "of_larger": (
        {"kind": "stand", "sum": "size^2", "larger": "floor(2 - 3 * size)"},
        lambda x, y, s, t: (
            (np.floor(2 - 3 * s) > np.floor(2 - 3 * s)[:, None]) @ s**2 / np.prod(PLOT)
        ),
    ),
}
each_layer = pytest.mark.parametrize("name", LAYERS)


@pytest.mark.parametrize("boundary", ["torus", "open"])
def test_all_layers_agree_with_their_twins_at_every_record(boundary):
    values = stems(60)
    ds = one(
        custom(values, boundary),
        layers={name: settings for name, (settings, _) in LAYERS.items()},
        growth={"rate": "vag"},
        mortality={"hazard": 0.2},
        output={"plants": list(LAYERS)},
    )
    for time in ds["snapshot"]:
        stand = ds.sel(snapshot=time).dropna("plant", subset=["plant_size"])
        plants = [stand[f"plant_{key}"].values for key in ("x", "y", "size")]
        for name, (_, twin) in LAYERS.items():
            expected = twin(*plants, PLOT if boundary == "torus" else None)
            np.testing.assert_allclose(stand[f"plant_{name}"], expected, 1e-9, 1e-9, err_msg=name)


@each_layer
def test_a_pick_sees_the_layer_of_its_moment(name):
    settings, twin = LAYERS[name]
    x, y, size = stems(14).values()
    x, y = x / 3, y / 3
    ds = one(
        custom({"x": x, "y": y, "size": size}),
        layers={"a": settings},
        growth={"rate": "1 / (1 + a^2)"},
        mortality={"when": "size > 3.6"},
        time={"end": 1, "method": "random_sequential"},
    )
    alive, order = np.ones(14, bool), pick_order(x, y, PLOT[0])
    for plant in (order[pick] for pick in picks(1, 0, 1, 14)):
        if alive[plant] and size[plant] > 3.6:
            alive[plant] = False
        elif alive[plant]:
            value = twin(x[alive], y[alive], size[alive], PLOT)[alive[:plant].sum()]
            size[plant] += 1 / (1 + value**2)
    assert not alive.all()
    np.testing.assert_allclose(ds["plant_size"][-1], np.where(alive, size, np.nan), rtol=1e-9)


@each_layer
def test_a_seed_has_the_layer_that_it_would_have_alone_among_the_survivors(name):
    settings, twin = LAYERS[name]
    values = stems(25)
    seedlings = {"rain": 0.3, "sizes": {"kind": "uniform", "min": 1, "max": 3}}
    # This chance takes every seed without changing the draws.
    scenario = custom(values, layers={"a": settings}, time={"end": 1}, recruitment=seedlings)
    all_seeds = one(scenario, recruitment={"establishment": "a == a"}).isel(snapshot=-1)
    plants = np.array([all_seeds[f"plant_{key}"] for key in ("x", "y", "size")])
    alone = [plants[:, [*range(25), seed]] for seed in range(25, plants.shape[1])]
    expected = np.array([twin(*stand, PLOT)[-1] for stand in alone])
    levels = np.unique(expected.round(7))
    threshold = levels[len(levels) // 2 - 1 :][:2].mean()
    taken = one(scenario, recruitment={"establishment": f"a > {threshold}"})
    assert 0 < (expected > threshold).sum() < len(expected)
    assert taken["plant_x"][25:].values.tolist() == plants[0, 25:][expected > threshold].tolist()


def test_a_layer_may_rest_on_other_layers_in_any_order():
    x, y, size = stems().values()
    layers = {
        "a": {"kind": "neighbours", "radius": 2, "sum": "other.b - c"},
        "b": {"kind": "vag", "radius": RADIUS, "weight": "c"},
        "c": {"kind": "vag", "radius": RADIUS},
    }
    c = shares.vag(x, y, radius(size), size, torus=PLOT)
    b = shares.vag(x, y, radius(size), c, torus=PLOT)
    a = written.neighbours(x, y, np.full(40, 2), lambda _: b - c[:, None], PLOT)
    found = one(custom(layers=layers, output={"plants": ["a"]}))["plant_a"][0]
    np.testing.assert_allclose(found, a, atol=1e-9)


def test_two_discs_a_radius_apart_overlap_by_the_closed_form():
    pair = {"x": [4, 5], "y": [4, 4], "size": [1, 1]}
    layer = {"kind": "overlap", "radius": 1, "grid": 1000}
    ds = one(custom(pair, layers={"a": layer}, output={"means": ["a"]}, time={"end": 0}))
    assert ds["mean_a"].item() == pytest.approx(2 / 3 - np.sqrt(3) / 2 / np.pi, abs=1e-4)


def test_neighbours_at_the_radius_count_on_a_lattice():
    ds = zoi.simulate(
        {
            "model": "custom",
            "plot": {"width": 1, "height": 1},
            "placement": {"kind": "grid", "count": 100},
            "layers": {"near": {"kind": "neighbours", "radius": 0.1, "sum": 1}},
            "output": {"plants": ["near"]},
        }
    )
    assert (ds["plant_near"] == 4).all()


def test_zones_and_weights_may_be_zero():
    trio = {"x": [4, 4.1, 4.2], "y": [4, 4, 4], "size": [1, 2, 3]}
    layer = {"kind": "vag", "radius": "size - 1", "weight": "size > 2"}
    ds = one(custom(trio, layers={"a": layer}, output={"plants": ["a"]}))
    np.testing.assert_allclose(ds["plant_a"][0], [0, 0, 1], atol=1e-12)


def test_the_evaluator_gives_what_a_run_starts_with():
    values = stems(height=np.arange(40.0))
    scenario = custom(
        values | {"x": values["x"] + 500},
        parameters={"b": 2, "top": {"column": "height"}},
        state={"s": {"start": "top + 1"}},
        layers={"light": {"kind": "vag", "radius": "b * size / 4", "weight": "s"}},
        growth={"rate": "light * top + x + time"},
        mortality={"hazard": "exp(-light)"},
        output={"plants": ["growth", "hazard"]},
    )
    evaluate = Evaluator(scenario, ["growth", "hazard"])
    plants = values["x"] + 500, values["y"], values["size"]
    for given, changes in [
        ({}, {}),
        ({"b": 3}, {"parameters.b": 3}),
        ({"s": values["size"]}, {"state.s.start": "size"}),
    ]:
        found = evaluate(*plants, {"top": values["height"]} | given, time=2)
        run = one(scenario, **changes, time={"start": 2}).isel(snapshot=0)
        for name, column in found.items():
            assert column.tolist() == run[f"plant_{name}"].values.tolist()

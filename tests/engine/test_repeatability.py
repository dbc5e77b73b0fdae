"""A result depends on the scenario and the seed alone."""

import json

import numpy as np
import pytest

import zoi_rs as zoi
from twins.checks import assert_same_bits, run
from zoi_rs import _core

RULES = {
    "none": {"kind": "none"},
    "vag": {"kind": "vag", "asymmetry": 0.7},
    "vag-inf": {"kind": "vag", "asymmetry": np.inf, "grid": 23},
    "exact": {"kind": "exact"},
    "pairwise": {"kind": "pairwise"},
    "fon": {"kind": "fon", "grid": 8},
    **{
        shape: {"kind": "kernel", "shape": shape, "k2": 0.5}
        for shape in ("exponential", "gaussian")
    },
    **{shape: {"kind": "kernel", "shape": shape, "k1": 1.3} for shape in ("fractional", "step")},
    "mean_field": {"kind": "mean_field"},
    "saturation": {"kind": "saturation", "capacity": 1000, "shape": 1.7},
}
GROWTH = [
    {"kind": "richards", "rate": 1},
    {"kind": "metabolic", "gain": 0.04},
    {"kind": "exponential", "rate": 0.02},
    {"kind": "area_limited", "rate": 2},
    {"kind": "power", "rate": 0.01},
]
METHODS = ["euler", "rk4", "random_sequential"]
rules = pytest.mark.parametrize("rule", RULES)
methods = pytest.mark.parametrize("method", METHODS)


def busy(rule, method="euler", count=60, end=30, **changes):
    """Settings that draw on every random stream."""
    side = (count / 8) ** 0.5
    return {
        "plot": {"width": 1.25 * side, "height": 0.8 * side},
        "placement": {"kind": "random", "intensity": 8},
        "sizes": {"kind": "lognormal", "mean": 8, "sd": 4},
        "geometry": {"coefficient": 0.007, "exponent": 0.9},
        "competition": RULES[rule],
        "growth": GROWTH[(list(RULES).index(rule) + METHODS.index(method)) % len(GROWTH)],
        "variation": {"per_plant": 0.1, "per_step": 0.2, "dieback": 0.05},
        "mortality": {"background": 0.003, "background_exponent": -0.5},
        "resources": {"ground": {"kind": "random_field"}, "weather": {"kind": "random"}},
        "management": {"thinnings": [{"time": 5, "kind": "random", "fraction": 0.1}]},
        "time": {"end": end, "method": method},
        "output": {"snapshots": "all"},
    } | changes


@rules
@methods
def test_threads_do_not_matter_across_replicates(rule, method):
    settings = busy(rule, method, replicates=5)
    expected = run(**settings)
    assert np.unique(expected.mean_size[:, -1]).size == 5
    for threads in (2, 3):
        assert_same_bits(run(**settings, threads=threads), expected)


@rules
def test_threads_do_not_matter_within_a_large_stand(rule):
    count = 1500 if RULES[rule]["kind"] == "kernel" else 50_000
    settings = busy(rule, count=count, end=10, resources={}, output={"snapshots": [10]})
    expected = run(**settings)
    for threads in (2, 3):
        assert_same_bits(run(**settings, threads=threads), expected)


@pytest.mark.parametrize("method", METHODS[1:])
def test_threads_do_not_matter_to_the_other_methods_in_a_large_stand(method):
    settings = busy("pairwise", method, 20_000, 10)
    settings["placement"] = {"kind": "inhibition", "count": 20_000}
    assert_same_bits(run(**settings, threads=3), run(**settings))


@rules
@methods
@pytest.mark.parametrize("level", _core.vector_levels()[:-1])
def test_every_vector_level_gives_the_same_bits(rule, method, level, monkeypatch):
    monkeypatch.delenv("ZOI_RS_VECTOR_LEVEL", raising=False)
    cases = [busy(rule, method, count, 40, replicates=2) for count in (6, 70)]
    expected = [run(**settings) for settings in cases]
    monkeypatch.setenv("ZOI_RS_VECTOR_LEVEL", level)
    for settings, best in zip(cases, expected, strict=True):
        assert_same_bits(run(**settings), best)


@rules
def test_a_replicate_is_the_same_whether_5_or_50_run(rule):
    settings = busy(rule, METHODS[list(RULES).index(rule) % 3], 25)
    few, many = run(**settings, replicates=5), run(**settings, replicates=50, threads=2)
    assert_same_bits(many.sel(replicate=few.replicate, plant=few.plant), few)


@rules
@methods
def test_snapshots_records_and_a_later_end_do_not_change_the_stand(rule, method):
    full = run(**busy(rule, method, end=45))
    bare = run(**busy(rule, method, end=45, output={"snapshots": "none"}))
    assert_same_bits(full, bare, bare.data_vars)
    sparse = busy(rule, method, output={"snapshots": [10, 30]})
    sparse["time"]["record_every"] = 15
    sparse = run(**sparse)
    names = ["count", "gini", "plant_size", "plant_share"]
    assert_same_bits(full.sel(time=sparse.time, snapshot=sparse.snapshot), sparse, names)


def test_no_two_pairs_of_seed_and_replicate_share_a_stand():
    seeds = [0, 1, 2, 3, 2**32, 2**53 + 1, 2**53, 2**63, 2**64 - 1]
    start = {"placement": {"count": 1}, "time": {"end": 0}, "output": {"snapshots": [0]}}
    x = [run(seed=seed, replicates=20, **start).plant_x for seed in seeds]
    assert np.unique(x).size == 20 * len(seeds)


def rerun_from_file(result, path):
    zoi.save(result, path)
    saved = zoi.open_dataset(path)
    assert_same_bits(saved, result)
    again = zoi.simulate(json.loads(saved.attrs["scenario"]))
    assert_same_bits(again, result, result.variables)
    assert again.attrs == result.attrs
    return saved


@pytest.mark.parametrize("seed", [None, 0, 2**64 - 1])
def test_a_saved_file_reruns_with_infinite_asymmetry_and_any_seed(tmp_path, seed):
    saved = rerun_from_file(run(**busy("vag-inf", replicates=2), seed=seed), tmp_path / "run.nc")
    assert int(saved.attrs["seed"]) == json.loads(saved.attrs["scenario"])["seed"]
    assert seed in (None, int(saved.attrs["seed"]))


@pytest.mark.parametrize("model", ["wiegand", "adler", "aikman", "velazquez", "nord_larsen"])
def test_a_saved_file_reruns_for_each_model(tmp_path, model):
    result = run(model, time={"end": 15}, output={"snapshots": "auto"})
    rerun_from_file(result, tmp_path / "run.nc")


@pytest.mark.parametrize("section", ["placement", "sizes"])
def test_a_saved_file_reruns_after_its_input_tables_are_deleted(tmp_path, section):
    table = tmp_path / "table.csv"
    x, y = np.indices((5, 5)).reshape(2, -1) * 0.45 + 2 / 9
    rows = np.column_stack([x, y, np.random.default_rng(0).uniform(1, 9, 25)])
    np.savetxt(table, rows, "%.17g", ",", header="x,y,size", comments="")
    resources = {
        "ground": {"kind": "raster", "path": table, "normalize": True},
        "weather": {"kind": "series", "path": table, "column": "size", "repeat": True},
    }
    source = {"kind": "stem_map" if section == "placement" else "resample", "path": table}
    result = run(
        **busy(
            "vag",
            count=30,
            plot={"width": 2.2, "height": 2.2},
            resources=resources,
            **{section: source},
        )
    )
    table.unlink()
    rerun_from_file(result, tmp_path / "run.nc")

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from typer.testing import CliRunner

import zoi_rs as zoi
from experiments.stands import RANGES, SMALL, assert_same_bits
from zoi_rs.cli.main import app
from zoi_rs.experiments.calibration.targets import confidence_limits, estimates, field_patterns

GINI = {"statistic": "gini", "time": 50}


def calibrated(**section):
    return zoi.calibrate(SMALL | {"calibration": section})


def test_a_known_asymmetry_and_zone_size_are_recovered(tmp_path):
    base = zoi.Scenario(
        plot={"width": 10, "height": 10},
        placement={"count": 500},
        sizes={"kind": "normal", "min": 1, "max": 9},
        competition={"grid": 8},
        time={"end": 80},
    )
    truth = {"competition.asymmetry": 0.6, "geometry.zoi_scale": 2.8}
    ranges = {"competition.asymmetry": [0, 2], "geometry.zoi_scale": [2.5, 3.5]}
    stand = zoi.simulate(base.replace(truth | {"seed": 100, "output.snapshots": [40, 80]}))
    stand.zoi.to_csv(tmp_path / "synthetic.csv", "plants")
    field = {"path": tmp_path / "synthetic.csv", "size": "plant_size", "time": "time", "area": 100}
    section = {"samples": 2400, "parameters": ranges, "field": field}
    result = zoi.calibrate(base.replace({"seed": 1, "calibration": section}))
    for key, value in truth.items():
        low, high = zoi.accepted_samples(result)[key].quantile([0.025, 0.975])
        assert low < value < high
        assert high - low < np.ptp(ranges[key]) / 2


@given(st.lists(st.integers(1, 50), min_size=5, max_size=30).filter(lambda s: len(set(s)) > 2))
def test_field_errors_equal_a_plain_jackknife(sizes):
    found, n = estimates(sizes), len(sizes)
    for name, statistic in (("gini", zoi.gini), ("cv", zoi.cv), ("mean_size", np.mean)):
        without = [statistic(np.delete(sizes, plant)) for plant in range(n)]
        expected = statistic(sizes), np.std(without) * np.sqrt(n - 1)
        assert found[name] == pytest.approx(expected, rel=1e-6, abs=1e-9)


def test_field_limits_cover_the_truth_with_ten_plants():
    found = [
        confidence_limits(s.tolist()) for s in np.random.default_rng(1).gamma(4, size=(1000, 10))
    ]
    # The Gini coefficient of a gamma distribution of shape 4 is Γ(4.5) / (Γ(5) √π).
    for name, truth in (("mean_size", 4), ("cv", 0.5), ("gini", 35 / 128)):
        assert (
            0.93 < np.mean([low <= truth <= high for low, high in (f[name] for f in found)]) < 0.99
        )
    assert stats.poisson.sf(9, found[0]["count"][0]) == pytest.approx(0.025)
    assert stats.poisson.cdf(10, found[0]["count"][1]) == pytest.approx(0.025)


def test_stands_of_unknown_age_are_compared_at_their_mean_size(tmp_path):
    table = pd.DataFrame({"plot": ["A"] * 5 + ["B"] * 5, "d": [*range(1, 6), *range(10, 60, 10)]})
    table.assign(h=2 * table.d).to_csv(tmp_path / "f.csv", index=False)
    field = {"path": tmp_path / "f.csv", "size": "d", "stand": "plot", "area": 10, "tolerance": 0.1}
    scenario = zoi.Scenario(calibration={"variants": {"a": {}}, "field": field})
    patterns = field_patterns(scenario.calibration.field)
    assert list(patterns) == ["density in A", "gini in A", "density in B", "gini in B"]
    density = patterns["density in B"]
    assert (density.mean_size, density.min, density.max) == pytest.approx((30, 0.45, 0.55))
    other = scenario.replace({"calibration.field.stand": "plot", "calibration.field.size": "h"})
    assert field_patterns(other.calibration.field)["gini in B"].mean_size == 60


def test_the_table_says_which_variants_meet_which_patterns(tmp_path):
    variants = {"alike": {"competition.kind": "none", "variation.per_step": 0}, "varied": {}}
    patterns = {
        "unequal": GINI | {"min": 0.01},
        "alive": {"statistic": "count", "time": 0, "min": 1},
    }
    ds = calibrated(variants=variants, patterns=patterns)
    assert zoi.pattern_table(ds).to_dict("index") == {
        "alike": {"unequal": False, "alive": True, "all patterns": False},
        "varied": {"unequal": True, "alive": True, "all patterns": True},
    }
    assert ds.miss.values == pytest.approx([1, 0])
    alone = zoi.simulate(zoi.point_scenario(ds.sel(variant="varied"))).gini.sel(time=50).mean()
    assert zoi.accepted_samples(ds).unequal.tolist() == pytest.approx([alone.item()])
    assert len(zoi.accepted_samples(ds.sel(variant="varied"))) == 1
    zoi.save(ds, tmp_path / "c.nc")
    assert_same_bits(zoi.calibrate(zoi.open_dataset(tmp_path / "c.nc").zoi.scenario), ds)


def test_accepting_nothing_is_said_plainly():
    message = r"(?s)Nothing is accepted.*'g' needs 0\.9 to 1.*gives 0\..*too low.*nearest point"
    with pytest.warns(zoi.ZoiWarning, match=message):
        ds = calibrated(samples=4, parameters=RANGES, patterns={"g": GINI | {"min": 0.9, "max": 1}})
    assert zoi.accepted_samples(ds).empty


START = {"statistic": "mean_size", "time": 0}
# The mean size at the start is the parameter itself.
KNOWN = SMALL | {"replicates": 1, "sizes": {"kind": "equal", "value": 5}, "time": {"end": 0}}


def known(*limits):
    patterns = {n: START | {"min": a, "max": b} for n, (a, b) in zip("ab", limits, strict=False)}
    section = {"samples": 100, "parameters": {"sizes.value": [2, 4]}, "patterns": patterns}
    return KNOWN | {"calibration": section}


@pytest.mark.parametrize(
    ("limits", "advice"),
    [
        ([(5, 6)], "always too low.*try a higher sizes.value"),
        ([(0, 1)], "always too high.*try a lower sizes.value"),
        ([(3, 3 + 1e-9)], "never within the limits"),
        ([(2, 2.8), (3.2, 4)], r"'a' \(40.0% of them\) and 'b' \(40.0%\) never together"),
        ([(2, 2.1), (3, 3.04)], r"too rarely.*'b' \(2.0%\)"),
    ],
)
def test_advice_follows_what_the_points_gave(limits, advice):
    with pytest.warns(zoi.ZoiWarning, match=advice):
        zoi.calibrate(known(*limits))


def test_a_range_that_does_not_matter_is_not_blamed():
    scenario = known((9, 10))
    scenario["calibration"]["parameters"] = {"growth.rate": [1, 3]}
    with pytest.warns(zoi.ZoiWarning, match="No end of a range stands out"):
        zoi.calibrate(scenario)


@pytest.mark.filterwarnings("ignore:Nothing is accepted")
def test_the_closest_points_are_kept_on_request_and_never_called_accepted(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "c.yaml").write_text(json.dumps(known((5, 6))))
    arguments = "calibrate c.yaml --closest 0.1 --csv c.csv --plot c.svg"
    printed = CliRunner().invoke(app, arguments).output
    assert "10 of the closest 10 points are NOT accepted" in printed
    assert "Accepted none of 100" in printed
    assert "Closest 10 of 100; 0 accepted" in (tmp_path / "c.svg").read_text()
    table, ds = pd.read_csv("c.csv"), zoi.open_dataset("c.nc")
    assert sorted(table["sizes.value"]) == pytest.approx(np.sort(ds["sizes.value"])[-10:])
    np.testing.assert_allclose(table.miss, 5 - table["sizes.value"])
    assert not table.accepted.any()
    assert zoi.accepted_samples(ds).empty
    assert "between 0 and 1" in str(
        CliRunner().invoke(app, "calibrate c.yaml --closest 5").exception
    )


def test_a_result_holds_its_field_table():
    field = {"values": {"size": [20, 30, 30, 35, 50]}}
    with pytest.warns(zoi.ZoiWarning, match="too few"):
        ds = calibrated(samples=8, parameters=RANGES, field=field)
    with pytest.warns(zoi.ZoiWarning, match="too few"):
        assert_same_bits(zoi.calibrate(json.loads(ds.attrs["scenario"])), ds)


@pytest.mark.parametrize(
    ("section", "message"),
    [
        ({}, "patterns: missing"),
        ({"patterns": {"peak_ginni": [0, 1]}}, "Did you mean 'peak_gini'"),
        ({"patterns": {"peak_gini": [1, 0]}}, "must be below max"),
        ({"patterns": {"gini": [0, 1]}}, "either `time` or `mean_size`"),
        ({"patterns": {"g": GINI}}, "`min`, `max` or both"),
        ({"field": {"values": {"size": [1, 2]}}}, "has 2 plants"),
        ({"field": {"values": {"size": [3] * 9}}}, "that differ"),
        ({"field": {"values": {"d": [1]}}}, "needs equally long columns"),
        ({"field": {"path": "absent.csv"}}, "absent.csv"),
        ({"field": {"values": {"size": range(1, 6)}, "statistics": ["density"]}}, "area: missing"),
        ({"field": {"values": {"size": range(1, 6), "t": [1990] * 5}, "time": "t"}}, "stand age"),
    ],
)
def test_a_bad_calibration_is_refused(section, message):
    with pytest.raises(zoi.ScenarioError, match=message):
        calibrated(variants={"a": {}}, **section)

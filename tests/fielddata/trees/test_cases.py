"""The commands on small synthetic tables, each with one thing that is easy to misread."""

import json
import shlex
import shutil
import warnings
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

import zoi_rs as zoi
from zoi_rs.cli.main import app


@pytest.fixture(autouse=True)
def cases(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(Path(__file__).parent / "cases", tmp_path / "cases"))


def run(command):
    """Return what the command prints as JSON, and its notes."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        done = CliRunner().invoke(app, [*shlex.split(command), "--json"], catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return json.loads(done.stdout), " ".join(str(each.message) for each in caught)


def near(value):
    return pytest.approx(value, rel=1e-3)


@pytest.mark.parametrize(
    ("arguments", "note"),
    [
        ("clean.csv", ""),
        ("status_adg.csv --dead G", "'d' as dead"),
        ("status_bool.csv", "'is_alive'"),
        ("day_numbers.csv", "day numbers"),
        ("day_numbers_spread.csv", "2010-06-14"),
        ("girth.csv --diameter girth_cm", "girths"),
        ("unit_row_mm.csv", "as units"),
        ("two_seasons.csv", "one census"),
        ("tag_stem.csv --tree tag --tree stem", ""),
        ("date_dmy.csv", ""),
        ("start_end.csv", "2010, 2015"),
        ("wide_unit_last.csv", "2010, 2015"),
    ],
)
def test_one_stand_written_in_many_ways(arguments, note):
    report, notes = run(f"fit {arguments}")
    (plot,) = report["plots"]
    first, last = plot["censuses"]
    assert (plot["residual_count"], last["stem_area"]) == (12, pytest.approx(0.633, abs=1e-3))
    assert last["time"] - first["time"] == pytest.approx(5, abs=0.02)
    if "status" not in arguments:  # the dead competed
        assert first["stem_area"] == near(0.5245)
    if "girth" not in arguments:  # they are rounded after the multiplication by π
        assert plot["asymmetry"] == near(1.025)
    assert note in notes if note else not notes


@pytest.mark.parametrize(("name", "lines"), [("code_999", "13 and 25"), ("slip_up", "12 and 24")])
def test_an_estimate_that_hangs_on_a_jump_is_not_sound(name, lines):
    (plot,) = run(f"fit {name}.csv")[0]["plots"]
    assert plot["estimates"]["asymmetry"]["verdict"] == "suspect"
    assert f"{name}.csv, lines {lines}" in plot["doubts"][0]
    assert "Without them, asymmetry is 1.0" in plot["doubts"][1]


def test_years_of_two_digits_cross_the_century():
    short, full = (run(f"fit wide_{n}_digit.csv")[0]["plots"][0] for n in ("two", "four"))
    assert short["censuses"] == full["censuses"]
    assert short["asymmetry"] == near(1.047)


def test_site_and_plot_make_one_key():
    plots = run("fit site_plot.csv --plot site --plot plot")[0]["plots"]
    assert [(plot["plot"], plot["residual_count"]) for plot in plots] == [("A/1", 12), ("B/1", 12)]
    assert "several values of 'site'" in run("fit site_plot.csv")[1]


def test_a_code_that_is_not_in_the_column_is_refused():
    with pytest.raises(zoi.InputError, match=r"'x' is not in the column 'status'.*'a', 'd', 'g'"):
        run("fit status_adg.csv --dead X")


@pytest.mark.parametrize(
    ("arguments", "expected", "note"),
    [
        ("dead_in_map.csv", {"count": 8, "gini": 0.1606}, "4 of 12 rows of dead"),
        ("dead_in_map.csv --no-status", {"count": 12, "gini": 0.3446}, ""),
        ("nested_weights.csv", {"mean_size": 9.26, "gini": 0.377}, "'trees_per_ha'"),
        ("nested_weights.csv --no-expansion", {"mean_size": 21.88, "gini": 0.335}, ""),
        (
            "lonlat.csv --x longitude --y latitude",
            {"density": 0.02458, "clark_evans": 1.188},
            "projected",
        ),
        (
            "lonlat.csv --x latitude --y longitude",
            {"density": 0.02458, "clark_evans": 1.188},
            "projected",
        ),
        ("circle.csv --x x --y y --window -10 10 -10 10", {"density": 0.07}, "circle radius=10"),
        ("circle.csv --outline 'circle radius=10'", {"density": 0.0891, "clark_evans": 1.9}, ""),
        (
            "circle.csv --azimuth azimuth --distance distance --outline 'circle radius=10'",
            {"density": 0.0891, "clark_evans": 1.9},
            "clockwise from north",
        ),
        ("grid_ties.csv --x x --y y --window -1 20 -1 20", {"mean_hegyi": 2.452}, ""),
    ],
)
def test_one_stand_is_described(arguments, expected, note):
    report, notes = run(f"analyze {arguments} --size dbh")
    (stand,) = report["stands"]
    found = stand | stand.get("spatial", {})
    assert {key: found[key] for key in expected} == pytest.approx(expected, rel=5e-3)
    assert note in notes if note else not notes


@pytest.mark.parametrize(
    ("arguments", "counts", "note"),
    [
        ("subplot_codes.csv --by subplot", [3, 3, 3], ""),
        ("treatment_total.csv --by exclosure", [4, 4, 4], "TOTAL"),
        ("dead_in_map.csv --by status", [8, 4], ""),
        ("plot_case.csv --by plot", None, "'North' and 'north' look alike"),
    ],
)
def test_groups(arguments, counts, note):
    report, notes = run(f"analyze {arguments} --size dbh")
    assert len({str(stand["group"]) for stand in report["stands"]}) == len(report["stands"])
    assert counts is None or [stand["count"] for stand in report["stands"]] == counts
    assert note in notes if note else not notes


def test_each_plot_has_its_own_window():
    command = "analyze plots_one_frame.csv --size dbh --by plot --x x --y y"
    with pytest.raises(zoi.InputError, match="give --windows"):
        run(f"{command} --window 0 30 0 30")
    Path("windows.csv").write_text("plot,x_min,x_max,y_min,y_max\nA,0,30,0,30\nB,100,130,0,40\n")
    counts = pd.read_csv("plots_one_frame.csv").groupby("plot").size()
    stands = run(f"{command} --windows windows.csv")[0]["stands"]
    assert [stand["spatial"]["density"] for stand in stands] == near(list(counts / [900, 1200]))


def test_a_stem_map_in_degrees_is_the_one_in_metres():
    with pytest.warns(zoi.ZoiWarning, match="projected"):
        projected = zoi.load_scenario("lonlat.yaml")
    stems, true = projected.placement.values, pd.read_csv("lonlat_metres.csv")
    assert list(stems.x) == pytest.approx(list(true.x - true.x.min()), abs=0.1)
    assert list(stems.y) == pytest.approx(list(true.y - true.y.min()), abs=0.1)
    assert zoi.simulate(projected).deaths.sum() == 0


def test_a_stem_map_places_the_living():
    with pytest.warns(zoi.ZoiWarning, match="4 of 12 rows of dead"):
        scenario = zoi.load_scenario("dead_in_map.yaml")
    assert zoi.gini(scenario.placement.values.size) == near(0.1606)
    assert len(scenario.replace({"placement.status": False}).placement.values.size) == 12


@pytest.mark.filterwarnings("ignore::zoi_rs.ZoiWarning")
def test_a_frame_serves_as_a_path():
    table = pd.read_csv("dead_in_map.csv")
    placement = {"kind": "stem_map", "path": table.assign(dbh=table.dbh.astype(str) + " cm")}
    scenario = zoi.Scenario(plot={"width": 30, "height": 30}, placement=placement | {"size": "dbh"})
    assert scenario.placement.values == zoi.load_scenario("dead_in_map.yaml").placement.values
    assert zoi.Scenario.from_dict(scenario.to_dict()).placement == scenario.placement
    assert len(scenario.replace({"placement.status": False}).placement.values.x) == 12
    bare = scenario.replace({"placement.path": table.drop(columns="dbh"), "placement.size": "size"})
    assert (len(bare.placement.values.x), bare.placement.values.size) == (8, None)
    resampled = zoi.Scenario(sizes={"kind": "resample", "path": table[["dbh"]]})
    assert resampled.sizes.values == tuple(table.dbh)


@pytest.mark.parametrize(
    ("arguments", "is_refused"),
    [
        ("analyze clean.csv --size dbh_cm --size year", True),
        ("analyze clean.csv --size dbh_cm --size=dbh_cm --json --json", False),
        ("analyze circle.csv --size dbh --radius 5 --radius 5.0", False),
        ("analyze circle.csv --size dbh --window -10 10 -10 10 --window -11 11 -11 11", True),
        ("analyze clean.csv --size dbh_cm -o a.csv --output b.csv", True),
        ("check lonlat_metres.yaml --set seed=1 --set seed=2", True),
        ("check lonlat_metres.yaml --set seed=1 --set replicates=2 --set seed=1", False),
    ],
)
@pytest.mark.filterwarnings("ignore::zoi_rs.ZoiWarning")
def test_a_repeated_option_is_never_dropped(arguments, is_refused):
    done = CliRunner().invoke(app, arguments.split(), catch_exceptions=False)
    assert (done.exit_code, "Keep one" in done.output) == (2 * is_refused, is_refused)

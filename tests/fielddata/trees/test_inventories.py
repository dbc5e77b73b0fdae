"""Small synthetic inventories in many spellings, with values worked out by hand."""

import datetime
import json

import numpy as np
import pytest
from typer.testing import CliRunner

import zoi_rs as zoi
from zoi_rs.cli.main import app
from zoi_rs.scenario.sections.calibration import FieldTable

pytestmark = pytest.mark.filterwarnings("ignore::zoi_rs.ZoiWarning")


@pytest.fixture
def file(tmp_path):
    def write(text):
        path = tmp_path / "trees.csv"
        path.write_text(text.replace("|", "\n") + "\n", encoding="utf-8")
        return str(path)

    return write


def analyzed(path, *options):
    arguments = ["analyze", path, "--size", "dbh", "--json", *options]
    return json.loads(CliRunner().invoke(app, arguments, catch_exceptions=False).stdout)["stands"]


def placed(path, **options):
    placement = {"kind": "stem_map", "path": path, "size": "dbh", **options}
    return zoi.Scenario(plot={"width": 30, "height": 30}, placement=placement).placement.values


def resampled(path, **options):
    return zoi.Scenario(sizes={"kind": "resample", "path": path, "column": "dbh", **options}).sizes


@pytest.mark.parametrize(
    ("header", "living", "gone"),
    [
        ("plantStatus", "Live, insect damaged", "Dead, broken bole"),
        ("plantStatus", "Live", "Lost, presumed dead"),
        ("status", "dead top", "dead (missing)"),
        ("status", "dead (top only)", "dead - no live foliage"),
        ("status", "alive, dead branches", "not alive"),
        ("status", "alive", "dead cut"),
        ("Estado", "Vivo", "Tocón"),
        ("condition", "A", "D"),
        ("D/A", "A", "D"),
        ("sobrevivência", "1", "0"),
    ],
)
def test_every_reader_leaves_out_the_same_trees(file, header, living, gone):
    path = file(f'x,y,dbh,{header}|1,2,10,"{living}"|5,9,20,"{gone}"|8,4,60,"{living}"')
    assert analyzed(path)[0]["mean_size"] == 35
    assert placed(path).size == resampled(path).values == (10, 60)


def test_a_field_table_and_resampled_sizes_take_codes(file):
    path = file("plot,dbh,st|1.1,10,1|1.1,20,2|1.10,30,1|1.10,40,1")
    codes = {"status": "st", "dead": 2}
    assert resampled(path, **codes).values == (10, 30, 40)
    field = {"path": path, "size": "dbh", "stand": "plot", **codes}
    values = FieldTable(**field).values
    assert values == {"plot": ("1.1", "1.10", "1.10"), "dbh": (10, 30, 40)}
    assert resampled(file("dbh,status|10,alive|20,dead"), status=False).values == (10, 20)


def test_a_word_in_place_of_a_size(file):
    path = file("tree;dbh2010;dbh2015;dbh2020|1;10,5;dead;|2;12;13,5;cut|3;14;15;16")
    records = zoi.read_census(path).records.set_index(["tree", "time"])
    gone = records.status[records.status != "alive"]
    assert gone.to_dict() == {("1", 2015): "dead", ("2", 2020): "thinned"}
    assert records.diameter["2", 2015] == 13.5
    long = zoi.read_census(file("tree,year,dbh|1,2010,9|2,2010,8|1,2015,10|2,2015,tot"))
    assert long.records.status.tolist() == ["alive", "alive", "alive", "dead"]
    assert analyzed(file("tree,dbh|1,10|2,dead|3,30"))[0]["mean_size"] == 20


@pytest.mark.parametrize(
    ("header", "cm"),
    [
        ("circum_cm", 100 / np.pi),
        ("Girth at breast height (cm)", 100 / np.pi),
        ("C130", 100 / np.pi),
        ("girthmm", 10 / np.pi),
        ("dbhin", 254),
        ("dbh|,,MM", 10),
        ("dbh|id,yyyy,mm", 10),
        ("dbh|,,Zoll", 254),
    ],
)
def test_units_and_girths(file, header, cm):
    census = zoi.read_census(file(f"tree,year,{header}|1,2010,100|1,2015,110"))
    assert census.records.diameter.tolist() == pytest.approx([cm, 1.1 * cm])


@pytest.mark.parametrize("row", ["-,-,-", "----,====,---"])
def test_a_row_of_dashes_is_no_tree(file, row):
    table = zoi.read_table(file(f"tree,year,dbh|{row}|1,2010,100|1,2015,110"))
    assert table.to_numpy().tolist() == [[1, 2010, 100], [1, 2015, 110]]


@pytest.mark.parametrize(
    ("first", "second", "order", "day"),
    [
        ("230610", "230615", "dmy", 23),
        ("100623", "150623", "ymd", 23),
        ("201006", "201506", None, 15),
        ("23.VI.2010", "23.VI.2015", None, 23),
        ("2010年6月23日", "2015年6月23日", None, 23),
        ("Wed 23 Jun 2010", "Tuesday 23 Jun 2015", None, 23),
        ("23 июня 2010", "23 июня 2015", None, 23),
    ],
)
def test_dates(file, first, second, order, day):
    census = zoi.read_census(file(f"tree,date,dbh|1,{first},10|1,{second},11"), dates=order)
    part = (datetime.date(2010, 6, day) - datetime.date(2010, 1, 1)).days / 365
    assert census.records.time.tolist() == pytest.approx([2010 + part, 2015 + part], abs=1e-9)


@pytest.mark.parametrize(
    ("first", "second", "error"),
    [("100623", "150621", "more than one way"), ("2010174", "2015172", "cannot read")],
)
def test_unclear_digits_are_no_years(file, first, second, error):
    with pytest.raises(zoi.InputError, match=error):
        zoi.read_census(file(f"tree,date,dbh|1,{first},10|1,{second},11"))


def test_seasons_and_periods(file):
    seasons = zoi.read_census(file("tree,year,dbh|1,2009/10,10|1,2010/11,11|1,2015-2016,12"))
    assert seasons.records.time.tolist() == [2009, 2010, 2015]
    path = file("tree,dap_inicial,dap_final,meses|1,10,11,18")
    assert zoi.read_census(path, period="meses").records.time.tolist() == [0, 1.5]


@pytest.mark.parametrize(
    ("header", "cell", "degrees"),
    [
        ("azimuth", "N30E", 30),
        ("azimuth", "S30E", 150),
        ("azimuth", "S 30°30' W", 210.5),
        ("azimuth", "N30W", 330),
        ("azimuth", "SSW", 202.5),
        ("azimuth_rad", "2", np.degrees(2)),
    ],
)
def test_bearings(file, header, cell, degrees):
    stems = placed(file(f"{header},distance,dbh|{cell},4,10|0,1,12"))
    turn = np.radians(degrees)
    assert (stems.x[0], stems.y[0]) == pytest.approx((4 * np.sin(turn), 4 * np.cos(turn)))


@pytest.mark.parametrize(
    ("text", "options", "per_hectare"),
    [
        ("dbh,expansion_factor|10,25|30,25", [], 50),
        ("dbh,stems/ac|10,100|30,20", [], 120 / 0.404686),
        ("dbh,EF (trees/ac)|10,6|30,6", ["--expansion", "EF (trees/ac)"], 12 / 0.404686),
        ("dbh,EF|(cm),(1/acre)|10,6|30,6", ["--expansion", "EF"], 12 / 0.404686),
    ],
)
def test_expansion_factors_give_density(file, text, options, per_hectare):
    assert analyzed(file(text), *options)[0]["stems_per_ha"] == pytest.approx(per_hectare, 1e-5)


@pytest.mark.parametrize(
    ("read", "text", "note"),
    [
        (placed, "x,y,dbh,trees_per_ha|1,2,10,100|5,9,20,20", "Each row counts once"),
        (resampled, "dbh,expf|10,100|20,20", "Each row counts once"),
        (analyzed, "tree,year,dbh|1,2010,10|1,2015,12", "several values of 'year'"),
        (analyzed, "dbh|10|dead|12", r"no value for 'dbh' \(.*line 3"),
        (analyzed, "dbh,death_year|10,|20,2012", "'death_year' is not used"),
        (zoi.read_census, "tree,year,dbh|a1,2010,10|A1,2015,11", "'a1' and 'A1' look alike"),
        (zoi.read_census, "tree,year,DBH [0.1 cm]|1,2010,100|1,2015,110", "to be in cm"),
    ],
)
def test_doubts_get_a_note(file, read, text, note):
    with pytest.warns(zoi.ZoiWarning, match=note):
        read(file(text))


@pytest.mark.filterwarnings("error::zoi_rs.ZoiWarning")
def test_plots_of_different_years_need_no_note(file):
    path = file("plot,tree,year,dbh,tph|A,1,2010,10,800|B,1,2011,12,800")
    assert analyzed(path)[0]["count"] == 2

"""One synthetic census in other languages, units and layouts must give the same records."""

import numpy as np
import pandas as pd
import pytest

import zoi_rs as zoi
from zoi_rs.census.census import interval_pairs, plot_window
from zoi_rs.census.jumps import jumps

pytestmark = pytest.mark.filterwarnings("ignore::zoi_rs.ZoiWarning")

TREES = np.arange(1, 13)
START = 8.0 + 2 * TREES
END = np.round(1.1 * START, 1)
LONG = pd.DataFrame(
    {"tree": [*TREES, *TREES], "year": [2010] * 12 + [2015] * 12, "dbh_cm": [*START, *END]}
)


def assert_same_growth(census, count=12, years=5):
    pairs = interval_pairs(census).dropna(subset="end_size")
    np.testing.assert_allclose(pairs["size"], START[:count] ** 2)
    np.testing.assert_allclose(pairs.end_size, END[:count] ** 2)
    np.testing.assert_allclose(pairs.end_time - pairs.time, years, atol=0.01)


@pytest.mark.parametrize(
    ("header", "scale"),
    [
        ("DBH (mm)", 10),
        ("dbhMm", 10),
        ("dbhmm", 10),
        ("BHD in mm", 10),
        ("Diamètre [m]", 0.01),
        ("DBH at 1.3 m", 1),
        ("d1.3_mm", 10),
        ("D130", 1),
        ("DIA_inches", 1 / 2.54),
        ("Диаметр, мм", 10),
        ("CAP (cm)", np.pi),
        ("Umfang_mm", 10 * np.pi),
        ("circonférence", np.pi),
    ],
)
def test_diameters_by_their_header(header, scale):
    table = LONG.assign(**{header: LONG.dbh_cm * scale}).drop(columns="dbh_cm")
    assert_same_growth(zoi.read_census(table))
    assert_same_growth(zoi.read_census(table, diameter=header))


def test_units_behind_the_numbers():
    cells = [f"{d:.1f} cm".replace(".", ",") for d in START] + [f"{10 * d:.0f}mm" for d in END]
    assert_same_growth(zoi.read_census(LONG.assign(dbh=cells).drop(columns="dbh_cm")))
    with pytest.raises(zoi.InputError, match=r"row 23 .*cannot turn '3 kg' into cm"):
        zoi.read_census(LONG.assign(dbh_cm=[*cells[:-1], "3 kg"]))
    with pytest.raises(zoi.InputError, match=r"row 23 .*'12 or so' is not a number"):
        zoi.read_census(LONG.assign(dbh_cm=[*cells[:-1], "12 or so"]))


@pytest.mark.parametrize(
    ("header", "first", "second", "order"),
    [
        ("Datum", "03.06.2010", "03.06.2015", None),
        ("date", "23/06/2010", "23/06/2015 08:30", None),
        ("date", "6/23/10", "6/23/15", None),
        ("date", "03/06/2010", "03/06/2015", "dmy"),
        ("Survey date", "23-Jun-98", "23-Jun-03", None),
        ("fecha", "3 de agosto de 2010", "3 de agosto de 2015", None),
        ("date", "June 3rd, 2010", "June 3rd, 2015", None),
        ("date", "März 2010", "März 2015", None),
        ("date", "2010-06", "2015-06", None),
        ("date", 201006, 201506, None),
        ("date", 23062010, 23062015, None),
        ("year", 40343.5, 42169.5, None),
        ("date", "40343", "2015-06-14", None),
        ("Année", 97, 2, None),
        ("MEASYEAR", 2010, 2015, None),
    ],
)
def test_times(header, first, second, order):
    table = LONG.drop(columns="year").assign(**{header: [first] * 12 + [second] * 12})
    assert_same_growth(zoi.read_census(table, dates=order))


def test_the_order_within_a_date_is_asked_for_only_if_it_is_open():
    table = LONG.assign(year=["03/06/2010"] * 12 + ["03/09/2015"] * 12)
    with pytest.raises(zoi.InputError, match="option dates to dmy or mdy"):
        zoi.read_census(table)
    assert_same_growth(zoi.read_census(table, dates="dmy"), years=5 + 92 / 365)
    assert_same_growth(zoi.read_census(table, dates="mdy"), years=5 + 3 / 365)


def test_ages_far_apart_are_not_years_of_two_centuries():
    assert_same_growth(zoi.read_census(LONG.assign(year=[10] * 12 + [95] * 12)), years=85)


def test_a_census_over_two_years_is_one_but_yearly_censuses_are_not():
    assert_same_growth(zoi.read_census(LONG.assign(year=LONG.year + (LONG.tree > 6))))
    assert_same_growth(zoi.read_census(LONG.assign(year=[2010] * 12 + [2011] * 12)), years=1)


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        ({"2010_dbh": START, "2015_dbh": END}, {}),
        ({"DBH 2010 (cm)": START, "DBH 2015 (mm)": 10 * END}, {}),
        ({"dbh_2010_mm": 10 * START, "dbh_2015_mm": 10 * END, "year": 1950}, {"diameter": "dbh"}),
        ({"d03_cm": END, "d98_cm": START}, {}),
        ({"BHD 23.06.2010": START, "BHD 23.06.2015": END}, {}),
        ({"gbh2010": np.pi * START, "gbh2015": np.pi * END}, {}),
        ({"dbh1": START, "dbh2": END, "year1": 2010, "year2": 2015}, {}),
        ({"d0": START, "d1": END, "interval": 5}, {}),
        ({"dbh1": START, "dbh2": END}, {"period": 5}),
        ({"dbh_start": START, "dbh_end": END, "start_year": 2010, "end_year": 2015}, {}),
        ({"Initial DBH": START, "Final DBH": END, "period_months": 60}, {}),
        ({"dbh": END, "dbh_prev": START, "year": 2015, "year_prev": 2010}, {}),
        ({"dbh": END, "PREVDBH": START, "year": 2015}, {"period": 5}),
        ({"a": START, "b": END, "n": 5}, {"diameter": "a", "end": "b", "period": "n"}),
    ],
)
def test_layouts(columns, options):
    assert_same_growth(zoi.read_census(pd.DataFrame({"tree": TREES} | columns), **options))


def test_intervals_on_rows_of_their_own_join_up():
    first = pd.DataFrame({"tree": TREES, "year": 2010, "period": 5, "dbh": START, "dbh_end": END})
    census = zoi.read_census(pd.concat([first, first.assign(year=2015, dbh=END, dbh_end=END + 1)]))
    assert census.summary().time.tolist() == [2010, 2015, 2020]
    with pytest.raises(zoi.InputError, match="option period"):
        zoi.read_census(first.drop(columns="period"))


@pytest.mark.parametrize(
    ("header", "alive", "dead", "options"),
    [
        ("Zustand", "lebend", "tot", {}),
        ("état", "Vivant", "Mort sur pied", {}),
        ("estado", "V", "M", {}),
        ("TreeStatus", "alive, dead top", "Standing dead", {}),
        ("STATUSCD", 1, 2, {}),
        ("isDead", False, True, {}),
        ("Dead?", None, "x", {}),
        ("survived", "yes", "no", {}),
        ("vivo", 1.0, 0.0, {}),
        ("whatever", "live", "dead", {}),
        ("status", 1, 0, {"alive": 1}),
        ("k", 7, 9, {"status": "k", "dead": 9}),
    ],
)
def test_statuses(header, alive, dead, options):
    table = LONG.assign(**{header: [alive] * 23 + [dead]})
    assert_same_growth(zoi.read_census(table, **options), 11)
    assert_same_growth(zoi.read_census(table, status=False))


def test_a_remark_about_death_is_pointed_out_but_not_used():
    with pytest.warns(zoi.ZoiWarning, match="'notes' is not used"):
        assert_same_growth(zoi.read_census(LONG.assign(notes=["forked"] * 23 + ["dead"])))


def test_a_frame_with_an_index_and_other_types():
    table = LONG.assign(
        year=pd.to_datetime(LONG.year.astype(str), format="%Y"), plot="A"
    ).convert_dtypes()
    assert_same_growth(zoi.read_census(table.astype({"plot": "category"}).set_index("tree")))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda t: t[t.year == 2010], "one census, at the time 2010"),
        (lambda t: t.assign(tree=range(24)), "Only 0 of 24 names in 'tree'"),
        (lambda t: t.assign(plot=t.year), "Each plot in 'plot' has one census"),
        (lambda t: t.assign(dbh_cm=t.dbh_cm.where(t.year < 2012)), "only at the time 2010"),
        (lambda t: t.assign(status=["alive"] * 12 + ["dead"] * 12), "most trees are dead"),
        (lambda t: t.assign(year=t.year * 10 - 19_000 + 2 * t.tree), "each census measures few"),
    ],
)
def test_too_few_increments_come_with_their_cause(change, cause):
    with pytest.raises(zoi.InputError, match=cause):
        zoi.fit_asymmetric_growth(change(LONG), time="year")


@pytest.mark.parametrize("row", [0, 11, 12, 23])
@pytest.mark.parametrize("slip", [lambda d: 10 * d, lambda d: d / 10, lambda d: 999])
def test_a_slip_at_either_end_is_a_jump(row, slip):
    table = LONG.copy()
    table.loc[row, "dbh_cm"] = slip(table.dbh_cm[row])
    assert jumps(zoi.read_census(table)).tree.tolist() == [str(row % 12 + 1)]


def test_many_slips_do_not_hide_each_other():
    table = LONG.assign(dbh_cm=LONG.dbh_cm.mask(LONG.index >= 20, LONG.dbh_cm * 10))
    assert len(jumps(zoi.read_census(table))) == 4


@pytest.mark.parametrize("name", ["growth_hauersteig", "growth_radiata", "mapped/spati"])
def test_real_growth_has_no_jumps(field_data, name):
    assert jumps(zoi.read_census(field_data / f"{name}.csv")).empty


MAPPED = pd.concat([LONG.assign(plot=plot, x=LONG.tree, y=LONG.tree % 5) for plot in (1, 2)])


@pytest.mark.parametrize(
    ("window", "areas"),
    [
        ((0, 20, 0, 10), [200, 200]),
        ({1: (0, 20, 0, 10), "2": "circle radius=20"}, [200, 400 * np.pi]),
        (pd.DataFrame({"Plot": [3, 2, 1], "width": [1, 30, 20], "height": 10}), [200, 300]),
        (pd.DataFrame({"plot": [1, 2], "radius_ft": [50, 100]}), np.pi * np.r_[15.24, 30.48] ** 2),
        (pd.DataFrame({"x": [0, 40, 0], "y": [0, 0, 30]}), [600, 600]),
    ],
)
def test_windows_give_the_areas(window, areas):
    census = zoi.read_census(MAPPED, positions=MAPPED, window=window)
    assert census.records.groupby("plot").area.first().tolist() == pytest.approx(list(areas))
    assert plot_window(census.select(2), "2").area == pytest.approx(areas[1])


@pytest.mark.parametrize(
    ("window", "message"),
    [
        ({1: (0, 20, 0, 10)}, "no window for plot '2'"),
        ((0, 5, 0, 5), "7 of 12 trees of plot 1"),
        (pd.DataFrame({"width": [20, 30], "height": 10}), "several windows"),
        (pd.DataFrame({"plot": [1, 2], "side": 20}), "no table of windows"),
    ],
)
def test_wrong_windows_are_explained(window, message):
    with pytest.raises(zoi.InputError, match=message):
        zoi.read_census(MAPPED, positions=MAPPED, window=window)


def test_expansion_factors_weight_the_summary():
    factors = np.where(LONG.tree < 4, 3, 1)
    nested = zoi.read_census(LONG.assign(trees_per_ha=20 * factors)).summary()
    repeated = LONG.loc[LONG.index.repeat(factors)].assign(tree=[*range(18)] * 2)
    whole = zoi.read_census(repeated, area=10_000 / 20).summary()
    figures = ["mean_size", "gini", "basal_area"]
    np.testing.assert_allclose(nested[figures], whole[figures])

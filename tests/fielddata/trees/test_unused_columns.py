"""What is left unread gets a note, and following the note gives the right trees."""

import warnings

import pandas as pd
import pytest

import zoi_rs as zoi

pytestmark = pytest.mark.filterwarnings("ignore::zoi_rs.ZoiWarning")
TREES = pd.DataFrame(
    {"tree": [1, 2, 3] * 2, "year": [2010] * 3 + [2012] * 3, "dbh_cm": range(11, 17)}
)


def notes(read, *arguments, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        read(*arguments, **options)
    return [str(each.message) for each in caught]


def counts(table, **options):
    return zoi.read_census(table, **options).summary()["count"].tolist()


@pytest.mark.parametrize(
    ("header", "living", "dead"),
    [
        ("vitality", 1, 4),
        ("Vitalität", "I", "IV"),
        ("vigour class", 1, 0),
        ("decay_class", None, 2),
        ("DECAYCD", 0, 3),
        ("codes", None, "D"),
        ("Codes", "M", "B;DS"),
        ("condition", "G", "D"),
    ],
)
def test_codes_that_may_mean_death_are_named(header, living, dead):
    table = TREES.assign(**{header: [living] * 5 + [dead]})
    (note,) = notes(zoi.read_census, table)
    assert f"status='{header}'" in note
    assert f"'{str(dead).lower()}'" in note
    assert counts(table) == [3, 3]
    assert counts(table, status=header, dead=dead) == [3, 2]
    assert not notes(zoi.read_census, table, status=False)
    assert not notes(zoi.read_census, table.assign(status=["alive"] * 5 + ["dead"]))
    assert note in notes(zoi.read_census, table.assign(thinned=0))


def test_a_wide_table_gets_one_note_and_a_stem_map_gets_it_too():
    wide = pd.DataFrame({"tree": [1, 2], "dbh_2010": 5, "dbh_2015": 6})
    wide = wide.assign(vitality_2010=[1, 1], vitality_2015=[1, 4])
    assert sum("status='vitality'" in note for note in notes(zoi.read_census, wide)) == 1
    assert counts(wide, status="vitality", dead=4) == [2, 1]
    stems = pd.DataFrame({"x": [1, 5], "y": [1, 5], "size": 3, "decay_class": [None, 2]})
    (note,) = notes(zoi.Scenario, placement={"kind": "stem_map", "path": stems})
    assert "status='decay_class'" in note


def test_columns_that_say_nothing_of_death_or_dates_give_no_note():
    others = {"crown_class": [*"DCIDCI"], "codes": [*"MLMLML"], "vitality": 1, "decay_class": 0}
    others |= {"STATECD": [1, 2] * 3, "health": ["good", "poor"] * 3, "data": [*"ababab"]}
    assert not notes(zoi.read_census, TREES.assign(**others, planting_date=range(1950, 1956)))


def test_dates_beside_years_are_named():
    table = TREES.assign(Date=["2010-04-01"] * 3 + ["2012-10-01"] * 3)
    (note,) = notes(zoi.read_census, table)
    assert "'Date' is not used" in note
    for time, interval in (("year", 2), ("Date", 2.5)):
        assert not notes(zoi.read_census, table, time=time)
        first, last = zoi.read_census(table, time=time).summary().reset_index()["time"]
        assert last - first == pytest.approx(interval, abs=0.005)
    assert (
        "'month' is not used" in notes(zoi.read_census, TREES.assign(month=[4] * 3 + [10] * 3))[0]
    )


@pytest.mark.parametrize("filler", [0, 3000])
def test_a_tag_na_is_named_in_short_and_long_files(tmp_path, filler):
    path = tmp_path / "t.csv"
    rows = "".join(f"T{n},2010,5,Fagus\n" for n in range(filler))
    path.write_text(f"tag,year,dbh_cm,species\n{rows}MZ,2010,6,NA\nNA,2010,7,Fagus\n")
    (note,) = notes(zoi.read_table, path)
    assert f"line {filler + 3}, column 'tag'" in note
    assert "na=''" in note
    assert not notes(zoi.read_table, path, na="")
    assert counts(zoi.read_table(path, na="")) == [filler + 2]
    path.write_text(path.read_text().replace("tag", "Marke"))
    assert "na=''" in notes(zoi.read_census, path, tree="Marke")[0]

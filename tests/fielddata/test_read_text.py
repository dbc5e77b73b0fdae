import os
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from zoi_rs import InputError, ZoiWarning, read_table
from zoi_rs.fielddata import numeric_column
from zoi_rs.fielddata.files import source

CLEAN = "tree,x,dbh,species\n1,-2.5,21.5,Épicéa\n2,1200.25,,Pinus sylvestris\n3,7,12,Fagus\n"
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")
EXPECTED = pd.DataFrame(
    {
        "tree": [1, 2, 3],
        "x": [-2.5, 1200.25, 7.0],
        "dbh": [21.5, np.nan, 12.0],
        "species": ["Épicéa", "Pinus sylvestris", "Fagus"],
    }
)
SPACED = 'tree  x dbh species\n 1 -2.5 21.5 Épicéa\n 2 1200.25 NA "Pinus sylvestris"\n3 7\t12 Fagus'


SAME = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "spaces": SPACED,
    "spaces and decimal commas": SPACED.replace(".", ","),
    "numpy header": "# " + SPACED,
    "padded": CLEAN.replace(",", " ,\u00a0"),
    "semicolons": SEMICOLONS,
    "tabs and decimal commas": SEMICOLONS.replace(";", "\t"),
    "quoted decimal commas": re.sub("[^;\n]+", r'"\g<0>"', SEMICOLONS).replace(";", ","),
    "sep line": "sep=;\n" + SEMICOLONS,
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "trailing separators in data": CLEAN.replace("\n", ",\n").replace(",\n", "\n", 1),
    "blank rows": "\n" + CLEAN.replace("\n", "\n\n,,,\n  \n"),
    "unicode minus": CLEAN.replace("-", "−"),
    "decomposed accents": CLEAN.replace("é", "e\u0301"),
    "thousands commas": CLEAN.replace("1200.25", '"1,200.25"'),
    "thousands points": SEMICOLONS.replace("1200", "1.200"),
    "thousands spaces": SEMICOLONS.replace("1200", "1\u202f200"),
    "nul padding": CLEAN.replace("Fagus", "Fagus\0\0"),
    **{f"missing {na}": CLEAN.replace(",,", f",{na},") for na in ("NA", "n/a", "-", ".", "#N/A")},
}


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_forms_that_read_the_same_in_silence(read, content):
    pd.testing.assert_frame_equal(read(content), EXPECTED)


@pytest.mark.parametrize(
    ("content", "note"),
    [
        (CLEAN.encode("cp1252"), "'Épicéa' on line 2"),
        (CLEAN.encode().replace("é".encode(), b"\xe9"), "cp1252"),
        ("Plot 4, spring; north side\n\n" + CLEAN, "line 1: left out as a title"),
        ("Exported;2020\nPlot;4\n" + SEMICOLONS, "lines 1 and 2: left out as a title"),
        (",Position,Size,\n" + CLEAN, "line 1: left out as a title"),
        (CLEAN.replace("\n", "\n,m,(cm),\n", 1), "line 2: left out 1 row as units"),
        (CLEAN + "Total,,33.5,\n", "line 5: left out 1 row as a total"),
        (CLEAN + ",,33.5,\n", "line 5: left out 1 row as a total"),
        (CLEAN + "Mean,401.6,16.75,\n\nMeasured in May, by tape\n", "lines 5 and 7"),
        (CLEAN.replace("3,7", "Subtotal,,21.5,\n3,7"), "line 4: left out 1 row as a total"),
        (CLEAN.replace("3,7", "tree,x,dbh,species\n3,7"), "repeated header"),
        (CLEAN.replace("3,7", "# next day, rain\n3,7"), "comment"),
    ],
)
def test_forms_that_read_the_same_with_a_note(read, content, note):
    with pytest.warns(ZoiWarning, match=re.escape(note)):
        pd.testing.assert_frame_equal(read(content), EXPECTED)


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("x,y\n1.234,2.345\n", {}, {"x": [1.234], "y": [2.345]}),
        ("x;y\n1,234;2,345\n", {}, {"x": [1.234], "y": [2.345]}),
        ("x;y\n1.234;2.5\n", {}, {"x": [1.234], "y": [2.5]}),
        ("x;y\n1.234;2\n", {"thousands": "."}, {"x": [1234.0], "y": [2]}),
        ("x,y\n1,234\n5,678\n", {}, {"x": [1, 5], "y": [234, 678]}),
        ("dbh\n1.234\n5\n", {}, {"dbh": [1.234, 5]}),
        ("dbh (cm)\n12,5\n13,25\n", {}, {"dbh (cm)": [12.5, 13.25]}),
        ("dbh, cm\n12,5\n13,25\n", {}, {"dbh, cm": [12.5, 13.25]}),
        ("d, cm;h, m\n12,5;3,5\n", {}, {"d, cm": [12.5], "h, m": [3.5]}),
        ("species\nPicea abies\nFagus\n", {}, {"species": ["Picea abies", "Fagus"]}),
        ("id,d\n007,1\n12,2\n", {}, {"id": ["007", "12"], "d": [1, 2]}),
        ("stem,d\n1.1,1.1\n1.10,1.10\n", {}, {"stem": ["1.1", "1.10"], "d": [1.1, 1.1]}),
        ("id\n9007199254740993\n", {}, {"id": ["9007199254740993"]}),
        ('"","d"\n"1",5\n"2",6\n', {}, {"column_1": [1, 2], "d": [5, 6]}),
        ('"d" "h"\n"1" 5 7\n"2" 6 8\n', {}, {"column_1": [1, 2], "d": [5, 6], "h": [7, 8]}),
        ('"d"\n"1" 5.5\n"2" 6\n', {}, {"column_1": [1, 2], "d": [5.5, 6]}),
        ("tree,1994,1995\nA,5,6\n", {}, {"tree": ["A"], "1994": [5], "1995": [6]}),
        ("d,note\n2.5,top 2 m; dead\n", {}, {"d": [2.5], "note": ["top 2 m; dead"]}),
        ("d;note\n2,5;bent, old\n3,5;ok\n", {}, {"d": [2.5, 3.5], "note": ["bent, old", "ok"]}),
        ('"d" "note"\n"2.5" "bent, old"\n', {}, {"d": [2.5], "note": ["bent, old"]}),
        ("d,plot\n1,7\n2,7\n3,7\n,7\n", {}, {"d": [1, 2, 3, np.nan], "plot": [7] * 4}),
        ("sp,d\nAsh,1\nRed oak,\n", {}, {"sp": ["Ash", "Red oak"], "d": [1, np.nan]}),
        ("sp,d\nOAK,5\nSUM,6\n", {}, {"sp": ["OAK", "SUM"], "d": [5, 6]}),
        ("care,d\nNone,5\n-,6\n", {}, {"care": ["None", "-"], "d": [5, 6]}),
        ("plot,d\nNA,5\nNB,6\n", {"na": ""}, {"plot": ["NA", "NB"], "d": [5, 6]}),
        ("d\n-9999.0\ndead\n4\n", {"na": [-9999, "dead"]}, {"d": [np.nan, np.nan, 4]}),
        ('d,note\n5,"bent,\nold"\n6,x\n', {}, {"d": [5, 6], "note": ["bent,\nold", "x"]}),
        ("1,2\n3,4\n", {"header_row": 0}, {"column_1": [1, 3], "column_2": [2, 4]}),
        ("a,b\n1,2\nc,d\n3,4\n", {"header_row": 3}, {"c": [3], "d": [4]}),
        ("d:sp\n1:Бук\n".encode("cp1251"), {"encoding": "cp1251", "separator": ":"},
         {"d": [1], "sp": ["Бук"]}),
    ],
)  # fmt: skip
def test_close_calls(read, content, options, expected):
    pd.testing.assert_frame_equal(read(content, **options), pd.DataFrame(expected))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('x,d\n1,"1,234"\n2,950\n', "line 2, column 'd'.*could be 1.234 or 1234.*thousands"),
        ("x\td\n1\t1,234\n", "could be 1.234 or 1234"),
        ("x;d\n1,5;1.234\n", "could be 1.234 or 1234"),
        ("x;d\n1;12,5\n2;1.234\n", "line 3.*could be 1.234 or 1234"),
        ("x;d\n1;12,5\n2;13.5\n3;14,5\n", "line 3.*different decimal marks"),
    ],
)
def test_ambiguous_numbers_are_never_guessed(read, content, message):
    with pytest.warns(ZoiWarning, match="stays text"):
        table = read(content)
    with pytest.raises(InputError, match=message):
        numeric_column(table, "d")


@pytest.mark.parametrize("title", ["Inventory 2020\n", "Plot 4, north side", "# made by hand"])
@pytest.mark.parametrize("body", ["y\n2.5\n3", '"y"\n"2,5"\n"3"', "y tree\n2.5 1\n3 2"])
def test_titles_above_narrow_tables(read, title, body):
    with pytest.warns(ZoiWarning, match="line 1: left out as a title"):
        assert read(f"{title}\n{body}").y.tolist() == [2.5, 3]


def test_short_rows_are_named(read):
    with pytest.warns(ZoiWarning, match="line 3: fewer cells"):
        assert read("x,y,d\n1,2,3\n4,5\n").d.isna().tolist() == [False, True]


def test_no_repeated_column_keeps_the_plain_name(read):
    with pytest.warns(ZoiWarning, match="several columns named 'd'"):
        table = read("d,x,d\n1,2,3\n")
    with pytest.raises(InputError, match=r"'d \(column 1\)' or 'd \(column 3\)'"):
        numeric_column(table, "d")


def test_a_likely_missing_code_is_pointed_out(read):
    with pytest.warns(ZoiWarning, match="line 3.*-999 was read as a number"):
        read("d\n4\n-999\n")


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "is empty"),
        ("x,y\n", {}, "no rows of data"),
        ("1.5,2\n3,4\n", {}, "no column names.*header_row"),
        ("tree,dbh\n1,12,5\n2,13,4\n", {}, "lines 2 and 3: more cells"),
        ("tree,dbh,\n1,12,5,\n2,13,\n", {}, "line 2: more cells"),
        ("x y d\n1 2 3\n4 5\n", {}, "line 3: fewer cells"),
        ('d,sp\n1,oak\n2,"\n3,"\n4,ash\n', {}, "line 3.*opens a quote"),
        ('d,sp\n1,"oak\n2,ash\n', {}, "line 2.*opens a quote"),
        (bytes(range(256)) * 4, {}, "binary"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", {}, "xls"),
        (b"PK\x03\x04 cut short", {}, "damaged"),
        ("d,sp\n1,Ťis\n".encode("cp1250"), {}, "line 2.*option encoding"),
        (CLEAN.encode("cp1252"), {"encoding": "utf-8"}, "not valid utf-8"),
        (CLEAN, {"encoding": "base64"}, "not a known text encoding"),
        (CLEAN, {"separator": "ab"}, "separator"),
        (CLEAN, {"decimal": ";"}, "decimal"),
        (CLEAN, {"decimal": ",", "thousands": ","}, "cannot both"),
        (CLEAN, {"header_row": 9}, "nothing on line 9"),
        (CLEAN, {"header_row": -1}, "header_row"),
        (CLEAN, {"sheet": 1}, "not a workbook"),
    ],
)
def test_refusals_name_the_cause(read, content, options, message):
    with pytest.raises(InputError, match=message):
        read(content, **options)


def test_what_is_no_ordinary_file_is_refused(read, tmp_path, monkeypatch):
    with pytest.raises(InputError, match="folder"):
        read_table(tmp_path)
    with pytest.raises(InputError, match="no such file"):
        read_table("absent.csv")
    monkeypatch.setattr(source, "MAX_FILE_BYTES", 10)
    with pytest.raises(InputError, match="limit"):
        read(CLEAN)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_refused_without_waiting(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(InputError, match="device or pipe"):
        read_table(tmp_path / "pipe")


@pytest.mark.filterwarnings("ignore:.*was read as a number")
@given(
    rows=st.lists(st.tuples(*[st.floats(-1e7, 1e7)] * 3), min_size=1, max_size=6),
    form=st.sampled_from([",.", ";,", "\t.", " ."]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_numbers_come_back_exactly(tmp_path_factory, rows, form, encoding):
    separator, decimal = form
    lines = [separator.join(map(str, row)).replace(".", decimal) for row in ["xyd", *rows]]
    path = tmp_path_factory.getbasetemp() / "exact.txt"
    path.write_text("\n".join(lines), encoding=encoding)
    np.testing.assert_array_equal(read_table(path).to_numpy(), rows)


@pytest.mark.filterwarnings("ignore:.*cp1252")
@pytest.mark.parametrize(
    ("name", "column", "rows", "numbers", "mean"),
    [("fustes.csv", "dap", 3313, 3179, 12.414891), ("ufc.csv", "dbh", 637, 627, 356.566188)],
)
def test_real_inventories_need_no_options(field_data, name, column, rows, numbers, mean):
    values = numeric_column(read_table(field_data / name), column)
    assert (len(values), np.isfinite(values).sum()) == (rows, numbers)
    assert np.nanmean(values) == pytest.approx(mean, abs=5e-7)


def test_a_dataframe_is_already_read():
    assert read_table(EXPECTED) is EXPECTED
    with pytest.raises(InputError, match="option sheet is for files"):
        read_table(EXPECTED, sheet=1)

import csv
import json
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from zoi_rs import InputError, ZoiWarning, read_table
from zoi_rs.fielddata import (
    complete_rows,
    describe_rows,
    find_column,
    numeric_column,
    write_csv,
)


@pytest.fixture
def table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = 'Tree;DBH_cm;h;note\n01;12,5;3;"two\nlines"\n\n02;;inf;\n03;dead;5;\n04;8,25;;\n'
    (tmp_path / "plots.csv").write_text(text)
    return read_table("plots.csv")


def test_columns_are_found_in_any_case(table):
    assert find_column(table, " dbh cm") == "DBH_cm"
    with pytest.raises(InputError, match=r"no column 'dbh' in plots.csv. Did you mean 'DBH_cm'"):
        find_column(table, "dbh")


def test_names_that_differ_in_case_alone_need_the_exact_one():
    frame = pd.DataFrame({"Dbh": [1], "DBH": [2]})
    assert find_column(frame, "DBH") == "DBH"
    with pytest.raises(InputError, match="Several columns"):
        find_column(frame, "dbh")


def test_the_faulty_cell_is_named_and_the_rest_still_convert(table):
    with pytest.raises(InputError, match=r"plots.csv, line 6, column 'DBH_cm': 'dead' is not"):
        numeric_column(table, "dbh_cm")
    with pytest.raises(InputError, match="line 5, column 'h': inf is not a finite"):
        numeric_column(table, "h")
    alive = table[table.DBH_cm != "dead"]
    np.testing.assert_array_equal(numeric_column(alive, "dbh_cm"), [12.5, np.nan, 8.25])
    np.testing.assert_array_equal(numeric_column(table, "tree"), [1, 2, 3, 4])


def test_lines_follow_rows_and_are_never_wrong(table):
    assert describe_rows(table, [0, 3]) == "plots.csv, lines 2 and 7"
    assert describe_rows(pickle.loads(pickle.dumps(table[::-1])), [0]) == "plots.csv, line 7"
    assert describe_rows(table[::-1].reset_index(drop=True), [0]) == "plots.csv, row 0 (by index)"
    own = pd.DataFrame({"d": [1, 2]}, index=["a", "b"])
    assert describe_rows(own, [1]) == "the table, row b (by index)"


def test_the_origin_does_not_get_in_the_way_of_pandas(table):
    assert len(pd.concat([table, read_table("plots.csv")]).merge(table, on="Tree")) == 8
    assert json.dumps(table.attrs) == '{"source": "plots.csv"}'


def test_incomplete_rows_are_counted_aloud(table):
    with pytest.warns(ZoiWarning, match=r"2 of 4 rows.*'DBH_cm' or 'h'.*lines 5 and 7"):
        assert complete_rows(table, ["dbh_cm", "H"]).Tree.tolist() == ["01", "03"]
    with pytest.raises(InputError, match="Every row"):
        complete_rows(table[1:], ["note"])


@pytest.mark.parametrize(
    "cells",
    [pd.array([1, None, 3], dtype="Int64"), ["1", "n.d.", 3.0], pd.Categorical([1, None, 3])],
)
def test_a_users_own_columns(cells):
    frame = read_table(pd.DataFrame({"d": cells}))
    np.testing.assert_array_equal(numeric_column(frame, "d"), [1, np.nan, 3])
    with pytest.warns(ZoiWarning, match="1 of 3"):
        assert len(complete_rows(frame, ["d"])) == 2


def test_text_cannot_become_a_formula(tmp_path):
    texts = ["=1+1", " +A1", "-A1", "@SUM(A1)", "\t=A1"]
    frame = pd.DataFrame({"=head": texts, "kind": pd.Categorical(texts), "d": -1.5, "t": "a\r=b"})
    write_csv(frame, tmp_path / "out.csv")
    with (tmp_path / "out.csv").open(newline="") as file:
        header, *rows = csv.reader(file)
    assert header == ["'=head", "kind", "d", "t"]
    assert rows == [[f"'{text}", f"'{text}", "-1.5", "a\n=b"] for text in texts]
    assert frame["=head"].tolist() == texts


@pytest.mark.filterwarnings("ignore:.*was read as a number")
@given(st.lists(st.floats(), min_size=1, max_size=8))
def test_written_numbers_come_back_exactly(tmp_path_factory, values):
    path = tmp_path_factory.getbasetemp() / "written.csv"
    write_csv(pd.DataFrame({"n": range(len(values)), "d": values}), path)
    np.testing.assert_array_equal(read_table(path).d, values)

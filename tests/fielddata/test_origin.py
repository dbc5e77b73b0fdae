import pickle

import numpy as np
import pandas as pd
import pytest

from zoi_rs import ZoiWarning
from zoi_rs.fielddata.columns import text_column
from zoi_rs.fielddata.origin import column_unit

CODES = "subplot,tag,d\n1.1,007,5.5\n1.10,7,6.5\n2,8,7.5\n2.0,9,8.5\nNA,10,9.5\n"


def test_codes_keep_their_spelling_through_filters_and_sorting(read):
    table = read(CODES)
    assert table.subplot.dtype == float
    assert text_column(table, "subplot").fillna("-").tolist() == ["1.1", "1.10", "2", "2", "-"]
    changed = pickle.loads(pickle.dumps(table))[table.d < 7].sort_values("d", ascending=False)
    changed["d"] *= 10
    assert text_column(changed, "Subplot").to_dict() == {1: "1.10", 0: "1.1"}
    assert text_column(changed, "tag").tolist() == ["7", "007"]


def test_a_new_index_or_new_values_never_get_another_rows_spelling(read):
    table = read(CODES)
    swapped = table.iloc[[1, 0]].reset_index(drop=True)
    assert text_column(swapped, "subplot").tolist() == ["1.1", "1.1"]
    table.loc[0, "subplot"] = 9
    assert text_column(table, "subplot")[0] == "9"


def test_values_of_a_dataframe_as_text():
    table = pd.DataFrame({"a": [12.0, 1.5, np.nan], "b": ["1.0", 2.0, None], "c": [1, 2, 3]})
    texts = [text_column(table, name).fillna("-").tolist() for name in table]
    assert texts == [["12", "1.5", "-"], ["1.0", "2", "-"], ["1", "2", "3"]]


def test_units_are_remembered(read):
    with pytest.warns(ZoiWarning, match="as units"):
        table = read("tree,h,dbh\n,(m),inches\n1,12,8\n2,14,9\n")
    assert [column_unit(table, name) for name in table] == [None, "(m)", "inches"]

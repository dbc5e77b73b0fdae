import datetime
import re
import zipfile

import pytest
from openpyxl import Workbook

from zoi_rs import InputError, ZoiWarning, read_table
from zoi_rs.fielddata import numeric_column
from zoi_rs.fielddata.cells import grid
from zoi_rs.fielddata.files import workbook

pytestmark = pytest.mark.filterwarnings("error::zoi_rs.ZoiWarning")


@pytest.fixture
def save(tmp_path):
    def write(formats=None, **sheets):
        book = Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            page = book.create_sheet(title)
            for row in rows:
                page.append(row)
            for cell, number_format in (formats or {}).items():
                page[cell].number_format = number_format
        book.save(tmp_path / "t.xlsx")
        return tmp_path / "t.xlsx"

    return write


def test_cells_keep_their_meaning_below_a_title(save):
    day = datetime.date(2020, 3, 14)
    rows = [["Plot 4"], [], [None, "tag", "d", "day"], [None, 7, 1.234, day], [None, 12, "5", day]]
    with pytest.warns(ZoiWarning, match="row 1: left out as a title"):
        table = read_table(save({"B4": "000"}, trees=rows))
    assert table.to_dict("list") == {"tag": ["007", "12"], "d": [1.234, 5], "day": [str(day)] * 2}


def test_the_decimal_option_applies_to_typed_text_only(save):
    path = save(trees=[["d"], [1.234], ["12,5"]])
    assert read_table(path, decimal=",").d.tolist() == [1.234, 12.5]


def test_choosing_a_sheet(save):
    path = save(blank=[], north=[["d"], [1]], south=[["d"], [2]])
    with pytest.warns(ZoiWarning, match="read the sheet 'north', not 'south'"):
        assert read_table(path).d.tolist() == [1]
    for sheet in ("South", 3, "3"):
        assert read_table(path, sheet=sheet).d.tolist() == [2]
    with pytest.raises(InputError, match="Did you mean 'south'"):
        read_table(path, sheet="sout")


def test_a_cover_sheet_is_passed_over(save):
    path = save(about=[["Spring census"], ["Year", 2020]], trees=[["d"], [1], [2]])
    with pytest.warns(ZoiWarning, match="read the sheet 'trees', not 'about'"):
        assert read_table(path).d.tolist() == [1, 2]


@pytest.mark.parametrize("cell", [datetime.date(2020, 5, 12), "#DIV/0!", True])
def test_dates_and_errors_never_become_sizes(save, cell):
    table = read_table(save(trees=[["d"], [1], [cell], [3]]))
    with pytest.raises(InputError, match=r"row 3, column 'd'.*not a number"):
        numeric_column(table, "d")


def test_an_uncalculated_formula_is_not_a_missing_value(save):
    with pytest.raises(InputError, match="cell B2: the formula has no stored result"):
        read_table(save(trees=[["girth", "d"], [31, "=A2/PI()"]]))


@pytest.mark.parametrize(
    ("module", "limit"), [(workbook, "MAX_UNPACKED_BYTES"), (grid, "MAX_CELLS")]
)
def test_limits(save, monkeypatch, module, limit):
    monkeypatch.setattr(module, limit, 3)
    with pytest.raises(InputError, match="limit"):
        read_table(save(trees=[["x", "d"], [1, 2]]))


@pytest.mark.parametrize(("result", "is_pending"), [(0, True), (0, False), (9, True)])
def test_a_zero_that_stands_in_for_a_result(save, result, is_pending):
    path = save(trees=[["girth", "d"], [31, "=A2-31"]])
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, part in parts.items():
            part = re.sub(rb"<v ?/>|<v></v>", b"<v>%d</v>" % result, part)
            archive.writestr(name, part if is_pending else part.replace(b'fullCalcOnLoad="1"', b""))
    if is_pending and result == 0:
        with pytest.raises(InputError, match="cell B2: the formula has no stored result"):
            read_table(path)
    else:
        assert read_table(path).d.tolist() == [result]

import datetime
import io
import zipfile

import pytest

from zoi_rs import InputError, ZoiWarning

xlwt = pytest.importorskip("xlwt")
FORMULA, ERROR = object(), object()
DAY = datetime.date(2020, 3, 14)


def xls(**sheets):
    book, file = xlwt.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        page = book.add_sheet(title)
        for line, row in enumerate(rows):
            for column, value in enumerate(row):
                if value is ERROR:
                    page.row(line).set_cell_error(column, 7)
                elif value is DAY:
                    page.write(line, column, value, xlwt.easyxf(num_format_str="DD.MM.YY"))
                elif value is not None:
                    page.write(line, column, xlwt.Formula("A2*2") if value is FORMULA else value)
    book.save(file)
    return file.getvalue()


def ods_cell(value):
    if isinstance(value, int | float):
        return f'<table:table-cell office:value-type="float" office:value="{value}"/>'
    if isinstance(value, str) and value.startswith("<"):
        return value
    text = f'office:value-type="string"><text:p>{value}</text:p></table:table-cell'
    return "<table:table-cell {}>".format(
        {
            None: "/",
            DAY: f'office:value-type="date" office:date-value="{DAY}"/',
            FORMULA: 'table:formula="of:=[.A2]*2"/',
            ERROR: 'table:formula="of:=1/0" office:value-type="string" office:string-value="" '
            'calcext:value-type="error"><text:p>#DIV/0!</text:p></table:table-cell',
        }.get(value, text)
    )


def ods(**sheets):
    tables = "".join(
        f'<table:table table:name="{title}">'
        + "".join(f"<table:table-row>{''.join(map(ods_cell, r))}</table:table-row>" for r in rows)
        + "</table:table>"
        for title, rows in sheets.items()
    )
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f"<office:spreadsheet>{tables}</office:spreadsheet>")
    return file.getvalue()


@pytest.fixture(params=[xls, ods])
def book(request):
    return request.param


def test_cells_keep_their_meaning_and_their_rows(read, book):
    rows = [[None], [None, "Plot 4"], [None], [None, "tag", "d", "day"]]
    rows += [[None, "007", 1.234, DAY], [None, 12, 5, DAY]]
    with pytest.warns(ZoiWarning, match="row 2: left out as a title.*on row 4"):
        table = read(book(trees=rows))
    assert table.to_dict("list") == {"tag": ["007", "12"], "d": [1.234, 5], "day": [str(DAY)] * 2}


def test_choosing_a_sheet(read, book):
    content = book(blank=[], about=[["Census"]], trees=[["d"], [1], [2]], sums=[["a"], [FORMULA]])
    with pytest.warns(ZoiWarning, match="read the sheet 'trees', not 'about'"):
        assert read(content).d.tolist() == [1, 2]
    with pytest.raises(InputError, match=r"sheet 'sums'.*the formula has no stored result"):
        read(content, sheet=4)


def test_errors_are_not_missing_in_silence(read, book):
    with pytest.warns(ZoiWarning, match=r"#DIV/0! were read as missing values \(1 in all"):
        assert read(book(trees=[["n", "d"], [1, 5], [2, ERROR]])).d.isna().tolist() == [False, True]


def test_calculated_formulas_give_their_results(read):
    number = ods_cell(10).replace(" ", ' table:formula="of:=IF([.A2]&gt;1;10)" ', 1)
    empty = '<table:table-cell table:formula="of:=&quot;&quot;"><text:p/></table:table-cell>'
    assert read(ods(trees=[["n", "d"], [1, number], [2, empty]])).d.fillna(0).tolist() == [10, 0]


def test_a_damaged_workbook(read, book):
    content = book(trees=[["d"], [1]])
    with pytest.raises(InputError, match="damaged"):
        read(content[: len(content) // 2])

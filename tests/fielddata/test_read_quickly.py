"""The engine's way through a long file gives exactly what reading row by row does."""

import pickle
import random
import warnings
from unittest import mock

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from zoi_rs import InputError, read_table
from zoi_rs.fielddata import describe_rows, reader
from zoi_rs.fielddata.cells import layout
from zoi_rs.fielddata.columns import text_column
from zoi_rs.fielddata.files import quick

ROWS = 800
KINDS = {
    "tree": lambda draw: str(draw.randrange(5000)),
    "stem": lambda draw: f"{draw.randrange(9)}.{draw.randrange(1, 10)}",
    "tag": lambda draw: f"{draw.randrange(50):04}",
    "plot": lambda draw: draw.choice(["MZ", "NA", "NB"]),
    "dbh": lambda draw: draw.choice([f"{draw.uniform(1, 99):.1f}", "12", "NA", ""]),
    "h": lambda draw: f"{draw.uniform(1, 40):.3f}",
    "x": lambda draw: repr(draw.uniform(-1, 1) * 10 ** draw.randrange(-6, 9)),
    "species": lambda draw: draw.choice(["Picea abies", "Épicéa", "oak", "NA"]),
    "remark": lambda draw: draw.choice(["", "", "bent", "max girth"]),
    "": lambda draw: "",
}
ODD_CELLS = [
    *["", " ", "\u00a0", "NA", "n.d.", "-", "-999", "-999.0", "-9999,0", "007", "1.10", "1,10"],
    *["+5", "-0", "-0.0", "5.", ".5", "1e5", "1E-400", "1e999", "1e", "inf", "1,234", "1.234"],
    *["1 234", "9007199254740993", "0.1234567890123456789", " 12 ", "12\t", "１２", "−3", "1_0"],
    *["Total", "TOTAL", "mean", "Max", "North total", "# note", "#12", "```", "tree", "species"],
    *['"', '""', '"a""b"', 'a""b', '5" pipe', '"a" ', ' "7"', '"a\nb"', "a\rb", "a,b", "a;b"],
    *["E\u0301pice\u0301a", "oak ", "\ufeffoak", "\x00", "\x1a", "\x0b5", "26.7 cm", "x" * 140_000],
]
ODD_LINES = ["", "  ", ",,", ";;;", "Total", "# rain", "Measured in May", "```", "HEADER", "UNITS"]
OPTIONS = [{"na": -999}, {"na": ["12", "oak"]}, {"decimal": ","}, {"thousands": "."},
           {"header_row": 0}, {"header_row": 1}, {"encoding": "utf-8"}]  # fmt: skip


@pytest.fixture(autouse=True, scope="module")
def shorter_samples():
    """Let the files be a third as long."""
    with (
        mock.patch.object(layout, "SAMPLE_CELLS", 500),
        mock.patch.object(quick, "_FIRST_ROWS", 750),
    ):
        yield


def table_lines(names, separator=",", mark=".", quoted=False, seed=0):
    draw = random.Random(seed)

    def cell(text, name):
        text = text.replace(".", mark)
        is_text = name in ("species", "remark", "header") and text != "NA"
        return f'"{text}"' if (quoted and is_text) or separator in text else text

    rows = [[cell(KINDS[name](draw), name) for name in names] for _ in range(ROWS)]
    return [[cell(name, "header") for name in names], *rows]


@st.composite
def files(draw):
    names = draw(st.lists(st.sampled_from(list(KINDS)), min_size=1, max_size=4))
    separator, mark = draw(st.sampled_from([",.", ";,", "\t.", ";.", ",,"]))
    rows = table_lines(names, separator, mark, draw(st.booleans()), draw(st.integers(0, 9)))
    places = st.sampled_from([0, 1, 300, 750, 770, ROWS - 1, ROWS])
    for at in draw(st.lists(places, max_size=2)):
        rows[at][draw(st.integers(0, len(names) - 1))] = draw(st.sampled_from(ODD_CELLS))
    for at in draw(st.lists(places | st.just(ROWS + 1), max_size=1)):
        line = draw(st.sampled_from(ODD_LINES))
        rows.insert(at, {"HEADER": rows[0], "UNITS": ["cm"] * len(names)}.get(line, [line]))
    end = draw(st.sampled_from(["\n", "\r\n", "\r"]))
    text = end.join(map(separator.join, rows)) + draw(st.sampled_from([end, ""]))
    return text.encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "cp1252"])), "replace")


def outcome(path, options):
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always")
        try:
            table = read_table(path, **options)
        except InputError as error:
            return pd.DataFrame(), str(error)
    spellings = [text_column(table, name).fillna("").tolist() for name in table]
    return table, ([str(n.message) for n in notes], describe_rows(table, [0, -2, -1]), spellings)


@settings(max_examples=30, deadline=None)
@given(files(), st.just({}) | st.sampled_from(OPTIONS))
def test_both_ways_agree(tmp_path_factory, content, options):
    path = tmp_path_factory.getbasetemp() / "long.csv"
    path.write_bytes(content)
    table, rest = outcome(path, options)
    with mock.patch.object(reader, "read_quickly", return_value=None):
        expected_table, expected_rest = outcome(path, options)
    pd.testing.assert_frame_equal(table, expected_table, check_exact=True)
    assert rest == expected_rest


@pytest.mark.parametrize("form", [(",", ".", False), (";", ",", False), (",", ".", True)])
def test_clean_files_are_never_read_row_by_row(read, form):
    rows = table_lines(["species", "tree", "stem", "dbh", "x", "remark"], *form)
    rows[-1][2] = f"1{form[1]}10"
    with mock.patch.object(reader, "split_text", side_effect=AssertionError):
        table = read("\r\n".join(map(form[0].join, rows)))
    assert len(table) == ROWS
    assert table.x.tolist() == [float(row[4].replace(",", ".")) for row in rows[1:]]
    assert text_column(pickle.loads(pickle.dumps(table)), "stem").iloc[-1] == rows[-1][2]

import pytest

from zoi_rs import ZoiWarning

HEADER = "fence,tree,dbh\n"
TOTAL = "TOTAL,1,10.2\nTOTAL,2,12.5\nTOTAL,3,14.1\n"
OPEN = "OPEN,4,27.7\nOPEN,5,30.1\nOPEN,6,32.6\n"
PARTIAL = "PARTIAL,7,18.3\nPARTIAL,8,20.9\n"
MIXED = "".join(a + b for a, b in zip(OPEN.splitlines(True), TOTAL.splitlines(True), strict=True))


@pytest.mark.parametrize(
    "rows",
    [TOTAL + OPEN, OPEN + TOTAL, MIXED, TOTAL, TOTAL.replace("12.5", "") + OPEN,
     (OPEN + TOTAL).replace("TOTAL", "corte total")],
)  # fmt: skip
def test_a_group_called_total_is_kept(read, rows):
    with pytest.warns(ZoiWarning, match="read as a group called"):
        assert len(read(HEADER + rows)) == rows.count("\n")


@pytest.mark.parametrize(
    "rows",
    [
        OPEN + PARTIAL + "TOTAL,5,1.23\n",
        OPEN + "Total,3,90.4\n" + PARTIAL + "Total,2,39.2\n",
        OPEN + "Total,3,30.13\n" + PARTIAL + "Total,2,19.6\nTotal,5,25.92\n",
        "Total,3,90.4\n" + OPEN + "Total,2,39.2\n" + PARTIAL,
        OPEN + "Total,,0.21\n" + PARTIAL + "Total,,0.06\n",
    ],
)
def test_true_totals_are_left_out(read, rows):
    with pytest.warns(ZoiWarning, match="as a total"):
        assert read(HEADER + rows).tree.tolist() == [4, 5, 6, 7, 8]


def test_totals_for_each_species(read):
    rows = "plot;sp;g\nA;oak;1,5\nA;ash;2,5\nB;oak;3,2\nB;ash;4,1\nTotal;oak;4,7\nTotal;ash;6,6\n"
    with pytest.warns(ZoiWarning, match="left out 2 rows as a total"):
        assert len(read(rows)) == 4


@pytest.mark.parametrize("last", ["TOTAL,,127.2\n", "Total,6,21.2\n"])
def test_a_true_total_below_a_group_of_that_name(read, last):
    with pytest.warns(ZoiWarning) as notes:
        assert read(HEADER + OPEN + TOTAL + last).tree.tolist() == [4, 5, 6, 1, 2, 3]
    assert "line 8: left out 1 row" in str(notes[-1].message)

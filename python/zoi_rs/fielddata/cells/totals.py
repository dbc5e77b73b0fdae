"""Tell rows that sum others up from rows of data."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from zoi_rs.fielddata.cells.grid import Grid, Row, excerpt
from zoi_rs.fielddata.cells.numbers import to_number

_TOTAL = r"(?:grand |sub-? ?)?total[se]?|totaal|summe|gesamt"
_STATISTIC = (
    rf"{_TOTAL}|sum|suma|somme|soma|mean|average|avg|median|mittel(?:wert)?|moyenne|m[eé]dia"
    r"|promedio|min(?:imum)?|max(?:imum)?|sd|st\.? ?dev|count"
)
_IS_TOTAL = re.compile(rf"(?:{_TOTAL}):?|.{{1,40}} total", re.IGNORECASE)
IS_STATISTIC = re.compile(rf"(?:{_STATISTIC})[:.]?", re.IGNORECASE)
_NAMES_STATISTIC = re.compile(rf"\b(?:{_STATISTIC})\b", re.IGNORECASE)
_ROWS_JUDGED = 15


def names_a_statistic(text: str) -> bool:
    """Every label that marks a row as a total or statistic passes this test."""
    return _NAMES_STATISTIC.search(text) is not None


def labelled_totals(grid: Grid, rows: list[Row], numeric: set[int]) -> set[int]:
    """Return the lines of the rows that are called totals, and are not a group of that name."""
    lines: set[int] = set()
    called_total: dict[tuple[int, str], list[int]] = defaultdict(list)
    for at, row in enumerate(rows):
        column, label = row.label
        if column in numeric:
            if names_a_statistic(label):
                lines.add(row.line)
        elif _IS_TOTAL.fullmatch(label):
            called_total[column, label].append(at)
    suspects = [at for members in called_total.values() for at in members]
    table = _Table(rows, suspects) if len(suspects) > len(called_total) else None
    for (_, label), members in called_total.items():
        totals = table.totals_among(members) if table and len(members) > 1 else members
        lines.update(rows[at].line for at in totals)
        if kept := [rows[at] for at in members if rows[at].line not in lines]:
            grid.notes.append(
                f"{grid.where(*kept)}: read as a group called {excerpt(label)}, since these rows "
                "are filled like the others and do not add them up. If they are totals, "
                "delete them."
            )
    return lines


class _Table:
    """Rows as arrays. `is_data` marks those that nobody would take for totals."""

    def __init__(self, rows: list[Row], suspects: list[int]) -> None:
        width = max(len(row.cells) for row in rows)
        self.cells = np.array([[row.cell(at) for at in range(width)] for row in rows], dtype=object)
        values = {cell: _value(cell) for cell in set(self.cells.flat)}
        self.values = np.vectorize(values.get, otypes=[float])(self.cells)
        self.is_data = np.ones(len(rows), dtype=bool)
        self.is_data[suspects] = False
        self.always_filled = (self.cells[self.is_data] != "").all(axis=0) & self.is_data.any()

    def totals_among(self, members: list[int]) -> list[int]:
        """Judge rows of one label together: a single one may match a sum by chance."""
        judged = members[:: math.ceil(len(members) / _ROWS_JUDGED)]
        if 2 * sum(map(self._looks_like_total, judged)) >= len(judged):
            return members
        # A group called TOTAL may still have a true total below it.
        last = members[-1]
        is_grand_total = last > 3 and self._sums_up(last, self.values[:last], or_mean=False)
        return [last] if is_grand_total else []

    def _looks_like_total(self, at: int) -> bool:
        return bool((self.cells[at, self.always_filled] == "").any()) or any(
            self._sums_up(at, values, or_mean=True) for values in self._summed_by(at)
        )

    def _summed_by(self, at: int) -> Iterator[NDArray[np.float64]]:
        """Yield the runs of rows above and below, all rows, and those of its species or year."""
        run = np.cumsum(~self.is_data)
        alike = (self.cells == self.cells[at]).T
        for chosen in (run == run[at] - 1, run == run[at], True, *alike):
            yield self.values[self.is_data & chosen]

    def _sums_up(self, at: int, values: NDArray[np.float64], *, or_mean: bool) -> bool:
        return any(
            _is_summary(cell, column, or_mean=or_mean)
            for cell, column in zip(self.cells[at], values.T, strict=True)
        )


def _value(cell: str) -> float:
    values = (to_number(cell, mark) for mark in (",." if cell.count(",") == 1 else ".,"))
    return next((value for value in values if value is not None), math.nan)


def _is_summary(cell: str, column: NDArray[np.float64], *, or_mean: bool) -> bool:
    values = column[np.isfinite(column)]
    if len(values) < 2 or values.min() == values.max():
        return False
    decimals = re.search(r"[.,](\d*)$", cell)
    if decimals is None:
        # Among small whole numbers, such as tags, one is too often near the mean of others.
        return _value(cell) == round(float(values.sum()), 0)
    summaries = [values.sum(), values.mean()] if or_mean else [values.sum()]
    rounding = 0.5 * 10.0 ** -len(decimals[1])
    return any(math.isclose(_value(cell), summary, abs_tol=rounding) for summary in summaries)


def is_unlabelled_total(rows: list[Row]) -> bool:
    """Say whether the last row lacks a first cell and holds only its columns' sums or means."""
    if len(rows) < 4 or rows[-1].cells[0] or not all(row.cells[0] for row in rows[:-1]):
        return False
    return all(
        any(_sums_up(cell, [row.cell(column) for row in rows[:-1]], mark) for mark in ".,")
        for column, cell in enumerate(rows[-1].cells)
        if cell
    )


def _sums_up(cell: str, above: list[str], decimal: str) -> bool:
    value = to_number(cell, decimal)
    values = [number for other in above if (number := to_number(other, decimal)) is not None]
    if value is None or len(set(values)) < 2:
        return False
    rounding = 0.5 * 10.0 ** -len(cell.partition(decimal)[2])
    total = sum(values)
    return any(math.isclose(value, v, abs_tol=rounding) for v in (total, total / len(values)))

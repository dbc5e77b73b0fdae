"""Separate a table's data from its titles, totals and remarks, and line up its columns."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from zoi_rs.errors import InputError
from zoi_rs.fielddata.cells.contents import Cells, Column, Contents
from zoi_rs.fielddata.cells.grid import Grid, Row, check_cell_count, excerpt
from zoi_rs.fielddata.cells.header import (
    column_names,
    find_header,
    is_text,
    is_units_row,
    numeric_columns,
)
from zoi_rs.fielddata.cells.numbers import SAMPLE_CELLS, NumberStyle, is_missing_number, is_number
from zoi_rs.fielddata.cells.totals import IS_STATISTIC, is_unlabelled_total, labelled_totals


@dataclass(frozen=True)
class Layout:
    """The rows of data in a grid, and the title of each of their cells."""

    grid: Grid
    header: Row
    titles: list[str]
    units: Row | None
    rows: list[Row]
    style: NumberStyle

    def contents(self) -> Contents:
        columns = [Cells.of([row.cell(at) for row in self.rows]) for at in range(len(self.titles))]
        return self.filled_with([*columns], np.array([row.line for row in self.rows]))

    def filled_with(self, columns: list[Column], lines: NDArray[np.int64]) -> Contents:
        grid, names = self.grid, column_names(self.grid, self.titles)
        named = {
            name: column
            for name, title, column in zip(names, self.titles, columns, strict=True)
            if title or not isinstance(column, Cells) or column.distinct != [""]
        }
        cells = self.units.cells if self.units else []
        units = {name: unit for name, unit in zip(names, cells, strict=False) if unit}
        return Contents(grid.name, grid.row_word, lines, named, self.style, grid.notes, units)


def arrange(grid: Grid, header_row: int | None, style: NumberStyle) -> Layout:
    """Find the header, the units and the data, and the way that numbers are written."""
    header, rows = _split_at_header(grid, header_row)
    numeric, units = numeric_columns(rows[:500]), None
    if header_row != 0 and len(rows) > 1 and is_units_row(rows[0], numeric):
        units = rows[0]
        rows = _leave_out(grid, rows, "units", lambda row: row is units)
    rows = _leave_out(grid, rows, "a repeated header", lambda row: row.cells == header.cells)
    rows = _leave_out(grid, rows, "a comment", lambda row: _is_comment(grid, row))
    rows = _without_footer(grid, header, rows, numeric)
    if not rows:
        raise InputError(f"{grid.name} has no rows of data below its column names.")
    titles = _matched_header(grid, header, rows)
    check_cell_count(grid.name, len(titles) * len(rows))
    if grid.separator is not None:
        samples = ([row.cell(at) for row in rows[:SAMPLE_CELLS]] for at in range(len(titles)))
        style = style.informed_by(samples, grid.separator)
    return Layout(grid, header, titles, units, rows, style)


def _split_at_header(grid: Grid, header_row: int | None) -> tuple[Row, list[Row]]:
    rows = grid.rows
    if header_row and (not rows or rows[0].line != header_row):
        raise InputError(
            f"{grid.name} has nothing on {grid.row_word} {header_row}. Set the option "
            f"header_row to the {grid.row_word} of the column names, counting from 1."
        )
    if not rows:
        raise InputError(f"{grid.name} is empty.")
    if header_row == 0:
        return Row(0, [""] * len(rows[0].cells)), rows
    at = 0 if header_row else find_header(grid)
    if at:
        grid.notes.append(
            f"{grid.where(*rows[:at])}: left out as a title, above the column names on "
            f"{grid.row_word} {rows[at].line}. If that is wrong, set the option header_row."
        )
    return rows[at], rows[at + 1 :]


def _leave_out(grid: Grid, rows: list[Row], what: str, test: Callable[[Row], bool]) -> list[Row]:
    dropped = [row for row in rows if test(row)]
    if not dropped:
        return rows
    count = "1 row" if len(dropped) == 1 else f"{len(dropped):,} rows"
    start = excerpt(" ".join(filter(None, dropped[0].cells)))
    grid.notes.append(f"{grid.where(*dropped)}: left out {count} as {what} ({start}).")
    lines = {row.line for row in dropped}
    return [row for row in rows if row.line not in lines]


def _is_comment(grid: Grid, row: Row) -> bool:
    first = row.cells[0]
    if not first.startswith("#") or row.starts_with_quote or is_missing_number(first):
        return False
    # "#12" and "# 12" are tags, and "#REF!" is a broken formula.
    words = first[1:].strip()
    is_spaced = first.startswith("# ") or grid.separator == " "
    return not is_number(words) and not first.endswith(("!", "?")) and is_spaced


def _without_footer(grid: Grid, header: Row, rows: list[Row], numeric: set[int]) -> list[Row]:
    totals = labelled_totals(grid, rows, numeric)

    def is_footer(at: int) -> bool:
        row = rows[at]
        column, label = row.label
        if row.line in totals:
            return True
        if IS_STATISTIC.fullmatch(label):
            # A species coded SUM or MAX fills its row like any other, and is in capitals.
            is_code = label.isupper() and all(row.cells)
            return not is_code and all(other.cell(column) != label for other in rows[:at])
        if len(header.cells) == 1 or not is_text(label) or any(map(is_number, row.cells)):
            return False
        is_alone = sum(map(bool, row.cells)) == 1 and column == 0
        is_ragged = len(row.cells) != len(header.cells) and grid.separator is not None
        is_apart = row.line > rows[at - 1].line + 1
        if any(is_text(row.cell(number)) for number in numeric):
            return is_alone or is_ragged or is_apart
        return (is_ragged and " " in label) or (is_apart and (is_alone or is_ragged))

    end = len(rows)
    while end > 1 and len(rows) - end < 50 and is_footer(end - 1):
        end -= 1
    if is_unlabelled_total(rows[:end]):
        end -= 1
    last = rows[end - 1].line if rows else 0
    return _leave_out(
        grid, rows, "a total or footnote", lambda row: row.line > last or row.line in totals
    )


def _matched_header(grid: Grid, header: Row, rows: list[Row]) -> list[str]:
    """Return a title for each column, once it is sure which cell belongs under which."""
    width = len(header.cells)
    if grid.separator is None:
        return header.cells + [""] * (max(len(row.cells) for row in rows) - width)
    if _has_row_names(header, rows):
        return ["", *header.cells]
    if not all(len(row.cells) <= width or not any(row.cells[width:]) for row in rows):
        raise _too_wide(grid, header, [row for row in rows if any(row.cells[width:])])
    named = max((column + 1 for column, cell in enumerate(header.cells) if cell), default=width)
    # Under a trailing separator, a decimal comma spills into the unnamed column.
    spilt = [row for row in rows if len(row.cells) > width and any(row.cells[named:])]
    if spilt:
        raise _too_wide(grid, header, spilt)
    if short := [row for row in rows if len(row.cells) < named]:
        problem = f"{grid.where(*short)}: fewer cells than the {named} column names"
        if grid.separator == " ":
            raise InputError(
                f"{problem}, and spaces do not show which is missing. Write NA for missing "
                "values, and put names that hold a space in quotes."
            )
        grid.notes.append(f"{problem}. The last columns were taken as missing there.")
    return header.cells


def _has_row_names(header: Row, rows: list[Row]) -> bool:
    """Recognise R's write.table, which quotes its row names and gives them no column name."""
    width = len(header.cells) + 1
    return (
        header.starts_with_quote
        and all(row.starts_with_quote and len(row.cells) == width for row in rows)
        and len({row.cells[0] for row in rows}) == len(rows)
        and any(row.cells[-1] for row in rows)
        and all(row.cells[0].isdecimal() for row in rows)
    )


def _too_wide(grid: Grid, header: Row, rows: list[Row]) -> InputError:
    fix = {
        ",": "Put values that hold a comma in quotes, or save the file with semicolons",
        " ": "Put values that hold a space in quotes",
    }.get(grid.separator or "", "Put values that hold the separator in quotes")
    return InputError(
        f"{grid.where(*rows)}: more cells than the {len(header.cells)} column names on line "
        f"{header.line or rows[0].line}. {fix}. If a column (such as R's row names) has no name, "
        "add one. If the file was split wrongly, set the option separator or header_row."
    )

"""Find the row of column names, below any titles, and name every column once."""

import re
from collections import Counter
from itertools import pairwise
from statistics import median_low

from zoi_rs.errors import InputError
from zoi_rs.fielddata.cells.grid import Grid, Row, excerpt
from zoi_rs.fielddata.cells.numbers import is_missing_number, is_number

_SEARCHED_ROWS = 100
_UNIT = re.compile(
    r"\(.*\)|\[.*\]|%|°|#|(?:[µμcdmk]?[mg]|t|ha|in|ft|n|no\.?|yrs?|years?|days?|deg|units?"
    r"|inch(?:es)?|feet|degrees?|gon|(?:centi|milli)?met(?:er|re)s?|[CM]M|[см]м|[Zz]oll|yyyy|YYYY)"
    r"(?:\^?[23]|[²³])?(?:/\w+)?"
)
_DASHES = re.compile("[-–—=]+")


def is_unit(cell: str) -> bool:
    return _UNIT.fullmatch(cell) is not None


def is_text(cell: str) -> bool:
    return not is_missing_number(cell) and not is_number(cell)


def numeric_columns(rows: list[Row]) -> set[int]:
    """Return the columns in which at least half the filled cells are numbers."""
    numbers: Counter[int] = Counter()
    texts: Counter[int] = Counter()
    for row in rows:
        numbers.update(column for column, cell in enumerate(row.cells) if is_number(cell))
        texts.update(column for column, cell in enumerate(row.cells) if is_text(cell))
    return {column for column in numbers if numbers[column] >= texts[column]}


def is_units_row(row: Row, numeric: set[int]) -> bool:
    if len(row.cells) > 1 and all(map(_DASHES.fullmatch, row.cells)):
        return True
    cells = [row.cell(column) for column in numeric]
    units = sum(map(is_unit, cells))
    return not any(map(is_number, row.cells)) and 0 < units >= sum(map(is_text, cells)) / 2


def find_header(grid: Grid) -> int:
    """Return the position of the header among the rows."""
    rows = grid.rows[: 2 * _SEARCHED_ROWS]
    with_numbers = [row for row in rows if any(map(is_number, row.cells))] or rows
    body = with_numbers[len(with_numbers) // 2 :]
    numeric = numeric_columns(body)
    filled = median_low(_filled(row) for row in body)
    first_data = next((at for at, row in enumerate(rows) if _is_data(row, numeric, filled)), None)
    if first_data is None:
        return next(
            at for at, row in enumerate(rows) if _filled(row) + (not row.cells[0]) >= filled
        )

    width = max(len(row.cells) for row in rows[first_data:] if _is_data(row, numeric, filled))
    best, best_score = None, 0.0
    for at, row in enumerate(rows[: first_data + 1]):
        after_gap = at > 0 and row.line > rows[at - 1].line + 1 + _line_breaks(rows[at - 1])
        if at == first_data and (best_score > filled / 2 or not has_years(row)):
            break
        if best_score > filled / 2 and is_units_row(row, numeric) and not after_gap:
            continue
        score = _name_count(row)
        if grid.separator == " " and len(row.cells) > width:
            score = min(score, 0.5)
        # Among equals the first wins, unless a blank row sets it apart as a title.
        if score > best_score or (score == best_score > 0 and after_gap):
            best, best_score = at, score
    if best is None:
        raise InputError(
            f"{grid.where(rows[first_data])}: the data start with no column names above them. "
            "Add a row of names, or set the option header_row: to that row's number if it "
            "holds the names, or to 0 to call the columns column_1, column_2 and so on."
        )
    return best


def _filled(row: Row) -> int:
    return sum(map(bool, row.cells))


def _line_breaks(row: Row) -> int:
    return sum(cell.count("\n") for cell in row.cells)


def _is_data(row: Row, numeric: set[int], usually_filled: int) -> bool:
    cells = [row.cell(column) for column in numeric]
    # "Plot:,12" above a table is a detail of the export, not a tree.
    is_detail = _filled(row) <= 2 < usually_filled and is_text(row.cells[0])
    is_detail |= row.cells[0].endswith(":") or row.cells[0].startswith("# ")
    return any(map(is_number, cells)) and not any(map(is_text, cells)) and not is_detail


def has_years(row: Row) -> bool:
    """Say whether the row could head a wide table, with a column for each census."""
    years = [cell for cell in row.cells if is_number(cell)]
    return len(years) > 1 and _are_rising(years) and all(len(year) == 4 for year in years)


def _are_rising(numbers: list[str]) -> bool:
    return all(re.fullmatch(r"[0-9]{1,8}", cell) for cell in numbers) and all(
        int(a) < int(b) for a, b in pairwise(numbers)
    )


def _name_count(row: Row) -> float:
    names = {cell for cell in row.cells if cell and not is_number(cell)}
    numbers = [cell for cell in row.cells if is_number(cell)]
    if not any(map(is_text, names)):
        return 0
    count = len(names) + (len(numbers) if len(numbers) > 1 and _are_rising(numbers) else 0)
    is_remark = row.cells[0].endswith(":") or row.cells[0].startswith("#")
    is_prose = any(len(name.split()) > 2 or re.search(r" \d", name) for name in names)
    return count - 0.25 * is_remark - 0.25 * is_prose


def column_names(grid: Grid, cells: list[str]) -> list[str]:
    """Keep the header's names, and give unnamed and repeated ones their column number."""
    names = [" ".join(cell.split()) if "\n" in cell else cell for cell in cells]
    if names and (names[0].startswith("# ") or grid.separator == " "):
        names[0] = names[0].removeprefix("#").strip() or names[0]
    names = [name or f"column_{number}" for number, name in enumerate(names, 1)]
    while repeated := [name for name, count in Counter(names).items() if count > 1]:
        # No copy keeps the plain name, so that none is picked by accident.
        renamed = [
            f"{name} (column {number})" if name in repeated else name
            for number, name in enumerate(names, 1)
        ]
        grid.notes.append(
            f"{grid.name} has several columns named {excerpt(repeated[0])}. Each now has its "
            f"column number, as in {excerpt(renamed[names.index(repeated[0])])}."
        )
        names = renamed
    return names

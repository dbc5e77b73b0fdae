"""Split text into rows and cells, finding the separator if need be."""

import csv
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from zoi_rs.errors import InputError
from zoi_rs.fielddata.grid import Grid, Row, clean
from zoi_rs.fielddata.header import is_unit
from zoi_rs.fielddata.numbers import is_missing_number, is_number

SPACES = " "
# A table of one column is split at a character that text does not hold.
_NO_SEPARATOR = "\x1f"
# In order of preference: a comma is more often part of a value than a tab is.
_CANDIDATES = ("\t", ";", "|", ",", SPACES)
_SAMPLE_ROWS = 200
_DECLARATION = re.compile(r'"?sep=(.)"?[,;\t ]*', re.IGNORECASE)
_CODE_FENCE = re.compile(r"```\w*\s*")


def split_text(text: str, name: str, separator: str | None, header_row: int | None) -> Grid:
    """Return the filled rows, from `header_row` on if it is given."""
    lines = text.split("\n")
    if declared := _DECLARATION.fullmatch(lines[0]):
        separator = separator or declared[1]
        lines[0] = ""
    # Lines are blanked rather than removed, so that the rest keep their numbers.
    lines = [
        "" if number < (header_row or 0) or _CODE_FENCE.fullmatch(line) else line
        for number, line in enumerate(lines, 1)
    ]
    separator = separator or _find_separator(lines, name)
    return Grid(name, list(_rows(lines, separator, name)), separator)


def _rows(lines: list[str], separator: str, name: str) -> Iterator[Row]:
    if separator == SPACES:
        # The "#" of a comment, or of NumPy's header, is not a cell of its own.
        source = (re.sub("^# +", "#", line.replace("\t", " ").strip()) + "\n" for line in lines)
    else:
        source = (line + "\n" for line in lines)
    reader = csv.reader(source, delimiter=separator, skipinitialspace=True)
    start, widest = 1, 1
    try:
        for cells in reader:
            if reader.line_num > start and _swallows_rows(cells, separator, widest):
                raise csv.Error
            cells = [clean(cell) for cell in cells]
            if any(cells):
                widest = max(widest, len(cells))
                yield Row(start, cells, lines[start - 1].startswith('"'))
            start = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f'{name}, line {start}: a cell is far too long, or opens a quote (") that takes in '
            "the rows below. Close the quote or remove it."
        ) from None


def _swallows_rows(cells: list[str], separator: str, width: int) -> bool:
    """Tell a stray quote or ditto mark from a remark that has a line break in it."""
    for cell in cells:
        if "\n" in cell:
            parts = cell.replace("\n", separator).split(separator)
            holds_data = cell.startswith(("\n", separator)) or any(
                is_number(part.strip()) for part in parts[1:]
            )
            if holds_data and cell.count(separator) >= width - 1:
                return True
    return False


def _find_separator(lines: list[str], name: str) -> str:
    if _is_one_column_of_numbers(lines, name):
        return _NO_SEPARATOR
    best, best_share = _NO_SEPARATOR, -1.0
    for separator in _CANDIDATES:
        sample: list[Row] = []
        with suppress(InputError):
            sample.extend(islice(_rows(lines, separator, name), _SAMPLE_ROWS))
        split = [row.cells for row in sample if len(row.cells) > 1]
        cells = [cell for row in split for cell in row if cell]
        if not cells or (len(sample[-1].cells) == 1 and 2 * len(split) < len(sample)):
            continue
        # The right separator leaves the most cells whole, which shows in those that are numbers.
        share = sum(map(is_number, cells)) / len(cells) * len(split) / len(sample)
        splits_names = any(2 * sum(map(is_number, row)) < len(row) for row in split[:50])
        if separator == SPACES and best != _NO_SEPARATOR and not _spaces_beat(best, split):
            continue
        if separator == SPACES and (share == 0 or not (splits_names or share > 0.9)):
            continue
        if share + splits_names > best_share:
            best, best_share = separator, share + splits_names
    return best


def _spaces_beat(rival: str, rows: list[list[str]]) -> bool:
    """Say whether the rival's commas can be decimal ones, under names split by spaces alone."""
    if rival != "," or any(cell.endswith(",") for cell in rows[-1]):
        return False
    names = (row for row in rows[:50] if not any(map(is_number, row)))
    return any(
        len(rows[-1]) - len(row) in (0, 1) and not re.search("[,;|]", "".join(row)) for row in names
    )


def _is_one_column_of_numbers(lines: list[str], name: str) -> bool:
    """Tell one column with decimal commas from two columns of whole numbers, by the header."""
    sample = list(islice(filter(None, map(clean, lines)), _SAMPLE_ROWS))
    first = next((at for at, line in enumerate(sample) if is_number(line)), 0)
    body = [line for line in sample[first:] if not is_missing_number(line)]
    if first == 0 or 2 * sum(map(is_number, body)) <= len(body):
        return False
    names = [line for line in sample[:first] if not is_missing_number(line)]
    header = re.sub(r'"[^"]*"|\([^)]*\)', "name", names[-1] if names else "")
    label, comma, unit = header.rpartition(", ")
    if comma and is_unit(unit):
        header = label
    if re.search("[,;\t|]", header) or (" " in header and all(" " in line for line in body)):
        return False
    if len(body) > 3 and all(line.startswith(f"{n},") for n, line in enumerate(body, 1)):
        raise InputError(
            f"{name} has one column name, and rows that could be decimals or numbered values. "
            "Set the option separator to ';' for decimals, or give the first column a name."
        )
    return True

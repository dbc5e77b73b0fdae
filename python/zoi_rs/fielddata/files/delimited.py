"""Split text into rows and cells, finding the separator if need be."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from statistics import mode

from zoi_rs.errors import InputError
from zoi_rs.fielddata.cells.grid import Grid, Row, clean
from zoi_rs.fielddata.cells.header import has_years, is_unit
from zoi_rs.fielddata.cells.numbers import is_missing_number, is_number

SPACES = " "
# A table of one column is split at a character that text does not hold.
_NO_SEPARATOR = "\x1f"
# In order of preference: a comma is more often part of a value than a tab is.
_CANDIDATES = ("\t", ";", "|", ",", SPACES)
_SAMPLE_ROWS = 200
_DECLARATION = re.compile(r'"?sep=(.)"?[,;\t ]*', re.IGNORECASE)
_CODE_FENCE = re.compile(r"```\w*\s*")


def split_text(
    text: bytes, name: str, separator: str | None, header_row: int | None, limit: int | None = None
) -> Grid:
    """Return the filled rows of UTF-8 text, or the first `limit`, from any `header_row` on."""
    first_line = header_row or 1
    if declared := _DECLARATION.fullmatch(next(_all_lines(text))):
        separator, first_line = separator or declared[1], max(first_line, 2)
    lines = _Lines(text, first_line)
    separator = separator or _find_separator(lines, name)
    return Grid(name, list(islice(_rows(lines, separator, name), limit)), separator)


def _all_lines(text: bytes) -> Iterator[str]:
    line = "\n"
    for line in io.TextIOWrapper(io.BytesIO(text), encoding="utf-8-sig"):
        yield line.removesuffix("\n")
    if line.endswith("\n"):
        yield ""


@dataclass(frozen=True)
class _Lines:
    """Lines that can be read many times, and only as far as is needed."""

    text: bytes
    first: int

    def __iter__(self) -> Iterator[str]:
        # Lines are blanked rather than removed, so that the rest keep their numbers.
        for number, line in enumerate(_all_lines(self.text), 1):
            yield "" if number < self.first or _CODE_FENCE.fullmatch(line) else line


def _rows(lines: _Lines, separator: str, name: str) -> Iterator[Row]:
    quoted_lines = set()

    def source() -> Iterator[str]:
        for number, line in enumerate(lines, 1):
            if line.startswith('"'):
                quoted_lines.add(number)
            if separator == SPACES:
                # The "#" of a comment, or of NumPy's header, is not a cell of its own.
                line = re.sub("^# +", "#", line.replace("\t", " ").strip())
            yield line + "\n"

    reader = csv.reader(source(), delimiter=separator, skipinitialspace=True)
    start, widest = 1, 1
    try:
        for cells in reader:
            if reader.line_num > start and _swallows_rows(cells, separator, widest):
                raise csv.Error
            cells = [clean(cell) for cell in cells]
            if any(cells):
                widest = max(widest, len(cells))
                yield Row(start, cells, start in quoted_lines)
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


def _find_separator(lines: _Lines, name: str) -> str:
    if _is_one_column_of_numbers(lines, name):
        return _NO_SEPARATOR
    best, best_score = _NO_SEPARATOR, 0.0
    for separator in _CANDIDATES:
        sample: list[Row] = []
        with suppress(InputError):
            sample.extend(islice(_rows(lines, separator, name), _SAMPLE_ROWS))
        score = _fit(sample, separator)
        # Spaces occur inside many cells, so they must win by a margin.
        if score > best_score + (0.5 if separator == SPACES else 0):
            best, best_score = separator, score
    return best


def _fit(sample: list[Row], separator: str) -> float:
    """Score a split: the right one gives even rows, names to match and whole numbers."""
    split = [row for row in sample if len(row.cells) > 1]
    data = [row for row in split if any(map(is_number, row.cells))]
    if not split or (len(sample[-1].cells) == 1 and len(sample) > 2 * len(split) + 3):
        return 0
    if (len(split) == 1 and len(sample) > 2) or (separator == SPACES and not data):
        return 0
    width = mode(len(row.cells) for row in reversed(data or split))
    body = [row for row in data or split if len(row.cells) == width]
    cells = [cell for row in body for cell in row.cells if cell]
    numbers = sum(map(is_number, cells)) / len(cells)
    # A title with a year in it can pass for the first row of data.
    first = body[:2][-1]
    names = max(_names_fit(row, width) for row in sample if row.line <= first.line)
    if separator == SPACES and not names and numbers < 0.9:
        return 0
    rivals = '[;\t|"]' if separator != SPACES else '[;|"]|,$|^[^ ]*,[^ ]*$'
    broken = sum(bool(re.search(rivals, cell)) and not is_number(cell) for cell in cells)
    even = sum(len(row.cells) == width for row in split) / len(sample)
    return max(names + even + numbers + bool(data) / 2 - 2 * broken / len(cells), 0.01)


def _names_fit(row: Row, width: int) -> float:
    """Rate a row as the names of that many columns; R leaves the first without one."""
    if any(map(is_number, row.cells)) and not has_years(row):
        return 0
    if any('"' in cell for cell in row.cells):
        return 0.5 * (len(row.cells) > 1)
    if len(row.cells) == width or (len(row.cells) == width - 1 and row.starts_with_quote):
        return 2
    return len(row.cells) > 1


def _is_one_column_of_numbers(lines: _Lines, name: str) -> bool:
    """Tell one column with decimal commas from two columns of whole numbers, by the header."""
    sample = list(islice(filter(None, map(clean, lines)), _SAMPLE_ROWS))
    sample = [line[1:-1] if _is_quoted_number(line) else line for line in sample]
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


def _is_quoted_number(line: str) -> bool:
    return line[0] == line[-1] == '"' and is_number(line[1:-1])

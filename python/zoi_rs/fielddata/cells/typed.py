"""Give each column its type: whole numbers, decimals or text."""

import re
from collections.abc import Iterable
from itertools import filterfalse
from typing import Any

import numpy as np
import pandas as pd

from zoi_rs.fielddata.cells.contents import Cells, Contents, PlainNumbers
from zoi_rs.fielddata.cells.grid import excerpt
from zoi_rs.fielddata.cells.numbers import MISSING_TEXT, NumberStyle, UnreadableCell, to_number

_IDENTIFIER_NAME = re.compile(
    r"(tree|stem|plant|plot|tag|id)([ _.]?(id|no|nr|number|tag))?|.*[ _.]id", re.IGNORECASE
)
_NAME_OF_LABELS = re.compile(
    rf"{_IDENTIFIER_NAME.pattern}|(.*[ _.])?(label|name|site|stand|block|subplot|quadrat|treatment)"
    r"|(species|spp?)([ _.]?code)?",
    re.IGNORECASE,
)
_CAPITALS = re.compile(r"[A-Z]+(?:$|[\d\W_])")
NA_ADVICE = (
    "NA was read as missing. If it is a name, set the option na to empty text: "
    "read_table(path, na='') or --na ''."
)
_WHOLE = re.compile(r"[+-]?\d+", re.ASCII)
_MISSING_CODES = (-99.0, -999.0, -9999.0, -99999.0)


def typed_table(contents: Contents) -> pd.DataFrame:
    """Return the table, and add what is doubtful in it to the notes."""
    columns = {}
    for title, column in contents.columns.items():
        values = None
        if isinstance(column, PlainNumbers):
            values = _plain_values(title, column.values, contents.style)
        columns[title] = _typed(title, column.cells(), contents) if values is None else values
        if isinstance(column, Cells) and columns[title].dtype.kind not in "iuf":
            _note_label_taken_as_missing(title, column, contents)
    return pd.DataFrame(columns, copy=False)


def _note_label_taken_as_missing(title: str, cells: Cells, contents: Contents) -> None:
    """Among the tags MZ and NB, NA is most likely one too. Among 007 and 008, it is not."""
    if contents.style.na or not cells.may_be_numbers or "NA" not in cells.distinct:
        return
    if _NAME_OF_LABELS.fullmatch(title) and any(
        cell not in MISSING_TEXT and _CAPITALS.match(cell) for cell in cells.distinct
    ):
        rows = contents.where(cells.codes == cells.distinct.index("NA"))
        contents.notes.append(f"{rows}, column {excerpt(title)}: {NA_ADVICE}")


def as_label(number: str) -> str:
    """Stems 1.1 and 1.10 are two stems, but 12 and 12.0 are one."""
    return re.sub(r"[.,]0+$", "", number)


def _plain_values(title: str, values: Any, style: NumberStyle) -> Any:
    """Return what `_typed` would, or None if that may depend on how the numbers are spelt."""
    codes = [to_number(code, style.decimal or style.likely_decimal or ".") for code in style.na]
    if (is_code := np.isin(values, [code for code in codes if code is not None])).any():
        values = np.where(is_code, np.nan, values)
    negative = values[values < 0]
    needs_note = len(negative) and negative[0] in _MISSING_CODES and (negative == negative[0]).all()
    may_be_labels = _IDENTIFIER_NAME.fullmatch(title) and values.dtype.kind == "f"
    return None if needs_note or may_be_labels or np.isnan(values).all() else values


def _typed(title: str, cells: Cells, contents: Contents) -> Any:
    """Return a column as integers or floats if all of it is numbers, and otherwise as text."""

    def where(cell: str) -> str:
        rows = cells.codes == cells.distinct.index(cell)
        return f"{contents.where(rows)}, column {excerpt(title)}"

    style = contents.style
    if not cells.may_be_numbers:
        return _as_text(cells, style.na)
    if not style.na and _are_padded_digits(cells.distinct):
        return _as_text(cells, MISSING_TEXT)
    try:
        numbers = style.parse(cells.distinct)
    except UnreadableCell as problem:
        if problem.ambiguous:
            contents.notes.append(f"{where(problem.cell)} stays text: {problem}")
        return _as_text(cells, style.na or MISSING_TEXT)
    if not numbers:
        return _as_text(cells, style.na or MISSING_TEXT)
    if _are_identifiers(title, numbers):
        return _as_text(cells, cells.distinct - numbers.keys())
    negative = {value: cell for cell, value in numbers.items() if value < 0}
    if len(negative) == 1 and (code := min(negative)) in _MISSING_CODES:
        contents.notes.append(
            f"{where(negative[code])}: {code:.0f} was read as a number. "
            "If it marks a missing value, name it in the option na."
        )
    values = np.array([numbers.get(cell, np.nan) for cell in cells.distinct])
    is_whole = len(numbers) == len(values) and all(map(_WHOLE.fullmatch, numbers))
    return (values.astype(np.int64) if is_whole else values)[cells.codes]


def _are_padded_digits(cells: list[str]) -> bool:
    """Know the usual tags at a glance: there may be a million, and each is slow to parse."""
    digits = "".join(filterfalse(MISSING_TEXT.__contains__, cells))
    return digits.isascii() and digits.isdigit() and any(c[:1] == "0" != c for c in cells)


def _are_identifiers(title: str, numbers: dict[str, float]) -> bool:
    """Say whether reading these as numbers would lose zeros or digits, or merge two labels."""
    if all(map(_WHOLE.fullmatch, numbers)):
        return any(
            (len(cell) > 1 and cell[0] == "0") or abs(value) >= 2**53
            for cell, value in numbers.items()
        )
    if not _IDENTIFIER_NAME.fullmatch(title):
        return False
    return len(set(numbers.values())) < len(set(map(as_label, numbers)))


def _as_text(cells: Cells, missing: Iterable[str]) -> Any:
    blanks = {"", *missing}
    distinct = pd.Series([np.nan if cell in blanks else cell for cell in cells.distinct])
    return distinct.array.take(cells.codes)

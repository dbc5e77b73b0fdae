"""Sections that take their values from a table."""

import math
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, Self

from pydantic import model_validator

from zoi_rs.errors import InputError
from zoi_rs.scenario.sections.fields import (
    MAX_SIZE,
    MIN_SIZE,
    Number,
    Section,
    Text,
    Whole,
    as_label,
    refusal,
)

if TYPE_CHECKING:
    import pandas as pd


class ReadOptions(Section):
    """The options of `read_table`, for files whose format is ambiguous."""

    encoding: Text | None = None
    separator: Text | None = None
    decimal: Text | None = None
    thousands: Text | None = None
    header_row: Whole | None = None
    sheet: Text | Whole | None = None
    na: Text | Number | tuple[Text | Number, ...] | None = None


class TableSection(Section):
    """Reads its table once. A result keeps the `values`, so it runs again without the file."""

    path: Text | None = None
    """The file, relative to the scenario file. It is not read if `values` is given."""
    read: ReadOptions | None = None

    @model_validator(mode="wrap")
    @classmethod
    def _fill_values(cls, given: Any, handler: Callable[[Any], Self]) -> Self:
        section = handler(given)
        if section._has_values():
            return section
        if section.path is None:
            raise refusal("path", "missing. Give the file to read, or `values`.")
        try:
            return handler({**given, "values": section._read_values()})
        except InputError as error:
            raise refusal("path", str(error)) from None

    def _has_values(self) -> bool:
        return getattr(self, "values", None) is not None

    def _read_values(self) -> Any:
        raise NotImplementedError

    def _table(self) -> "pd.DataFrame":
        from zoi_rs.fielddata import read_table

        return read_table(str(self.path), **(self.read.model_dump() if self.read else {}))


def tables_of(part: Any, *keys: str) -> Iterator[tuple[tuple[str, ...], TableSection]]:
    """Yield the tables in a scenario, or in a part of one, with the keys that lead to them."""
    if isinstance(part, TableSection):
        yield keys, part
    elif isinstance(part, Section | dict):
        for key, inner in dict(part).items():
            yield from tables_of(inner, *keys, key)


def input_paths(section: Section) -> list[str]:
    """Return the files that a scenario, or a part of one, was read from."""
    return [table.path for _, table in tables_of(section) if table.path]


def checked_column(
    table: "pd.DataFrame", name: str, low: float, high: float, expected: str
) -> list[float]:
    """Return a column whose every value lies from `low` to `high`."""
    from zoi_rs.fielddata import describe_rows, numeric_column, table_name

    values = numeric_column(table, name)
    if len(values) == 0:
        raise InputError(f"{table_name(table)} has no rows with a value for '{name}'.")
    (wrong,) = (~((values >= low) & (values <= high))).nonzero()
    if len(wrong):
        raise InputError(
            f"{describe_rows(table, wrong)}: '{name}' must be {expected}, not {values[wrong[0]]:g}."
        )
    return list(values.tolist())


def size_column(table: "pd.DataFrame", name: str) -> list[float]:
    return checked_column(table, name, MIN_SIZE, MAX_SIZE, "a size above 0")


def number_column(table: "pd.DataFrame", name: str) -> list[float]:
    return checked_column(table, name, -math.inf, math.inf, "a number")


def text_column(table: "pd.DataFrame", name: str) -> list[str]:
    """Return a column of names, none of which may be missing."""
    from zoi_rs.fielddata import describe_rows, find_column

    column = table[find_column(table, name)]
    (missing,) = column.isna().to_numpy().nonzero()
    if len(missing):
        raise InputError(f"{describe_rows(table, missing)}: '{name}' is empty. Fill it in.")
    return [as_label(cell) for cell in column.tolist()]


def chosen_column(table: "pd.DataFrame", name: str | None, usual: str) -> str:
    """Return `name`, or if none was given the table's only column, or else the usual name."""
    return name or (str(table.columns[0]) if table.shape[1] == 1 else usual)

"""Sections that take their values from a table."""

from collections.abc import Callable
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
    refusal,
)

if TYPE_CHECKING:
    import pandas as pd

# The keys that say where `values` came from. Changing one reads the table again.
SOURCE_KEYS = frozenset({"path", "read", "x", "y", "size", "column"})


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
        if getattr(section, "values", None) is not None:
            return section
        if section.path is None:
            raise refusal("path", "missing. Give the file to read, or `values`.")
        try:
            return handler({**given, "values": section._read_values()})
        except InputError as error:
            raise refusal("path", str(error)) from None

    def _read_values(self) -> Any:
        raise NotImplementedError

    def _table(self) -> "pd.DataFrame":
        from zoi_rs.fielddata import read_table

        return read_table(str(self.path), **(self.read.model_dump() if self.read else {}))


def input_paths(section: Section) -> list[str]:
    """Return the files that a scenario, or a part of one, was read from."""
    own = [section.path] if isinstance(section, TableSection) and section.path else []
    parts = [part for _, part in section if isinstance(part, Section)]
    return own + [path for part in parts for path in input_paths(part)]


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


def chosen_column(table: "pd.DataFrame", name: str | None, usual: str) -> str:
    """Return `name`, or if none was given the table's only column, or else the usual name."""
    return name or (str(table.columns[0]) if table.shape[1] == 1 else usual)

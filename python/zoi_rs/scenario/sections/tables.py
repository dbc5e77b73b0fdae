"""Sections that take their values from a table."""

import math
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import model_validator

from zoi_rs.errors import InputError
from zoi_rs.scenario.sections.fields import (
    MAX_SIZE,
    MIN_SIZE,
    Number,
    Section,
    Text,
    Whole,
    expecting,
    refusal,
)

if TYPE_CHECKING:
    import pandas as pd

    from zoi_rs.fielddata.trees.stand import Stand

Code = Text | Number | bool
Codes = Annotated[Code | tuple[Code, ...], expecting("a code, or a list of codes")]


class ReadOptions(Section):
    """The options of `read_table`, for files whose format is ambiguous."""

    encoding: Text | None = None
    separator: Text | None = None
    decimal: Text | None = None
    thousands: Text | None = None
    header_row: Whole | None = None
    sheet: Text | Whole | None = None
    na: Text | Number | tuple[Text | Number, ...] | None = None


class GivenTable:
    """A DataFrame in place of a `path`. Settings are copied and compared, and it must not be."""

    def __init__(self, frame: "pd.DataFrame") -> None:
        self.frame = frame.copy()

    def __str__(self) -> str:
        return "the table"


def table_kept(key: object, value: Any) -> Any:
    """Wrap a DataFrame that is given as a `path`, and pass all else through."""
    is_table = str(key).rpartition(".")[2] == "path" and hasattr(value, "columns")
    return GivenTable(value) if is_table else value


class TableSection(Section):
    """Reads its table once. A result keeps the `values`, so it runs again without the file."""

    path: Text | None = None
    """A file relative to the scenario file, or a DataFrame. It is not read if `values` is given."""
    read: ReadOptions | None = None

    @model_validator(mode="wrap")
    @classmethod
    def _fill_values(cls, given: Any, handler: Callable[[Any], Self]) -> Self:
        table = given.get("path") if isinstance(given, dict) else None
        if isinstance(table, GivenTable):
            given = {**given, "path": None}
            section = handler(given).model_copy(update={"path": table})
        else:
            section = handler(given)
        if section._has_values():
            return handler(given) if isinstance(table, GivenTable) else section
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
        from zoi_rs.fielddata.trees.names import named_columns

        path: object = self.path
        source = named_columns(path.frame) if isinstance(path, GivenTable) else str(path)
        return read_table(source, **(self.read.model_dump() if self.read else {}))


class TreeTable(TableSection):
    """A table with a row for each plant, of which only the living count."""

    status: Annotated[Text | Literal[False], expecting("a column, or false")] | None = None
    """The column that tells the living, which alone are used. With false, all are."""
    dead: Codes | None = None
    """The codes of that column, if they are not plain words; likewise `thinned` and `alive`."""
    thinned: Codes | None = None
    alive: Codes | None = None

    def _stand(self, table: "pd.DataFrame", size: str | None, **options: Any) -> "Stand":
        """`options` are those of `read_stand`."""
        from zoi_rs.fielddata.trees.expansion import note_unused_expansion
        from zoi_rs.fielddata.trees.names import labels
        from zoi_rs.fielddata.trees.stand import read_stand
        from zoi_rs.fielddata.trees.status import StatusOptions

        status = StatusOptions(self.status, self.dead, self.thinned, self.alive)
        stand = read_stand(table, size, status, expansion=False, **options)
        note_unused_expansion(stand.table, labels(stand.table, stand.columns.get("by", [])))
        return stand


def tables_of(part: Any, *keys: str) -> Iterator[tuple[tuple[str, ...], TableSection]]:
    """Yield the tables in a scenario, or in a part of one, with the keys that lead to them."""
    if isinstance(part, TableSection):
        yield keys, part
    elif isinstance(part, Section | dict):
        for key, inner in (part if isinstance(part, dict) else vars(part)).items():
            if inner is not None and type(inner) not in (float, int, str, bool):
                yield from tables_of(inner, *keys, key)


def input_paths(section: Section) -> list[str]:
    """Return the files that a scenario, or a part of one, was read from."""
    return [table.path for _, table in tables_of(section) if table.path]


def checked_column(
    table: "pd.DataFrame", name: str, low: float, high: float, expected: str, values: Any = None
) -> list[float]:
    """Return a column, or the `values` read from it, if all lie from `low` to `high`."""
    from zoi_rs.fielddata import describe_rows, numeric_column, table_name

    values = numeric_column(table, name) if values is None else values
    if len(values) == 0:
        raise InputError(f"{table_name(table)} has no rows with a value for '{name}'.")
    (wrong,) = (~((values >= low) & (values <= high))).nonzero()
    if len(wrong):
        raise InputError(
            f"{describe_rows(table, wrong)}: '{name}' must be {expected}, not {values[wrong[0]]:g}."
        )
    return list(values.tolist())


def checked_sizes(table: "pd.DataFrame", name: str, sizes: Any) -> list[float]:
    return checked_column(table, name, MIN_SIZE, MAX_SIZE, "a size above 0", sizes)


def number_column(table: "pd.DataFrame", name: str) -> list[float]:
    return checked_column(table, name, -math.inf, math.inf, "a number")


def text_column(table: "pd.DataFrame", name: str) -> list[str]:
    """Return a column of names, none of which may be missing."""
    from zoi_rs.fielddata import describe_rows, find_column
    from zoi_rs.fielddata.trees.names import column_labels

    name = find_column(table, name)
    (missing,) = table[name].isna().to_numpy().nonzero()
    if len(missing):
        raise InputError(f"{describe_rows(table, missing)}: '{name}' is empty. Fill it in.")
    return column_labels(table, name)


def chosen_column(table: "pd.DataFrame", name: str | None, usual: str) -> str:
    """Return `name`, or if none was given the table's only column, or else the usual name."""
    return name or (str(table.columns[0]) if table.shape[1] == 1 else usual)

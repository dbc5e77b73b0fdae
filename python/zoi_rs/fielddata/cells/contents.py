"""A file's table, cut into named columns that have no type yet."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from zoi_rs.fielddata.cells.grid import listing
from zoi_rs.fielddata.cells.numbers import NumberStyle


@dataclass(frozen=True)
class Cells:
    """A column of text: its distinct cells in order of appearance, and which one each row has."""

    distinct: list[str]
    codes: NDArray[np.uint32]
    may_be_numbers: bool = True

    @classmethod
    def of(cls, cells: Sequence[str]) -> Self:
        code = {cell: number for number, cell in enumerate(dict.fromkeys(cells))}
        return cls(list(code), np.fromiter(map(code.__getitem__, cells), np.uint32, len(cells)))

    def cells(self) -> Self:
        return self


@dataclass(frozen=True)
class PlainNumbers:
    """A column that is already known to hold only numbers, and a way to get its text."""

    values: NDArray[Any]
    cells: Callable[[], Cells]


Column = Cells | PlainNumbers


class PointColumns(NamedTuple):
    """The columns that hold the points of a GIS file: in metres, or in degrees."""

    x: str
    y: str
    degrees: bool
    crs: str | None


@dataclass
class Contents:
    """`lines` has the number of each row in the file, which calls it a `row_word`."""

    name: str
    row_word: str
    lines: NDArray[np.int64]
    columns: dict[str, Column]
    style: NumberStyle
    notes: list[str]
    units: dict[str, str] = field(default_factory=dict)
    points: PointColumns | None = None

    def where(self, rows: Any) -> str:
        return f"{self.name}, {listing(self.row_word, self.lines[rows].tolist())}"

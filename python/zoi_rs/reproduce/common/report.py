"""What the reproduction of one paper is given, and what it hands back."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from zoi_rs.reproduce.common.claim import Claim

_Value = TypeVar("_Value")


@dataclass(frozen=True)
class Table:
    """Figures that are too many for one claim. Cells are text, ready to print."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]


@dataclass(frozen=True)
class Report:
    """The claims, tables and figures of a paper or of one of its experiments."""

    claims: Sequence[Claim] = ()
    tables: Sequence[Table] = ()
    figures: Mapping[str, Callable[[], Any]] = field(default_factory=dict)
    """By name, such as 'fig3': a function that draws, and returns what `save_figure` takes."""

    @property
    def counted(self) -> list[Claim]:
        """What the paper claims, without our own checks."""
        return [claim for claim in self.claims if not claim.aside]

    def __add__(self, other: "Report") -> "Report":
        return Report(
            [*self.claims, *other.claims],
            [*self.tables, *other.tables],
            {**self.figures, **other.figures},
        )


@dataclass(frozen=True)
class Effort:
    """How much to compute, and where to report the fraction done."""

    quick: bool = False
    """Few replicates: a check that everything runs, whose verdicts mean little."""
    threads: int | None = None
    progress: Callable[[float], None] = lambda done: None

    def pick(self, full: _Value, quick: _Value) -> _Value:
        return quick if self.quick else full

    def split(self, costs: Sequence[float]) -> list["Effort"]:
        """Return an effort for each part of the work. Together they fill the progress once."""

        def part(start: float, cost: float) -> "Effort":
            total = sum(costs)
            return replace(self, progress=lambda done: self.progress((start + done * cost) / total))

        return [part(sum(costs[:index]), cost) for index, cost in enumerate(costs)]

"""Write a paper's report as Markdown, JSON and figures."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from zoi_rs._core import __version__
from zoi_rs._files import check_writable, replacing
from zoi_rs.errors import InputError
from zoi_rs.reproduce import tables
from zoi_rs.reproduce.common.claim import Claim, Outcome
from zoi_rs.reproduce.common.report import Report, Table
from zoi_rs.reproduce.papers import Paper

QUICK_WARNING = "Quick run: there are too few replicates for the verdicts to mean much."
_DPI = 150


def prepare_folder(folder: Path, papers: Sequence[Paper]) -> None:
    """Raise before any work if the reports could not be written."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot make the folder {folder}: {error.strerror}. Choose another with -o."
        ) from None
    for paper in papers:
        check_writable(folder / f"{paper.name}.md")


def figure_names(paper: Paper, report: Report) -> list[str]:
    return [f"{paper.name}_{name}.png" for name in report.figures]


def _claim_data(claim: Claim) -> dict[str, Any]:
    counted, cause = not claim.aside, claim.likely_cause
    return asdict(claim) | {
        "verdict": claim.verdict,
        "counted": counted,
        "outcome": claim.outcome if counted else None,
        "first_outcome": claim.first_outcome if counted else None,
        "cause": cause and asdict(cause),
    }


def as_data(paper: Paper, report: Report, quick: bool) -> dict[str, Any]:
    return {
        "paper": paper.name,
        "citation": paper.citation,
        "zoi_rs_version": __version__,
        "quick": quick,
        "central_result": paper.central_result,
        "central_outcome": tables.central_outcome(report),
        "tally": tables.tally(report),
        "first_tally": tables.first_tally(report),
        "claims": [_claim_data(claim) for claim in report.claims],
        "tables": [asdict(table) for table in report.tables],
        "figures": figure_names(paper, report),
    }


def _markdown_cell(text: str) -> str:
    return f"**{text}**" if text.startswith(Outcome.NOT_REPRODUCED) else text.replace("|", r"\|")


def _markdown_table(table: Table) -> str:
    def line(cells: Sequence[str]) -> str:
        return f"| {' | '.join(map(_markdown_cell, cells))} |"

    lines = [line(table.header), "|---" * len(table.header) + "|", *map(line, table.rows)]
    return "\n".join([f"{table.title}:\n", *lines] if table.title else lines)


def write_report(folder: Path, paper: Paper, report: Report, quick: bool) -> None:
    """Write NAME.md and the figures that it shows."""
    from zoi_rs.plots.style import save_figure

    names = figure_names(paper, report)
    for name, draw in zip(names, report.figures.values(), strict=True):
        save_figure(draw(), folder / name, dpi=_DPI)
    shown = [
        tables.glance(paper, report),
        tables.causes_table(report),
        tables.claims_table(report),
        tables.hindsight_table(report),
        tables.checks_table(report),
        *report.tables,
    ]
    blocks = [
        f"# {paper.citation}",
        *([QUICK_WARNING] if quick else []),
        *(_markdown_table(table) for table in shown if table.rows),
        *(f"![{name.removesuffix('.png')}]({name})" for name in names),
    ]
    with replacing(folder / f"{paper.name}.md") as file:
        file.write_text("\n\n".join(blocks) + "\n", encoding="utf-8")

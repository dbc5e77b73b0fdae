"""Write a paper's report as Markdown, JSON and figures."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from zoi_rs._core import __version__
from zoi_rs._files import check_writable, replacing
from zoi_rs.errors import InputError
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


def claims_table(report: Report) -> Table:
    header = ["Source", "Claim", "Published", "Measured", "Criterion", "Verdict"]
    rows = [
        [each.source, each.statement, each.published, each.measured, each.criterion, each.verdict]
        for each in report.claims
    ]
    return Table("", header, rows)


def tally(report: Report) -> str:
    verdicts = Counter(claim.verdict for claim in report.claims)
    counts = {"hold": verdicts["holds"], "fail": verdicts["fails"]}
    text = f"Of {len(report.claims)} claims, " + " and ".join(
        f"{count} {verb}{'s' * (count == 1)}" for verb, count in counts.items()
    )
    untested = verdicts["not tested"]
    return text + (f"; {untested} cannot be tested." if untested else ".")


def figure_names(paper: Paper, report: Report) -> list[str]:
    return [f"{paper.name}_{name}.png" for name in report.figures]


def as_data(paper: Paper, report: Report, quick: bool) -> dict[str, Any]:
    return {
        "paper": paper.name,
        "citation": paper.citation,
        "zoi_rs_version": __version__,
        "quick": quick,
        "claims": [asdict(claim) | {"verdict": claim.verdict} for claim in report.claims],
        "tables": [asdict(table) for table in report.tables],
        "figures": figure_names(paper, report),
    }


def _markdown_table(table: Table) -> str:
    def line(cells: Sequence[str]) -> str:
        escaped = ("**fails**" if cell == "fails" else cell.replace("|", r"\|") for cell in cells)
        return f"| {' | '.join(escaped)} |"

    lines = [line(table.header), "|---" * len(table.header) + "|", *map(line, table.rows)]
    return "\n".join([f"{table.title}:\n", *lines] if table.title else lines)


def write_report(folder: Path, paper: Paper, report: Report, quick: bool) -> None:
    """Write NAME.md and the figures that it shows."""
    from zoi_rs.plots.style import save_figure

    names = figure_names(paper, report)
    for name, draw in zip(names, report.figures.values(), strict=True):
        save_figure(draw(), folder / name, dpi=_DPI)
    blocks = [
        f"# {paper.citation}",
        *([QUICK_WARNING] if quick else []),
        tally(report),
        *map(_markdown_table, [claims_table(report), *report.tables]),
        *(f"![{name.removesuffix('.png')}]({name})" for name in names),
    ]
    with replacing(folder / f"{paper.name}.md") as file:
        file.write_text("\n\n".join(blocks) + "\n", encoding="utf-8")

"""zoi-rs reproduce"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from zoi_rs.cli.console import JsonOption, ThreadsOption, print_json, print_table, progress_bar

if TYPE_CHECKING:
    from zoi_rs.reproduce.common.report import Report, Table
    from zoi_rs.reproduce.papers import Paper


def reproduce(
    paper: Annotated[
        str | None,
        typer.Argument(help="wiegand, adler, aikman, velazquez or nord_larsen. All if left out."),
    ] = None,
    output: Annotated[
        Path,
        typer.Option("--output", "-o", metavar="FOLDER", help="Where reports and figures go."),
    ] = Path("reproduction"),
    quick: Annotated[
        bool, typer.Option("--quick", help="Few replicates: only checks that everything runs.")
    ] = False,
    threads: ThreadsOption = None,
    as_json: JsonOption = False,
) -> None:
    """Measure the papers' claims again, and print published beside measured.

    All five papers take a few minutes. The exit status is 0 whatever the verdicts are.
    """
    from zoi_rs.reproduce import output as reports
    from zoi_rs.reproduce.common.report import Effort
    from zoi_rs.reproduce.papers import PAPERS, find_paper

    papers = PAPERS if paper is None else (find_paper(paper),)
    output = output.expanduser()
    reports.prepare_folder(output, papers)
    if quick:
        typer.echo(f"Note: {reports.QUICK_WARNING}", err=True)
    found = []
    for place, each in enumerate(papers, start=1):
        with progress_bar(f"{each.citation} ({place} of {len(papers)})") as progress:
            report = each.reproduce(Effort(quick, threads, progress))
            reports.write_report(output, each, report, quick)
        found.append(reports.as_data(each, report, quick))
        if not as_json:
            _print(each, report)
            typer.echo(f"Wrote {output / each.name}.md and its figures.\n")
    if as_json:
        print_json({"papers": found})


def _print(paper: "Paper", report: "Report") -> None:
    from zoi_rs.reproduce import tables

    typer.echo(paper.citation)
    for table in (tables.claims_table, tables.hindsight_table, tables.checks_table):
        _print_records(table(report))
    for figures in report.tables:
        print_table(figures.header, figures.rows, title=f"\n{figures.title}")
    _print_records(tables.causes_table(report))
    _print_records(tables.glance(paper, report))


def _print_records(table: "Table") -> None:
    """Print a line for each cell: these rows are too wide for a terminal."""
    if not table.rows:
        return
    typer.echo(f"\n{table.title}\n" if table.title else "")
    width = max(map(len, table.header)) + 2
    for row in table.rows:
        for name, cell in zip(table.header, row, strict=True):
            if cell:
                typer.echo(f"{'  ' if row[0] else '      '}{name:<{width}}{cell}")
        typer.echo()

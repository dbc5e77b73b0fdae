"""zoi-rs reproduce"""

from pathlib import Path
from typing import Annotated

import typer

from zoi_rs.cli.console import JsonOption, ThreadsOption, print_json, print_table, progress_bar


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

    All five papers take a few minutes. A claim that fails is a result: the exit status stays 0.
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
        if as_json:
            continue
        typer.echo(f"{each.citation}\n")
        for claim in report.claims:
            typer.echo(f"{claim.verdict.upper():<11}{claim.source}: {claim.statement}")
            for name in ("published", "measured", "criterion"):
                typer.echo(f"{'':<13}{name:<11}{getattr(claim, name)}")
        for table in report.tables:
            print_table(table.header, table.rows, title=f"\n{table.title}")
        typer.echo(f"\n{reports.tally(report)} Wrote {output / each.name}.md and its figures.\n")
    if as_json:
        print_json({"papers": found})

"""zoi-rs simulate"""

from pathlib import Path
from typing import Annotated

import typer

from zoi_rs.cli.console import (
    JsonOption,
    QuietOption,
    ScenarioArgument,
    SetOption,
    ThreadsOption,
    print_json,
    progress_bar,
)


def simulate(
    file: ScenarioArgument,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="The result file; NAME.nc in this folder if left out."),
    ] = None,
    changes: SetOption = None,
    threads: ThreadsOption = None,
    quiet: QuietOption = False,
    as_json: JsonOption = False,
) -> None:
    """Run a scenario, save the result as NetCDF and print a summary."""
    from zoi_rs._files import check_output
    from zoi_rs.errors import ScenarioError, SimulationError
    from zoi_rs.scenario.loading import load_with_changes, parse_assignments
    from zoi_rs.scenario.tables import input_paths

    scenario = load_with_changes(file, parse_assignments(changes))
    output = output or Path(f"{file.stem}.nc")
    check_output(output, inputs=[file, *input_paths(scenario)])

    from zoi_rs.analysis.summary import summarise
    from zoi_rs.cli.summary import print_summary
    from zoi_rs.dataset.netcdf import save
    from zoi_rs.simulation import run

    try:
        with progress_bar("Simulating", quiet) as progress:
            result = run.simulate(scenario, threads, progress=progress)
    except (ScenarioError, SimulationError) as error:
        raise type(error)(f"{file}: {error}") from None
    save(result, output)
    if as_json:
        print_json(summarise(result, confidence=0.95))
    elif not quiet:
        print_summary(result)
        typer.echo(f"Saved {output}")

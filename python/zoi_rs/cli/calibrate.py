"""zoi-rs calibrate"""

from pathlib import Path
from typing import Annotated

import typer

from zoi_rs.cli.calibration_report import calibration_report, print_calibration
from zoi_rs.cli.console import (
    JsonOption,
    QuietOption,
    ScenarioArgument,
    SetOption,
    ThreadsOption,
    print_json,
)
from zoi_rs.cli.experiment import (
    OutputOption,
    PlotOption,
    ResumeOption,
    SchedulerOption,
    check_outputs,
    input_files,
    run_and_save,
)


def calibrate(
    file: ScenarioArgument,
    output: OutputOption = None,
    changes: SetOption = None,
    threads: ThreadsOption = None,
    scheduler: SchedulerOption = None,
    resume: ResumeOption = False,
    plot: PlotOption = None,
    csv: Annotated[
        Path | None, typer.Option("--csv", metavar="FILE", help="Write the accepted points.")
    ] = None,
    quiet: QuietOption = False,
    as_json: JsonOption = False,
) -> None:
    """Find the variants and parameter values that meet all of a scenario's patterns."""
    from zoi_rs.scenario.loading import load_with_changes, parse_assignments

    scenario = load_with_changes(file, parse_assignments(changes))
    output = output or Path(f"{file.stem}.nc")
    check_outputs([output, csv], plot, input_files(file, scenario))

    from zoi_rs.experiments import calibration
    from zoi_rs.fielddata import write_csv

    result = run_and_save(
        calibration.calibrate,
        file,
        scenario,
        output,
        scheduler=scheduler,
        threads=threads,
        resume=resume,
        quiet=quiet,
    )
    if csv is not None:
        write_csv(calibration.accepted_samples(result), csv)
    if as_json:
        print_json(calibration_report(result))
    elif not quiet:
        print_calibration(calibration_report(result))
        typer.echo(f"Saved {output}")
    if plot is not None:
        from zoi_rs.plots.calibration import plot_calibration
        from zoi_rs.plots.style import save_figure

        save_figure(plot_calibration(result), plot)

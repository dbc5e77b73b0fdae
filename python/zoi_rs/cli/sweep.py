"""zoi-rs sweep"""

from pathlib import Path

import typer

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


def sweep(
    file: ScenarioArgument,
    output: OutputOption = None,
    changes: SetOption = None,
    threads: ThreadsOption = None,
    scheduler: SchedulerOption = None,
    resume: ResumeOption = False,
    plot: PlotOption = None,
    quiet: QuietOption = False,
    as_json: JsonOption = False,
) -> None:
    """Run every point of a scenario's sweep, and save them as one NetCDF file."""
    from zoi_rs.scenario.loading import load_with_changes, parse_assignments

    scenario = load_with_changes(file, parse_assignments(changes))
    output = output or Path(f"{file.stem}.nc")
    check_outputs([output], plot, input_files(file, scenario))

    from zoi_rs.analysis.summary import summarise
    from zoi_rs.cli.summary import print_summary
    from zoi_rs.experiments import sweeps

    result = run_and_save(
        sweeps.sweep,
        file,
        scenario,
        output,
        scheduler=scheduler,
        threads=threads,
        resume=resume,
        quiet=quiet,
    )
    if as_json:
        print_json(summarise(result, confidence=None))
    elif not quiet:
        print_summary(result)
        typer.echo(f"Saved {output}")
    if plot is not None:
        from zoi_rs.plots.experiments import plot_sweep
        from zoi_rs.plots.style import save_figure

        save_figure(plot_sweep(result), plot)

"""The options of every command that runs a scenario and saves its result."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from zoi_rs.cli.console import JsonOption, QuietOption, ScenarioArgument, SetOption, ThreadsOption

if TYPE_CHECKING:
    from zoi_rs.scenario import Scenario


@dataclass(frozen=True)
class RunOptions:
    file: ScenarioArgument
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="The result file; NAME.nc in this folder if left out."),
    ] = None
    changes: SetOption = None
    threads: ThreadsOption = None
    quiet: QuietOption = False
    as_json: JsonOption = False

    @property
    def result_path(self) -> Path:
        return self.output or Path(f"{self.file.stem}.nc")

    def load(self) -> "Scenario":
        from zoi_rs.scenario.files.loading import load_with_changes, parse_assignments

        return load_with_changes(self.file, parse_assignments(self.changes))

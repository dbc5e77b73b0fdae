"""zoi-rs explore"""

import time
import webbrowser
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer


def explore(
    file: Annotated[
        Path | None,
        typer.Argument(
            metavar="[FILE]", help="A scenario, a result, or a bundled scenario's name."
        ),
    ] = None,
    port: Annotated[
        int | None, typer.Option("--port", min=0, max=65535, help="A free one if left out.")
    ] = None,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Only print the page's address.")
    ] = False,
) -> None:
    """Watch a stand grow in the browser, and change its settings with sliders."""
    from zoi_rs.explorer import launch

    with suppress(KeyboardInterrupt), launch.explore(file, port=port) as explorer:
        typer.echo(f"The explorer is at {explorer.url}\nPress Ctrl-C to stop it.")
        if not no_browser:
            webbrowser.open(explorer.url)
        while True:
            time.sleep(3600)

"""A Sphinx extension that writes the reference from docstrings and the commands' help."""

import inspect
from pathlib import Path

from typer.testing import CliRunner

import zoi_rs
from zoi_rs.cli.main import app as command_line

# Users get these from functions; their constructors are private.
RESULTS = {"Census", "GrowthFit", "SpatialFit", "StandFit"}
ACCESSORS = {
    "ds.zoi": "zoi_rs.accessor.ZoiAccessor",
    "ds.zoi.plot": "zoi_rs.plots.stands.accessor.StandPlots",
}


def heading(text, mark):
    return f"{text}\n{mark * len(text)}\n"


def python_page():
    public = {name: getattr(zoi_rs, name) for name in sorted(zoi_rs.__all__, key=str.lower)}
    parts = [heading("Python reference", "="), ".. currentmodule:: zoi_rs\n"]
    parts.append(heading("Functions", "-"))
    parts += [f".. autofunction:: {n}\n" for n, it in public.items() if inspect.isfunction(it)]
    parts.append(heading("Classes", "-"))
    for name in (name for name, it in public.items() if inspect.isclass(it)):
        signature = "()" * (name in RESULTS)
        parts.append(f".. autoclass:: {name}{signature}\n   :members:\n")
        parts[-1] += "   :exclude-members: model_config, model_post_init\n"
    for title, accessor in ACCESSORS.items():
        parts += [heading(title, "-"), f".. autoclass:: {accessor}()\n   :members:\n"]
    return "\n".join(parts)


def commands_page():
    parts = ["# Command reference"]
    for name in (command.name for command in command_line.registered_commands):
        shown = CliRunner().invoke(command_line, [name, "--help"], terminal_width=96)
        parts += [f"## {name}", f"```text\n{shown.output}```"]
    return "\n\n".join(parts)


def write(app):
    folder = Path(app.srcdir, "generated")
    folder.mkdir(exist_ok=True)
    (folder / "python.rst").write_text(python_page(), encoding="utf-8")
    (folder / "commands.md").write_text(commands_page(), encoding="utf-8")


def setup(app):
    app.connect("builder-inited", write)

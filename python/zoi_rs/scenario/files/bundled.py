"""The example scenarios that the package carries."""

import re
from pathlib import Path

from zoi_rs.errors import InputError, suggest

_PACKAGE = Path(__file__).parents[2]
_CHECKOUT = _PACKAGE.parents[1]
# A wheel carries a copy. A checkout reads its own folder, so that edits show at once.
FOLDER = (_CHECKOUT if (_CHECKOUT / "rust" / "bindings").is_dir() else _PACKAGE) / "scenarios"


def names() -> list[str]:
    return sorted(file.stem for file in FOLDER.glob("*.yaml"))


def path(name: str) -> Path:
    stem = name.removesuffix(".yaml")
    if stem not in names():
        raise InputError(f"There is no bundled scenario '{name}'. {suggest(stem, names())}")
    return FOLDER / f"{stem}.yaml"


def title(name: str) -> str:
    """Return the scenario's first comment line."""
    return path(name).read_text(encoding="utf-8").partition("\n")[0].lstrip("# ")


def tables(name: str) -> list[Path]:
    """Return the files that a scenario reads."""
    lines = re.sub(r"#.*", "", path(name).read_text(encoding="utf-8"))
    return [FOLDER / table for table in dict.fromkeys(re.findall(r"path: ([\w.]+)", lines))]

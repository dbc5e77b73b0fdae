"""Late imports of optional dependencies."""

import importlib
import re
from types import ModuleType

from zoi_rs.errors import MissingExtraError


def _requirements(extra: str) -> list[str]:
    from importlib import metadata

    try:
        lines = metadata.requires("zoi-rs") or []
    except metadata.PackageNotFoundError:
        return []
    marker = rf"""extra == ['"]{re.escape(extra)}['"]"""
    return [line.partition(";")[0].strip() for line in lines if re.search(marker, line)]


def require(module: str, extra: str) -> ModuleType:
    """Import an optional module, or say how to install the extra that holds it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        packages = " ".join(f'"{package}"' for package in _requirements(extra))
        raise MissingExtraError(
            f"This needs '{module}', from the extra zoi-rs[{extra}], which is not installed. "
            f'In a clone of zoi-rs, run: pip install ".[{extra}]"'
            + (f"\nOr, in any folder: pip install {packages}" if packages else "")
        ) from error

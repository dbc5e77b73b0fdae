"""Late imports of optional dependencies."""

import importlib
from types import ModuleType

from zoi_rs.errors import MissingExtraError


def require(module: str, extra: str) -> ModuleType:
    """Import an optional module, or say how to install the extra that holds it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"This needs '{module}', which is not installed. "
            f'Install it with: pip install "zoi-rs[{extra}]"'
        ) from error

"""Make the command's own process start quickly. The library never calls this."""

import atexit
import gc
import os
import sys
from typing import Any


def start_quickly() -> None:
    # Loading libraries makes many objects and little garbage.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    # Pydantic would read the metadata of every installed package to look for plugins.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")
    # Where xarray can import Dask, it does, and Dask imports SciPy. Only a cluster needs them.
    if "xarray" not in sys.modules and not any(word.startswith("--scheduler") for word in sys.argv):
        modules: dict[str, Any] = sys.modules
        modules.setdefault("dask", None)

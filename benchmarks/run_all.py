"""Print the table of docs/performance.md. Run it while the machine does nothing else."""

import importlib
import platform

from timing import show
from zoi_rs import _core

if __name__ == "__main__":
    print(f"{platform.platform()}, {_core.vector_levels()[-1]}\n\n| Work | Measured |\n|---|---|")
    for name in ("models", "scale", "sweep", "fitting"):
        show(importlib.import_module(name).measure())

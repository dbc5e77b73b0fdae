"""Plant competition, self-thinning and size inequality.

The names in ``__all__`` are the public interface. Submodules are private.
"""

from typing import Any

import lazy_loader as _lazy_loader
import wrapt as _wrapt

# Names load on first use, so that the command line starts without xarray, SciPy or matplotlib.
__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)


def _accessor(dataset: Any) -> Any:
    from zoi_rs.accessor import ZoiAccessor

    return ZoiAccessor(dataset)


def _register_accessor(xarray: Any) -> None:
    if not hasattr(xarray.Dataset, "zoi"):
        xarray.register_dataset_accessor("zoi")(_accessor)


_wrapt.register_post_import_hook(_register_accessor, "xarray")

"""Catch warnings, so that the page can show them."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from zoi_rs.errors import ZoiWarning

# Python's warning filters belong to the whole process, so threads take turns, and briefly.
_FILTERS = threading.RLock()


@contextmanager
def noting() -> Iterator[list[str]]:
    """Yield a list that grows by the text of each `ZoiWarning` in the block."""
    notes: list[str] = []

    def note(message: Warning | str, *_: object, **__: object) -> None:
        if isinstance(message, ZoiWarning):
            notes.append(str(message))

    with _FILTERS, warnings.catch_warnings():
        warnings.simplefilter("always", ZoiWarning)
        warnings.showwarning = note
        yield notes

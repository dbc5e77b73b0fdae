"""Fill the variables of a NetCDF-4 file with chunks that are compressed here.

ISA-L writes the same deflate format as the NetCDF library, several times as fast and on threads.
"""

import importlib
import math
import os
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cache, partial
from itertools import islice, product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

_CHUNK_BYTES = 2**21
# This many are read at once, which Ctrl-C waits for, and as many are compressed ahead.
_CHUNKS_PER_SLAB = 32

_Region = tuple[slice, ...]
# The name of its variable, its corner and its content.
_Chunk = tuple[str, list[int], Future[bytes]]


class Stored(NamedTuple):
    """An array, in memory or not, and how its variable stores it."""

    source: Any
    dtype: np.dtype[Any]
    chunks: tuple[int, ...]
    shuffle: bool


def _piece(shape: Sequence[int], most: int) -> tuple[int, ...]:
    """Return the shape of even pieces with at most `most` elements, whole along the last axes."""
    piece = []
    for length in reversed(shape):
        piece.append(math.ceil(length / math.ceil(length / most)))
        most = most // length or 1
    return tuple(reversed(piece))


def chunk_shape(shape: Sequence[int], item_bytes: int) -> tuple[int, ...]:
    return _piece(shape, _CHUNK_BYTES // item_bytes)


def _regions(shape: Sequence[int], piece: Sequence[int]) -> Iterator[_Region]:
    axes = zip(shape, piece, strict=True)
    return product(*([slice(i, i + step) for i in range(0, n, step)] for n, step in axes))


def _compressed(slab: Any, shape: tuple[int, ...], shuffle: bool, region: _Region) -> bytes:
    from isal import isal_zlib

    chunk = slab[region]
    if chunk.shape != shape:
        chunk = np.pad(chunk, [(0, full - n) for full, n in zip(shape, chunk.shape, strict=True)])
    content = chunk.ravel().view(np.uint8)
    return isal_zlib.compress(content.reshape(chunk.size, -1).T.ravel() if shuffle else content, 1)


def _chunks(array: Stored) -> Iterator[tuple[list[int], Callable[[], bytes]]]:
    """Yield each chunk's corner, and the job that compresses it."""
    source, dtype, shape, shuffle = array
    counts = [math.ceil(n / step) for n, step in zip(source.shape, shape, strict=True)]
    for part in _regions(
        source.shape, np.multiply(_piece(counts, _CHUNKS_PER_SLAB), shape).tolist()
    ):
        slab = np.asarray(source[part], dtype)
        for region in _regions(slab.shape, shape):
            corner = [a.start + b.start for a, b in zip(part, region, strict=True)]
            yield corner, partial(_compressed, slab, shape, shuffle, region)


def can_write_chunks() -> bool:
    """Say whether the libraries load. Two builds of HDF5 in one process do not always."""
    try:
        for module in ("h5py", "isal.isal_zlib"):
            importlib.import_module(module)
    except (ImportError, OSError, RuntimeError, ValueError):
        return False
    return True


class ChunkWriter:
    """Compresses arrays on threads that run ahead of the writing."""

    def __init__(self) -> None:
        self._pool = ThreadPoolExecutor(min(os.cpu_count() or 1, 8))
        self._coming: Iterator[_Chunk] = iter(())
        self._waiting: deque[_Chunk] = deque()

    def start(self, arrays: Mapping[str, Stored]) -> None:
        # The largest go first, to keep the threads busy until the file is ready.
        self._coming = (
            (name, corner, self._pool.submit(job))
            for name in sorted(arrays, key=lambda name: -arrays[name].source.size)
            for corner, job in _chunks(arrays[name])
        )
        self._waiting.extend(islice(self._coming, _CHUNKS_PER_SLAB))

    def write(self, path: Path, group: str | None, between: Callable[[], None]) -> None:
        """Fill the file's empty deflated variables, and call `between` before each chunk."""
        import h5py

        with h5py.File(path, "r+") as file:
            folder = file[group or "/"]
            target = cache(lambda name: h5py.h5d.open(folder.id, name.encode()))
            while self._waiting:
                between()
                name, corner, content = self._waiting.popleft()
                self._waiting.extend(islice(self._coming, 1))
                target(name).write_direct_chunk(corner, content.result())

    def close(self) -> None:
        self._pool.shutdown(cancel_futures=True)

"""Fill the variables of a NetCDF-4 file with chunks that are compressed here.

ISA-L writes the same deflate format as the NetCDF library, several times as fast and on threads.
"""

import importlib
import math
import os
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from zoi_rs._interrupts import uninterrupted

_CHUNK_BYTES = 2**21
# This many are in memory at once, and Ctrl-C waits for them.
_CHUNKS_PER_SLAB = 32

_Region = tuple[slice, ...]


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


def _chunks(source: Any, target: Any, pool: ThreadPoolExecutor) -> Iterator[tuple[Any, bytes]]:
    shape = target.chunks
    counts = [math.ceil(n / step) for n, step in zip(source.shape, shape, strict=True)]
    for part in _regions(
        source.shape, np.multiply(_piece(counts, _CHUNKS_PER_SLAB), shape).tolist()
    ):
        slab = np.asarray(source[part], target.dtype)
        regions = list(_regions(slab.shape, shape))
        contents = pool.map(partial(_compressed, slab, shape, target.shuffle), regions)
        for region, content in zip(regions, contents, strict=True):
            yield [a.start + b.start for a, b in zip(part, region, strict=True)], content


def can_write_chunks() -> bool:
    """Say whether the libraries load. Two builds of HDF5 in one process do not always."""
    try:
        for module in ("h5py", "isal.isal_zlib"):
            importlib.import_module(module)
    except (ImportError, OSError, RuntimeError, ValueError):
        return False
    return True


def write_chunks(path: Path, group: str | None, arrays: Mapping[str, Any]) -> None:
    """Write arrays, in memory or not, to the empty deflated variables of the same names."""
    import h5py

    with (
        uninterrupted() as let_through,
        ThreadPoolExecutor(min(os.cpu_count() or 1, 8)) as pool,
        h5py.File(path, "r+") as file,
    ):
        for name, source in arrays.items():
            target = file[group or "/"][name]
            for corner, content in _chunks(source, target, pool):
                let_through()
                target.id.write_direct_chunk(corner, content)

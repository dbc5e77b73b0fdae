"""A file to which finished batches are added, so that a stopped experiment can go on.

It is a run of frames: a mark, a length, a checksum and the content. The first holds the scenario,
version and format, and each of the rest a batch. A torn frame fails its checksum and is skipped.
"""

import io
import json
import mmap
import os
import struct
import zlib
from collections.abc import Generator, Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np

from zoi_rs import _core
from zoi_rs._files import PathLike, check_writable, replacing
from zoi_rs.errors import InputError, warn
from zoi_rs.experiments.running.batches import Batch
from zoi_rs.experiments.running.scheduling import LOST
from zoi_rs.scenario import Scenario

_MARK = b"\x89zoi-rs checkpoint\n"
_SIZES = struct.Struct("<QI")
_FORMAT = 1


def _framed(content: bytes) -> bytes:
    return _MARK + _SIZES.pack(len(content), zlib.crc32(content)) + content


def _encoded(batch: Batch) -> bytes:
    failures = [(point, why) for point, why in batch.failures.items() if why != LOST]
    index = [batch.points, failures, list(batch.arrays), list(batch.measures)]
    file = io.BytesIO()
    file.write(json.dumps(index).encode() + b"\n")
    for array in (*batch.arrays.values(), *batch.measures.values()):
        np.save(file, array, allow_pickle=False)
    return file.getvalue()


def _decoded(content: bytes) -> Batch:
    file = io.BytesIO(content)
    points, failures, *names = json.loads(file.readline())
    arrays, measures = ({name: np.load(file) for name in group} for group in names)
    return Batch(points, arrays, measures, dict(failures))


def _difference(old: Any, new: Any) -> list[str] | None:
    """Return the first key at which two scenarios differ. Order counts: it numbers the points."""
    if not (isinstance(old, dict) and isinstance(new, dict)):
        return None if old == new else []
    # A table counts by its values, so the folder may move.
    keys = [key for key in old | new if key.rpartition(".")[2] != "path"]
    for key in keys:
        if (below := _difference(old.get(key), new.get(key))) is not None:
            return [key, *below]
        if key in ("parameters", "variants") and list(old.get(key, ())) != list(new.get(key, ())):
            return [key]
    return None


def _frames(path: Path) -> Generator[bytes, None, None]:
    if not path.is_file() or path.stat().st_size == 0:
        return
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        position = 0
        while (position := data.find(_MARK, position)) >= 0:
            position += len(_MARK)
            start = position + _SIZES.size
            if start > len(data):
                return
            length, checksum = _SIZES.unpack(data[position:start])
            if 0 < length <= len(data) - start:
                content = data[start : start + length]
                if zlib.crc32(content) == checksum:
                    position = start + length
                    yield content


def stored_batches(path: Path) -> Iterator[Batch]:
    return (_decoded(frame) for frame in _frames(path) if frame.startswith(b"["))


def stored_header(path: Path) -> dict[str, Any] | None:
    """Return a checkpoint's format, version and scenario, or None if its start is torn."""
    with path.open("rb") as file:
        if not _MARK.startswith(file.read(len(_MARK))):
            raise InputError(f"{path} is not a zoi-rs checkpoint. Move it, or name another.")
    with closing(_frames(path)) as frames:
        first = next(frames, b"")
    header: dict[str, Any] | None = json.loads(first) if first.startswith(b"{") else None
    if header and header["format"] > _FORMAT:
        raise InputError(f"{path} is from the newer zoi-rs {header['version']}. Upgrade zoi-rs.")
    return header


def holds_points(path: Path) -> bool:
    """Say whether a checkpoint has the values of any point, rather than only failures."""
    with closing(_frames(path)) as frames:
        return any(frame.startswith(b"[") and _decoded(frame).points for frame in frames)


class Checkpoint:
    def __init__(self, path: PathLike, resume: bool) -> None:
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"checkpoint must be the path of a file, not {type(path).__name__}.")
        check_writable(path)
        self.path = Path(os.path.expanduser(path))
        self._header: dict[str, Any] | None = None
        if not self.path.exists():
            if resume:
                warn(f"There is no checkpoint {self.path}, so this starts from the first point.")
            return
        header = stored_header(self.path)
        if not resume and holds_points(self.path):
            raise InputError(
                f"{self.path} holds the points of an earlier run. Add --resume (resume=True) to "
                "use them, or delete it to start again."
            )
        if resume and header:
            self._header = header
        elif resume:
            warn(f"The start of {self.path} is torn, so this starts from the first point.")

    @property
    def seed(self) -> int | None:
        """The seed of the run that is resumed, for a scenario that names none."""
        return self._header["scenario"].get("seed") if self._header else None

    def open(self, scenario: Scenario) -> Iterator[Batch]:
        """Return the batches that are kept for this scenario, or else start the file."""
        header = {"format": _FORMAT, "version": _core.__version__, "scenario": scenario.to_dict()}
        if self._header is None:
            with replacing(self.path) as temporary:
                temporary.write_bytes(_framed(json.dumps(header).encode()))
            return iter(())
        if (version := self._header["version"]) != _core.__version__:
            raise InputError(
                f"{self.path} is from zoi-rs {version}, but this is {_core.__version__}, and "
                "results depend on the version. Resume with that one, or delete the checkpoint. "
                "zoi.open_checkpoint reads its finished points."
            )
        if (key := _difference(self._header["scenario"], header["scenario"])) is not None:
            raise InputError(
                f"{self.path} is from a different scenario: {'.'.join(key)} has changed. "
                "Change it back, or delete the checkpoint to start again."
            )
        return stored_batches(self.path)

    def add(self, batch: Batch) -> None:
        try:
            with self.path.open("ab") as file:
                file.write(_framed(_encoded(batch)))
        except OSError as error:
            raise InputError(
                f"Cannot add to {self.path}: {error.strerror}. The points in it are safe: make "
                "room, and go on with --resume (resume=True)."
            ) from None

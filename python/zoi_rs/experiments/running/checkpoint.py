"""A file to which finished batches are added, so that a stopped experiment can go on.

It is a run of frames: a mark, a length, a checksum and the content. The first holds the scenario,
version and format, and each of the rest a batch. A torn frame fails its checksum and is skipped.
From format 2, a batch starts with a digest of the first frame, and counts only under that one.
"""

import hashlib
import io
import json
import mmap
import os
import struct
import zlib
from collections.abc import Generator, Iterator
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

import numpy as np

from zoi_rs import _core
from zoi_rs._files import PathLike, check_writable, checked_path
from zoi_rs.errors import InputError, warn
from zoi_rs.experiments.running.batches import Batch
from zoi_rs.experiments.running.locking import open_alone, remove
from zoi_rs.experiments.running.scheduling import LOST
from zoi_rs.scenario import Scenario

_MARK = b"\x89zoi-rs checkpoint\n"
_SIZES = struct.Struct("<QI")
_FORMAT = 2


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
    file = io.BytesIO(content[content.index(b"[") :])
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


def _digest(header: dict[str, Any]) -> bytes:
    if header["format"] == 1:
        return b""
    return hashlib.sha256(json.dumps(header).encode()).hexdigest().encode()


def stored_batches(path: Path, header: dict[str, Any]) -> Iterator[Batch]:
    start = _digest(header) + b"["
    return (_decoded(frame) for frame in _frames(path) if frame.startswith(start))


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
        return any(not frame.startswith(b"{") and _decoded(frame).points for frame in frames)


def discard(path: Path) -> None:
    """Delete a checkpoint, unless another run has begun to use it."""
    with suppress(OSError):
        remove(path, open_alone(path))


class Checkpoint:
    """A checkpoint that this run alone may write, until it is closed."""

    def __init__(self, path: PathLike, resume: bool) -> None:
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"checkpoint must be the path of a file, not {type(path).__name__}.")
        check_writable(path)
        self.path = checked_path(path)
        self._header: dict[str, Any] | None = None
        self._digest = b""
        existed = self.path.exists()
        try:
            self._file = open_alone(self.path)
        except BlockingIOError:
            raise InputError(
                f"{self.path} is in use by a run that is still going. Wait for that one or stop "
                "it, or choose another name for the output."
            ) from None
        except OSError as error:
            raise InputError(f"Cannot write {self.path}: {error.strerror}.") from None
        try:
            if existed or self.path.stat().st_size:
                self._take_over(resume)
            elif resume:
                warn(f"There is no checkpoint {self.path}, so this starts from the first point.")
        except BaseException:
            self.close()
            raise

    def _take_over(self, resume: bool) -> None:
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
            self._digest = _digest(header)
            self._file.truncate(0)
            self._append(json.dumps(header).encode())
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
        self._digest = _digest(self._header)
        return stored_batches(self.path, self._header)

    def add(self, batch: Batch) -> None:
        self._append(self._digest + _encoded(batch))

    def _append(self, content: bytes) -> None:
        rest = memoryview(_framed(content))
        try:
            while rest:
                rest = rest[self._file.write(rest) :]
        except OSError as error:
            raise InputError(
                f"Cannot add to {self.path}: {error.strerror}. The points in it are safe: make "
                "room, and go on with --resume (resume=True)."
            ) from None

    def close(self) -> None:
        if os.fstat(self._file.fileno()).st_size:
            self._file.close()
        else:
            remove(self.path, self._file)

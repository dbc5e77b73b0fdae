"""Files that one run has to itself. The system ends a lock with its process, so none goes stale."""

import errno
import io
import os
import sys
from contextlib import suppress
from pathlib import Path

_TAKEN = (errno.EAGAIN, errno.EACCES)


def _lock(file: io.FileIO) -> None:
    if sys.platform == "win32":
        import msvcrt

        # Windows keeps readers out of what is locked, so lock a byte far past any content.
        file.seek(2**42)
        msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)


def open_alone(path: Path) -> io.FileIO:
    """Open a file for adding to, or raise BlockingIOError if another run has it."""
    while True:
        file = io.FileIO(path, "a")
        try:
            _lock(file)
        except OSError as error:
            # Any other error means that the file system has no locks, as on some clusters.
            if error.errno in _TAKEN:
                file.close()
                raise BlockingIOError from None
        # The run that had it may have removed it between the opening and the lock.
        with suppress(FileNotFoundError):
            if os.path.samestat(os.fstat(file.fileno()), path.stat()):
                return file
        file.close()


def remove(path: Path, file: io.FileIO) -> None:
    """Delete and close a file of `open_alone`."""
    with file, suppress(OSError):
        if sys.platform == "win32":  # which deletes no file that anyone has open
            file.close()
        path.unlink()

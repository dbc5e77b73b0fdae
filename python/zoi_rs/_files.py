"""Write files so that an existing one is replaced only by a complete new one."""

import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from zoi_rs.errors import InputError

PathLike = str | os.PathLike[str]


def _target(path: PathLike) -> Path:
    # Writing through a link keeps the link.
    return Path(os.path.realpath(os.path.expanduser(path)))


def _temporary_beside(target: Path) -> Path:
    return target.with_name(f".zoi-{secrets.token_hex(6)}.part{target.suffix}")


def check_writable(path: PathLike) -> None:
    """Raise now if `path` could not be written later."""
    target = _target(path)
    try:
        if target.is_dir():
            raise InputError(f"Cannot write {path}: it is a folder. Give a file name.")
        if target.exists() and not target.is_file():
            raise InputError(f"Cannot write {path}: it is not an ordinary file.")
        if target.exists() and not os.access(target, os.W_OK):
            raise InputError(f"Cannot write {path}: it is read-only. Choose another name.")
        if not target.parent.is_dir():
            raise InputError(
                f"Cannot write {path}: the folder {target.parent} does not exist. Create it first."
            )
        probe = _temporary_beside(target)
        probe.touch(exist_ok=False)
        probe.unlink()
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another path.") from None


def check_output(path: PathLike, inputs: Iterable[PathLike]) -> None:
    """Raise now if `path` could not be written, or if writing it would destroy an input."""
    check_writable(path)
    for source in inputs:
        with suppress(OSError):
            if _target(path).samefile(_target(source)):
                raise InputError(f"Cannot write {path}: it is an input. Choose another name.")


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a temporary path with the same suffix, which becomes `path` if the block succeeds."""
    check_writable(path)
    target = _target(path)
    temporary = _temporary_beside(target)
    try:
        yield temporary
        with temporary.open("rb+") as written:
            os.fsync(written.fileno())
        with suppress(OSError):
            shutil.copymode(target, temporary)
        os.replace(temporary, target)
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror or error}. Any earlier file is unchanged."
        ) from None
    finally:
        temporary.unlink(missing_ok=True)


def checked_path(path: PathLike) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"Expected the path of a file, not {type(path).__name__}.")
    return Path(os.path.expanduser(path))


def existing_file(path: PathLike) -> Path:
    file = checked_path(path)
    if not file.is_file():
        raise InputError(f"{path}: {'this is not a file' if file.exists() else 'no such file'}.")
    return file

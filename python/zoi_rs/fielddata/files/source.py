"""Get a file's bytes, and turn those of a text file into UTF-8."""

import codecs
import os
import re
import stat

from zoi_rs._files import PathLike, checked_path
from zoi_rs.errors import InputError
from zoi_rs.fielddata.cells.grid import excerpt
from zoi_rs.fielddata.files.formats import SAVE_AS

MAX_FILE_BYTES = 200_000_000
_CHUNK = 1 << 16

# UTF-32 comes first, because its mark starts with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1f]")
# "surrogateescape" keeps each byte that is not UTF-8 as one of these.
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_UTF8_LETTER = re.compile("[^\x00-\x7f\udc80-\udcff]")
_OTHER_CODE_PAGES = "such as cp1250 (Central European), cp1251 (Cyrillic), cp932 or gbk"


def read_bytes(path: PathLike) -> bytes:
    """Read an ordinary file of a size that a table may have."""
    name, full = os.fspath(path), checked_path(path)
    try:
        status = os.stat(full)
        if stat.S_ISREG(status.st_mode) and status.st_size <= MAX_FILE_BYTES:
            with open(full, "rb") as file:
                return file.read()
    except FileNotFoundError:
        raise InputError(f"Cannot read {name}: there is no such file. Check the path.") from None
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read {name}: {getattr(error, 'strerror', error)}.") from None
    if stat.S_ISDIR(status.st_mode):
        raise InputError(f"Cannot read {name}: it is a folder. Give a file in it.")
    if not stat.S_ISREG(status.st_mode):
        raise InputError(f"Cannot read {name}: it is a device or pipe. Save the table to a file.")
    raise InputError(
        f"{name} has {status.st_size / 1e6:,.0f} MB, and the limit for a table is "
        f"{MAX_FILE_BYTES / 1e6:,.0f} MB. Split it, or keep only the columns you need."
    )


def as_utf8(data: bytes, name: str, encoding: str | None, notes: list[str]) -> bytes:
    """Return a text file in UTF-8. A guess at its code page goes into `notes`."""
    if encoding is None and _is_sound_utf8(data):
        return data
    return _decoded(data, name, encoding, notes).encode(errors="replace")


def _is_sound_utf8(data: bytes) -> bool:
    """Say whether `_decoded` has nothing to mend, without making a copy of a large file."""
    if b"\x00" in data or data.endswith(b"\x1a") or data.startswith(2 * codecs.BOM_UTF8):
        return False
    chunks = (data[start : start + _CHUNK] for start in range(0, len(data), _CHUNK))
    try:
        return not any(
            number == 0 and _CONTROL.search(text)
            for number, text in enumerate(codecs.iterdecode(chunks, "utf-8"))
        )
    except UnicodeDecodeError:
        return False


def _decoded(data: bytes, name: str, encoding: str | None, notes: list[str]) -> str:
    encoding = _marked_encoding(data) or encoding or _unmarked_utf16(data)
    if encoding:
        text = _decode_as(data, name, encoding)
    else:
        text = data.decode("utf-8-sig", "surrogateescape")
    # Fixed-width exports pad cells with NUL; DOS ended files with Ctrl-Z.
    text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    if "\x00" in text:
        text = re.sub('(?<!\x00)\x00++(?=[,;|\t\n" ]|$)', "", text)
    if "\x00" in text or len(_CONTROL.findall(text[:4000])) > 1 + len(text[:4000]) / 100:
        raise InputError(f"{name} holds binary data, not a table, or is damaged. {SAVE_AS}")
    if _STRAY_BYTE.search(text):
        text = _as_western(text, name, notes)
    return text.lstrip("\ufeff")


def _marked_encoding(data: bytes) -> str | None:
    return next((name for mark, name in _BYTE_ORDER_MARKS.items() if data.startswith(mark)), None)


def _unmarked_utf16(data: bytes) -> str | None:
    even, odd = data[0:2000:2], data[1:2000:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > 0.6 * len(high) and low.count(0) < 0.1 * len(low):
            return encoding
    return None


def _decode_as(data: bytes, name: str, encoding: str) -> str:
    try:
        return data.removeprefix(codecs.BOM_UTF8).decode(encoding)
    except UnicodeDecodeError as error:
        raise InputError(
            f"{name} is not valid {encoding} at byte {error.start:,}. Set the option encoding "
            "to the one it was saved in, or save it again as UTF-8."
        ) from None
    except (LookupError, ValueError):
        raise InputError(
            f"{excerpt(encoding)} is not a known text encoding. "
            f"Give utf-8, cp1252 or another, {_OTHER_CODE_PAGES}."
        ) from None


def _as_western(text: str, name: str, notes: list[str]) -> str:
    """Read the bytes that are not UTF-8 as Windows-1252."""
    strays = len(_STRAY_BYTE.findall(text))
    if len(_UTF8_LETTER.findall(text)) < strays:
        # So few valid sequences are chance, not UTF-8 with a few pasted letters.
        text = text.encode("utf-8", "surrogateescape").decode("ascii", "surrogateescape")
    letters = {
        0xDC00 + byte: bytes([byte]).decode("cp1252", "surrogateescape") for byte in range(128, 256)
    }
    decoded = text.translate(letters)
    if unknown := _STRAY_BYTE.search(decoded):
        line = decoded.count("\n", 0, unknown.start()) + 1
        raise InputError(
            f"{name}, line {line}: the text is neither UTF-8 nor Western European. "
            f"Set the option encoding to the file's code page, {_OTHER_CODE_PAGES}."
        )
    # Byte A0 is a no-break space in every Windows code page, so it involves no guess.
    if first := re.search("[\udc80-\udc9f\udca1-\udcff]", text):
        at = first.start()
        before = re.split('[,;\t\n"]', decoded[max(at - 20, 0) : at])[-1]
        after = re.split('[,;\t\n"]', decoded[at : at + 20])[0]
        line = decoded.count("\n", 0, at) + 1
        notes.append(
            f"{name} is not UTF-8 and was read as Western European (cp1252), which gives "
            f"{excerpt(before + after)} on line {line}. If that is wrong, set the option "
            f"encoding to the file's code page, {_OTHER_CODE_PAGES}."
        )
    return decoded

"""Tell a file's format from its content."""

import bz2
import io
import lzma
import re
import zipfile
import zlib
from typing import Literal

from zoi_rs.errors import InputError

Format = Literal["text", "xlsx", "xls", "ods", "R", "GeoJSON", "GeoPackage", "shapefile"]

MAX_UNPACKED_BYTES = 500_000_000
SAVE_AS = "Save the table as CSV or xlsx."

_FORMATS: dict[bytes, Format] = {
    b"\xd0\xcf\x11\xe0": "xls",
    b"SQLite format 3\x00": "GeoPackage",
    b"\x00\x00\x27\x0a\x00": "shapefile",
}
_OTHER_FORMATS = {
    b"\x28\xb5\x2f\xfd": "compressed with zstd. Unpack it, or in R save it with compress = TRUE.",
    b"\x89HDF": "a netCDF or HDF5 file, not a table. 'zoi-rs export' turns a result into CSV.",
    b"%PDF": f"a PDF. {SAVE_AS}",
    b"{\\rtf": f"a rich-text document. {SAVE_AS}",
    b"<?xml": f"an XML document. {SAVE_AS}",
    b"<!DOCTYPE": f"a web page. {SAVE_AS}",
    b"<html": f"a web page. {SAVE_AS}",
}
_R_START = re.compile(rb"(RD[XA][23]\n)?(X\n\x00\x00\x00[\x02\x03]|A\n[23]\n\d{6}\n\d{6}\n)")
_JSON_START = re.compile(rb'(\xef\xbb\xbf)?\s*\{\s*"[^"]*"\s*:')


def identify(data: bytes, name: str) -> tuple[Format, bytes]:
    """Return the format, and the data without the compression that R gives its files."""
    if data.startswith(b"PK\x03\x04"):
        return _archive_format(data, name), data
    unpacked = _unpacked(data, name)
    if _R_START.match(unpacked or data):
        return "R", unpacked or data
    if unpacked is not None:
        raise InputError(f"{name} is compressed. Unpack it first.")
    for start, what in _OTHER_FORMATS.items():
        if data.startswith(start):
            raise InputError(f"{name} is {what}")
    if name.lower().endswith((".dbf", ".shx", ".prj")):
        raise InputError(f"{name} is a part of a shapefile. Give the file that ends in .shp.")
    if _JSON_START.match(data):
        return "GeoJSON", data
    return next((form for start, form in _FORMATS.items() if data.startswith(start)), "text"), data


def uncalculated(where: str) -> InputError:
    return InputError(
        f"{where}: the formula has no stored result. Open the workbook in a spreadsheet program, "
        "have it recalculate, and save it again as xlsx."
    )


def _archive_format(data: bytes, name: str) -> Format:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            entries = archive.namelist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        raise InputError(f"{name} is a damaged workbook or zip archive. {SAVE_AS}") from None
    if "[Content_Types].xml" in entries:
        return "xlsx"
    if "content.xml" in entries:
        return "ods"
    raise InputError(f"{name} is a zip archive. Unpack it first.")


def _unpacked(data: bytes, name: str) -> bytes | None:
    unpacker: zlib._Decompress | bz2.BZ2Decompressor | lzma.LZMADecompressor
    if data.startswith(b"\x1f\x8b"):
        unpacker = zlib.decompressobj(wbits=31)
    elif re.match(rb"BZh\d1AY&SY", data):
        unpacker = bz2.BZ2Decompressor()
    elif data.startswith(b"\xfd7zXZ\x00"):
        unpacker = lzma.LZMADecompressor()
    else:
        return None
    try:
        unpacked = unpacker.decompress(data, MAX_UNPACKED_BYTES)
    except (OSError, zlib.error, lzma.LZMAError):
        raise InputError(f"{name} is compressed, and damaged.") from None
    if len(unpacked) == MAX_UNPACKED_BYTES:
        raise InputError(
            f"{name} unpacks to more than the limit of {MAX_UNPACKED_BYTES / 1e6:,.0f} MB."
        )
    return unpacked

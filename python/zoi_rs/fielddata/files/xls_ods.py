"""The sheets of an xls or ods workbook."""

import io
import re
import struct
import zipfile
from collections.abc import Iterator
from itertools import chain, repeat

from zoi_rs.fielddata.cells.grid import check_cell_count, excerpt
from zoi_rs.fielddata.files.formats import Format, uncalculated

# Records of an xls file, as the format's specification [MS-XLS] numbers them.
_START, _END, _FORMULA, _BOOLEAN_OR_ERROR = 0x0809, 0x000A, 0x0006, 0x0205
_FIRST_RECORD = b"\x09\x08\x10\x00\x00\x06\x05\x00"
_ERROR_RESULT, _EMPTY_RESULT = 2, 3
_ODS_FORMULA = re.compile(r'<table:table-cell ([^<]*?table:formula="([^"]*)"[^<]*)(<text:p)?')


class XlsOrOds:
    def __init__(self, data: bytes, form: Format) -> None:
        from python_calamine import CalamineWorkbook, SheetVisibleEnum

        self._data, self._form = data, form
        self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        pages = self._book.sheets_metadata
        self.titles = [page.name for page in pages]
        self.visible = [at for at, p in enumerate(pages) if p.visible == SheetVisibleEnum.Visible]

    def close(self) -> None:
        self._book.close()

    def rows(self, at: int, name: str) -> Iterator[Iterator[object]]:
        page = self._book.get_sheet_by_index(at)
        check_cell_count(name, page.height * page.width)
        top, left = page.start or (0, 0)
        return (chain(repeat(None, left), row) for row in chain(repeat([], top), page.to_python()))

    def check_formulas(self, at: int, name: str) -> list[str]:
        """calamine gives an empty cell for an error, and for a formula that has no result."""
        errors = (_xls_errors if self._form == "xls" else _ods_errors)(self._data, at, name)
        note = f"{name}: errors such as #DIV/0! were read as missing values ({errors:,} in all)."
        return [note] if errors else []


def _ods_errors(data: bytes, at: int, name: str) -> int:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        sheets = re.split(r"<table:table\s", archive.read("content.xml").decode())[1:]
    for attributes, formula, text in _ODS_FORMULA.findall(sheets[at]):
        if not text and not re.search(r"office:(\w+-)?value=", attributes):
            raise uncalculated(f"{name}, {excerpt(formula.removeprefix('of:'))}")
    return sheets[at].count('value-type="error"')


def _xls_errors(data: bytes, at: int, name: str) -> int:
    errors, results = 0, []
    for kind, record in _xls_records(data, at):
        if kind == _FORMULA:
            # A result that is no number ends in two full bytes, and starts with its kind.
            results.append((record[6] if record[12:14] == b"\xff\xff" else None, record))
        errors += kind == _BOOLEAN_OR_ERROR and record[7:8] == b"\x01"
    # One formula may well give an empty text. If all do, none was calculated.
    if results and all(result == _EMPTY_RESULT for result, _ in results):
        raise uncalculated(f"{name}, row {int.from_bytes(results[0][1][:2], 'little') + 1}")
    return errors + sum(result == _ERROR_RESULT for result, _ in results)


def _xls_records(data: bytes, sheet: int) -> Iterator[tuple[int, bytes]]:
    """Yield a sheet's records, as far as the file stores them in one piece, as is usual."""
    position, part, depth = data.find(_FIRST_RECORD), -2, 0
    while 0 <= position <= len(data) - 4 and part <= sheet:
        kind, length = struct.unpack_from("<HH", data, position)
        position += 4 + length
        part += kind == _START and depth == 0
        depth += (kind == _START) - (kind == _END)
        if part == sheet:
            yield kind, data[position - length : position]

"""A file's cells as text, in each of the ways in which it might be a table."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, datetime
from itertools import islice

from cardiophase.core.errors import InputError
from cardiophase.files.text.decoding import unicode_encoding

MAX_BYTES = 5 * 2**20
MAX_ROWS = 25_000
_MAX_UNPACKED_BYTES = 50 * 2**20
_MAX_COLUMNS = 200
_MAX_SHEETS = 20
_SEPARATORS = ",;\t|"
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old Excel file (.xls), or one with a password",
    b"%PDF": "a PDF",
    b"\x1f\x8b": "a compressed file",
}


@dataclass(frozen=True)
class Table:
    """`rows` are numbered as a spreadsheet shows them, and read only when asked for."""

    rows: Iterator[tuple[int, list[str]]]
    remark: str | None = None


def tables_in(data: bytes) -> Iterator[Table]:
    """Each sheet of a workbook, or a text as each separator would split it."""
    if len(data) > MAX_BYTES:
        raise InputError(f"it is larger than the limit of {MAX_BYTES:,} bytes")
    for mark, kind in _OTHER_FORMATS.items():
        if data.startswith(mark):
            raise InputError(f"it is {kind}; save it as CSV or xlsx")
    if data.startswith(b"PK\x03\x04"):
        yield from _sheets(data)
        return
    text, remark = _decoded(data)
    for separator in _SEPARATORS:
        yield Table(_numbered(_split(text, separator)), remark)


def _decoded(data: bytes) -> tuple[str, str | None]:
    """No code page can be told for sure from a list of names, so the guess is said."""
    try:
        return data.decode(unicode_encoding(data)), None
    except UnicodeError:
        is_cyrillic = re.search(rb"[\xc0-\xff]{4}", data)
    encoding, name = ("cp1251", "Cyrillic") if is_cyrillic else ("cp1252", "Western European")
    remark = (
        f"The file is not UTF-8, and was read as {name}. If a name looks wrong, save it as xlsx and import it again."
    )
    return data.decode(encoding, errors="replace"), remark


def _split(text: str, separator: str) -> Iterator[list[str]]:
    reader = csv.reader(io.StringIO(text.strip("\0\x1a"), newline=None), delimiter=separator, skipinitialspace=True)
    try:
        yield from reader
    except csv.Error as error:
        raise InputError(f"line {reader.line_num} cannot be read; is a quotation mark left open?") from error


def _sheets(data: bytes) -> Iterator[Table]:
    import openpyxl  # slow to import

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            unpacked_bytes = sum(member.file_size for member in archive.infolist())
    except (zipfile.BadZipFile, NotImplementedError, ValueError) as error:
        raise InputError("it is a damaged xlsx file") from error
    if unpacked_bytes > _MAX_UNPACKED_BYTES:
        raise InputError(f"it unpacks to more than the limit of {_MAX_UNPACKED_BYTES:,} bytes")
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, which are not read
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    except Exception as error:  # the library names no kind of its own
        raise InputError("it is a damaged xlsx file, or another kind of archive; save it as CSV or xlsx") from error
    shown = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"][:_MAX_SHEETS]
    for sheet in shown:
        sheet.reset_dimensions()  # some programs write wrong ones
        remark = f"Only the sheet “{sheet.title}” was read." if len(shown) > 1 else None
        yield Table(_numbered(_texts(sheet.iter_rows(max_col=_MAX_COLUMNS, values_only=True))), remark)


def _texts(rows: Iterable[Iterable[object]]) -> Iterator[list[str]]:
    try:
        for row in rows:
            yield [_text(cell) for cell in row]
    except Exception as error:  # a sheet is parsed as it is read
        raise InputError("it is a damaged xlsx file") from error


def _text(cell: object) -> str:
    if isinstance(cell, date):
        return (cell.date() if isinstance(cell, datetime) else cell).isoformat()
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15:  # beyond that, Excel has dropped digits
        return str(int(cell))
    return "" if cell is None else str(cell)


def _numbered(rows: Iterator[list[str]]) -> Iterator[tuple[int, list[str]]]:
    """Without the empty ones, of which a formatted sheet may have a million at its end."""
    for number, row in enumerate(islice(rows, 2 * MAX_ROWS), 1):
        if any(cell.strip() for cell in row):
            if number > MAX_ROWS:
                raise InputError(f"it has more than the limit of {MAX_ROWS:,} rows")
            yield number, row[:_MAX_COLUMNS]

"""Excel workbooks, through openpyxl. A sheet's rows become lines for the reader of delimited text."""

import re
from collections.abc import Iterator
from datetime import date, time
from functools import partial
from itertools import chain, islice
from typing import Any

from cardiophase.core.errors import InputError
from cardiophase.core.recording import Recording
from cardiophase.core.text import Text
from cardiophase.files.containers import zip_file
from cardiophase.files.documents.xml_document import check_xml
from cardiophase.files.foreign import other_table
from cardiophase.files.format import FileFormat, NotARecordingError, parsing, quiet
from cardiophase.files.limits import MAX_COLUMNS, check_parts, check_size
from cardiophase.files.options import NeedsOption, Options
from cardiophase.files.source import Source
from cardiophase.files.text.decoding import narrowed
from cardiophase.files.text.delimited import read_table
from cardiophase.files.text.table import parse_table

MAX_SHEETS = 20
MAX_ROWS = 1_048_576  # Excel's own limit
MAX_OTHER_PART_BYTES = 20_000_000  # the shared strings and the styles are held whole
_NAME = "xlsx"
_WORKBOOK = "xl/workbook.xml"
# A member that tells each other kind of document that is a zip.
_OTHER_KINDS = {
    "xl/workbook.bin": "Excel (xlsb)",
    "word/document.xml": "Word",
    "ppt/presentation.xml": "PowerPoint",
    "META-INF/manifest.xml": "OpenDocument",
    "Index/Document.iwa": "Apple Numbers / Pages",
}
_MAX_CELL_CHARS = 300
_UNREAD_PART = re.compile(r"xl/(?:calcChain\.xml|media/|charts/|drawings/|printerSettings/)")
_BLANK_OR_MARK = b" \t\r\n\0\xef\xbb\xbf\xfe\xff"
_MIN_SHEET_S = 2.0  # a sheet with fewer numbers is rather a summary
_HEAD_ROWS = 5_000
_CHUNK_BYTES = 1 << 18


def is_document(archive: zip_file.Zip) -> bool:
    """Then it is one file to its owner, and no archive."""
    return not {_WORKBOOK, *_OTHER_KINDS}.isdisjoint(archive.names)


def read_xlsx(source: Source, options: Options) -> Recording:
    """From the first sheet that holds a recording."""
    import openpyxl

    _check(zip_file.Zip(source), options.max_unpacked_bytes)
    errors: list[InputError] = []
    short: list[Recording] = []
    with source.open("rb") as file, quiet("openpyxl"):
        with parsing(_NAME):
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        for sheet in [each for each in book.worksheets if each.sheet_state == "visible"][:MAX_SHEETS]:
            try:
                recording = read_table(parse_table(_lines(sheet), 0, options.max_samples), source.name, options)
            except InputError as error:
                errors.append(error)
            else:
                if recording.duration_s >= _MIN_SHEET_S:
                    return recording
                short.append(recording)
    errors.sort(key=lambda error: (not isinstance(error, NeedsOption), isinstance(error, NotARecordingError)))
    if short and not (errors and isinstance(errors[0], NeedsOption)):
        return short[0]
    raise errors[0] if errors else InputError(Text("it is empty"))


def _check(archive: zip_file.Zip, max_bytes: int) -> None:
    if _WORKBOOK not in archive.names:
        kind = next((kind for member, kind in _OTHER_KINDS.items() if member in archive.names), None)
        raise other_table(kind) if kind else InputError(zip_file.NESTED)
    archive.check_total(archive.names, max_bytes)
    for name in archive.names:
        with archive.open(name) as part, parsing(_NAME):
            start = part.read(_CHUNK_BYTES)
            if start.lstrip(_BLANK_OR_MARK)[:1] not in (b"<", b""):
                continue  # a picture, or a printer's settings
            if not name.startswith("xl/worksheets/"):
                check_size(archive.size_of(name), MAX_OTHER_PART_BYTES)
            if start and not _UNREAD_PART.match(name):
                check_xml(chain([start], iter(partial(part.read, _CHUNK_BYTES), b"")), streamed=("row", "si"))


def _lines(sheet: Any) -> Iterator[str]:
    """A file leaves out the empty cells at the end of a row, so each is filled to the width of the first rows."""
    rows = _rows(sheet)
    head = list(islice(rows, _HEAD_ROWS))
    width = max(map(len, head), default=0)
    for cells in chain(head, rows):
        yield "\t".join(cells + [""] * (width - len(cells)))


def _rows(sheet: Any) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # some programs write wrong ones
    with parsing(_NAME):
        for count, row in enumerate(sheet.iter_rows(values_only=True), 1):
            check_parts(count, MAX_ROWS)
            cells = [_text(cell) for cell in row[:MAX_COLUMNS]]
            while cells and not cells[-1]:
                cells.pop()
            yield cells


def _text(cell: object) -> str:
    if isinstance(cell, str):
        return narrowed(re.sub(r"[\t\r\n]", " ", cell[:_MAX_CELL_CHARS]))
    if isinstance(cell, date | time):
        return cell.isoformat()
    if isinstance(cell, float) and cell.is_integer():
        return f"{cell:.0f}"
    return "" if cell is None else str(cell)


FORMAT = FileFormat(_NAME, zip_file.SIGNATURE, (".xlsx",), read_xlsx)

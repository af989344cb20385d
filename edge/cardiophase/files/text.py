"""A file's lines, whatever its encoding and line ending."""

import codecs
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from cardiophase.errors import InputError
from cardiophase.files.limits import MAX_LINE_CHARS, MAX_TEXT_BYTES

_SNIFF_BYTES = 65_536
_MARKS = (  # UTF-32's mark begins with UTF-16's, so it comes first
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_OTHER_FORMATS = {
    rb"%PDF": "a PDF",
    rb"ALIVE\0": "a Kardia .atc file",
    rb"0 {7}[ -~]{160}\d\d\.\d\d\.\d\d|\xffBIOSEMI": "an EDF or BDF file",
    rb"PK\x03\x04|\xd0\xcf\x11\xe0": "a spreadsheet or an archive",
    rb"\x1f\x8b": "a compressed file",
    rb"\x89PNG|\xff\xd8\xff": "a picture",
}


@contextmanager
def open_lines(path: Path) -> Iterator[Iterator[str]]:
    size = path.stat().st_size
    if not path.is_file():
        raise InputError("it is a folder or a device, not a file")
    if size > MAX_TEXT_BYTES:
        raise InputError(f"it is {size / 1e6:,.0f} MB; the limit for text is {MAX_TEXT_BYTES / 1e6:,.0f} MB")
    with path.open("rb") as file:
        start = file.read(_SNIFF_BYTES)
    encoding = _encoding(start)
    _refuse_binary(start, encoding, path.suffix)
    with path.open(encoding=encoding, errors="surrogateescape" if "utf-8" in encoding else "replace") as text:
        yield _lines(text)


def _lines(text: TextIO) -> Iterator[str]:
    while line := text.readline(MAX_LINE_CHARS + 1):
        if len(line) > MAX_LINE_CHARS:
            raise InputError(f"it has a line of over {MAX_LINE_CHARS:,} characters; put each sample on its own line")
        yield (line if line.isascii() else _mend(line)).strip("\n\0\x1a\ufeff")


def _mend(line: str) -> str:
    """Read what is not UTF-8 in a legacy code page. A wrong one can only leave a name or a unit unrecognised."""

    def decode(match: re.Match[str]) -> str:
        raw = match[0].encode(errors="surrogateescape")
        is_cyrillic = re.search(rb"[\xc0-\xff]{3}|\xec\xc2", raw)
        return raw.decode("cp1251" if is_cyrillic else "cp1252", errors="replace")

    return re.sub("[\udc80-\udcff]+", decode, line)


def _encoding(start: bytes) -> str:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if start[offset::2].count(0) > len(start) / 4:
            return encoding
    return "utf-8"


def _refuse_binary(start: bytes, encoding: str, suffix: str) -> None:
    for pattern, kind in _OTHER_FORMATS.items():
        if re.match(pattern, start):
            raise InputError(f"it is {kind}; only WFDB records and delimited text (CSV) can be read")
    text = start.decode(encoding, errors="replace")
    if len(re.findall(r"[\x00-\x08\x0e-\x19]", text)) > len(text) / 50:
        hint = "a WFDB data file needs its .hea header beside it" if suffix == ".dat" else "nor is it a WFDB record"
        raise InputError(f"it is not text; {hint}")

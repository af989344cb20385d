"""A file's lines, whatever its encoding and line ending."""

import codecs
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TextIO

from cardiophase.core.errors import InputError
from cardiophase.core.labels import MV_PER_UNIT, fold
from cardiophase.core.text import Text
from cardiophase.files.format import NotARecordingError
from cardiophase.files.limits import MAX_LINE_CHARS
from cardiophase.files.source import Source, part_of
from cardiophase.files.units import SECONDS_PER_UNIT

_SNIFF_BYTES = 65_536
_MARKS = (  # UTF-32's mark begins with UTF-16's, so it comes first
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_NARROW = {0xFF00 + offset: 0x20 + offset for offset in range(1, 0x5F)}  # from full-width digits and signs
_CYRILLIC_WORDS = {*MV_PER_UNIT, *SECONDS_PER_UNIT, "экг", "время", "частота", "отведение"}


@contextmanager
def open_lines(source: Source) -> Iterator[Iterator[str]]:
    start = part_of(source, _SNIFF_BYTES)
    encoding = unicode_encoding(start)
    _refuse_binary(start, encoding, source.suffix)
    with io.TextIOWrapper(source.open("rb"), encoding, "surrogateescape" if "utf-8" in encoding else "replace") as text:
        yield _lines(text)


def whole_text(raw: bytes) -> str:
    """For formats whose names and numbers are ASCII, but for a micro sign. What a file declares is often untrue."""
    encoding = unicode_encoding(raw[:_SNIFF_BYTES])
    try:
        return raw.decode(encoding).strip()
    except UnicodeError:
        return raw.decode("cp1252" if encoding == "utf-8" else encoding, errors="replace").strip()


def decoded(raw: bytes) -> str:
    return _mend(raw.decode(errors="surrogateescape"))


def narrowed(text: str) -> str:
    return text.translate(_NARROW)


def _lines(text: TextIO) -> Iterator[str]:
    while line := text.readline(MAX_LINE_CHARS + 1):
        if len(line) > MAX_LINE_CHARS:
            raise InputError(
                Text(
                    "it has a line of over {limit:,} characters; put each sample on its own line", limit=MAX_LINE_CHARS
                )
            )
        yield (line if line.isascii() else narrowed(_mend(line))).strip("\n\0\x1a\ufeff")


def _mend(line: str) -> str:
    """Read what is not UTF-8 in a legacy code page. A wrong one can only leave a name or a unit unrecognised."""
    with suppress(UnicodeError):
        return line.encode("cp1252").decode()  # UTF-8 that a spreadsheet took for its code page and saved again
    return re.sub("[\udc80-\udcff]+", lambda match: _legacy(match[0].encode(errors="surrogateescape")), line)


def _legacy(raw: bytes) -> str:
    for encoding in ("cp1251", "cp866", "koi8_r") if len(raw) > 1 else ():
        if fold(word := raw.decode(encoding, errors="replace")) in _CYRILLIC_WORDS:
            return word
    return raw.decode("cp1251" if re.search(rb"[\xc0-\xff]{3}", raw) else "cp1252", errors="replace")


def unicode_encoding(start: bytes) -> str:
    """By its mark or its zeros; else UTF-8, which it may turn out not to be."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if start[offset::2].count(0) > len(start) / 4:
            return encoding
    return "utf-8"


def _refuse_binary(start: bytes, encoding: str, suffix: str) -> None:
    text = start.decode(encoding, errors="replace")
    if len(re.findall(r"[\x00-\x08\x0e-\x19]", text)) <= len(text) / 50:
        return
    if suffix in (".dat", ".mat"):
        raise InputError(Text("it is not text; if it is a WFDB data file, it needs its .hea header beside it"))
    raise NotARecordingError(Text("it is not text, nor in any format that can be read"))

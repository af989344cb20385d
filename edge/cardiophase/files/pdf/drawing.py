"""The stroked lines and the text of a PDF's pages, through pypdf and within limits."""

import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from cardiophase.analysis.dsp.arrays import Floats
from cardiophase.core.errors import InputError
from cardiophase.core.text import Text
from cardiophase.files.format import NotARecordingError, parsing, quiet
from cardiophase.files.limits import check_depth, check_parts, check_unpacked
from cardiophase.files.source import Source, whole

MAX_PDF_BYTES = 20_000_000
MAX_PAGES = 50  # Kardia draws five minutes of six leads on 38
MAX_STREAM_BYTES = 4_000_000  # a page of Apple's takes a tenth of that
MAX_CONTENT_BYTES = 20_000_000
MAX_OPERATIONS = 1_000_000
_STREAM_COST = 100  # in operations, so that empty drawings that call each other end soon too
_STROKES = {b"S", b"s", b"B", b"B*", b"b", b"b*"}
_OTHER_ENDS = {b"f", b"F", b"f*", b"n"}
_CURVES = {b"c", b"v", b"y"}


@dataclass(frozen=True)
class Page:
    lines: list[Floats]  # each a row of x and y for every point, in points from the lower left corner
    text: Callable[[], str]  # slow, so only on demand


@contextmanager
def open_pages(source: Source) -> Iterator[Iterator[Page]]:
    import pypdf

    data = whole(source, MAX_PDF_BYTES)
    kinds = ("array_based_stream", "lzw", "run_length", "zlib", "brotli", "ascii85")
    limits: dict[str, Any] = {f"{kind}_maximum_output_length": MAX_STREAM_BYTES for kind in kinds}
    limits |= {"stream_parsing_work_maximum_count": MAX_OPERATIONS, "jbig2dec_binary": None}
    with parsing("PDF"), quiet("pypdf"), np.errstate(all="raise", under="ignore"), pypdf.apply_configuration(**limits):
        try:
            reader = pypdf.PdfReader(io.BytesIO(data))
            if len(reader.pages) > MAX_PAGES:
                raise NotARecordingError(
                    Text("it is a PDF of over {limit} pages, and so no ECG report", limit=MAX_PAGES)
                )
            pen = _Pen(reader)
            yield (Page(pen.lines_of(page), partial(_text_of, page)) for page in reader.pages)
        except (pypdf.errors.FileNotDecryptedError, pypdf.errors.DependencyError) as error:
            raise InputError(Text("it is locked with a password; save a copy without one")) from error
        except pypdf.errors.LimitReachedError as error:
            raise InputError(Text("a part of this PDF is over the limits of size or nesting")) from error


class _Pen:
    """Follows the drawing operators. Its limits hold over all pages, since they can share one content."""

    def __init__(self, reader: Any) -> None:
        self._reader = reader
        self._bytes = self._operations = 0

    def lines_of(self, page: Any) -> list[Floats]:
        return list(self._follow(page.get("/Contents"), page.get("/Resources"), np.eye(3), 0))

    def _follow(self, content: Any, resources: Any, matrix: Floats, depth: int) -> Iterator[Floats]:
        saved: list[Floats] = []
        paths: list[list[Any]] = []
        for operands, operator in self._operations_of(content, depth):
            if operator == b"l" and paths:
                paths[-1].append(operands)
            elif operator == b"m" or operator in _CURVES:
                paths.append([operands[-2:]])
            elif operator in _STROKES:
                yield from (
                    np.array(path, np.float64) @ matrix[:2, :2] + matrix[2, :2] for path in paths if len(path) > 1
                )
                paths = []
            elif operator in _OTHER_ENDS:
                paths = []
            elif operator == b"cm":
                matrix = _matrix(operands) @ matrix
            elif operator == b"q":
                saved.append(matrix)
            elif operator == b"Q" and saved:
                matrix = saved.pop()
            elif operator == b"Do" and (form := _form(resources, operands[0])) is not None:
                inner = _matrix(form["/Matrix"]) @ matrix if "/Matrix" in form else matrix
                yield from self._follow(form, form.get("/Resources", resources), inner, depth + 1)

    def _operations_of(self, content: Any, depth: int) -> list[tuple[Any, bytes]]:
        from pypdf.generic import ContentStream

        check_depth(depth)
        stream = ContentStream(content, self._reader)
        self._bytes += len(stream.get_data())
        check_unpacked(self._bytes, self._bytes, MAX_CONTENT_BYTES)
        self._operations += _STREAM_COST + len(stream.operations)
        check_parts(self._operations, MAX_OPERATIONS)
        return stream.operations


def _text_of(page: Any) -> str:
    with suppress(Exception):  # an odd font must not cost the trace
        return str(page.extract_text())
    return ""


def _form(resources: Any, name: str) -> Any:
    """The drawing of that name; None for a picture."""
    try:
        found = resources.get_object()["/XObject"][name]
    except (AttributeError, KeyError):
        return None
    return found if found.get("/Subtype") == "/Form" else None


def _matrix(numbers: Any) -> Floats:
    return np.column_stack([np.array(numbers, np.float64).reshape(3, 2), [0, 0, 1]])

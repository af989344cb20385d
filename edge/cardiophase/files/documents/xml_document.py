"""XML within limits. No DTD or entity is ever fetched or expanded."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from cardiophase.core.errors import InputError
from cardiophase.core.text import Text
from cardiophase.files.limits import check_depth, check_parts
from cardiophase.files.source import Source, whole
from cardiophase.files.text.decoding import whole_text

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

MAX_XML_BYTES = 50_000_000
MAX_XML_PARTS = 500_000  # elements and attributes
_CHUNK_CHARS = 1 << 18


def parse_xml(source: Source) -> "Element":
    """The root, with no namespace in any tag."""
    from defusedxml.ElementTree import fromstring

    text = whole_text(whole(source, MAX_XML_BYTES))
    check_xml((text[at : at + _CHUNK_CHARS].encode() for at in range(0, len(text), _CHUNK_CHARS)), "utf-8")
    root: Element = fromstring(text)
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def check_xml(chunks: Iterable[bytes], encoding: str | None = None, *, streamed: tuple[str, ...] = ()) -> None:
    """Counts without building a tree. An element named in `streamed` is dropped once read, so it counts no longer."""
    from xml.parsers import expat

    counts_before: list[int] = []  # for each open element
    count = pending = 0

    def start(_: str, attributes: dict[str, str]) -> None:
        nonlocal count, pending
        counts_before.append(count)
        count, pending = count + 1 + len(attributes), 0
        check_depth(len(counts_before))
        check_parts(count, MAX_XML_PARTS)

    def end(name: str) -> None:
        nonlocal count
        before = counts_before.pop()
        count = before if name.rpartition(":")[2] in streamed else count

    def refuse_entity(*_: object) -> None:
        raise InputError(Text("its XML declares entities, which no ECG needs"))

    parser = expat.ParserCreate(encoding)
    parser.StartElementHandler, parser.EndElementHandler, parser.EntityDeclHandler = start, end, refuse_entity
    for chunk in chunks:
        pending += chunk.count(b"=")  # a tag's attributes are all held before any is reported
        check_parts(pending, MAX_XML_PARTS)
        parser.Parse(chunk)
    parser.Parse(b"", True)

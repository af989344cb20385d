"""The part of a file that tells its format, and patterns for it."""

import re

from cardiophase.files.source import Source, part_of, size_of
from cardiophase.files.text.decoding import unicode_encoding

_OPENING_BYTES = 65_536
# Possessive, so that a file of nothing but comments is not searched over and over.
_PROLOG = rb"(?:\s|<\?.*?\?>|<!--.*?-->|<!(?i:DOCTYPE)[^>\[]*+(?:\[.*?\]\s*)?>)*+"
JSON = rb'\s*+(?:\[\s*+)?\{\s*+"'


def opening(source: Source) -> bytes:
    """The start of a file; of Unicode text, as UTF-8 without a mark. JSON has its keys in any order, so its end too."""
    start = part_of(source, _OPENING_BYTES)
    encoding = unicode_encoding(start)
    text = start.decode(encoding, errors="replace").encode()
    if re.match(JSON, text):
        end = part_of(source, _OPENING_BYTES, max(size_of(source) - _OPENING_BYTES, 0))
        return text + end.replace(b"\0", b"")  # which leaves the ASCII of any encoding
    is_text = encoding != "utf-8" and re.match(rb"[ -~\s]{16}", text)  # a binary file may be half zeros too
    return text if is_text else start


def xml_root(name: bytes) -> bytes:
    """A pattern for XML whose root has this name, in any namespace. The name is its first group."""
    return rb"(?s)%b<(?:[-\w]+:)?(%b)[\s>/]" % (_PROLOG, name)


def json_with(*keys: bytes) -> bytes:
    """A pattern for JSON that holds all these keys."""
    return rb"(?s)(?=%b)" % JSON + b"".join(rb'(?=.*?"(?:%b)"\s*:)' % key for key in keys)

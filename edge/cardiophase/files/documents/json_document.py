"""JSON within limits."""

import json
import re
from collections.abc import Iterator
from typing import Any

from cardiophase.files.limits import MAX_DEPTH, check_depth, check_parts
from cardiophase.files.source import Source, whole
from cardiophase.files.text.decoding import whole_text

Json = dict[str, Any]

MAX_JSON_BYTES = 150_000_000  # our own FHIR export has up to 20 million samples
MAX_JSON_VALUES = 5_000_000
MAX_JSON_CONTAINERS = 1_000_000
_BETWEEN = re.compile(r"[\s,]*")


def parse_json(source: Source) -> list[Any]:
    """The documents in the file, for a log may have one a line."""
    text = whole_text(whole(source, MAX_JSON_BYTES))
    check_parts(text.count("{") + text.count("["), MAX_JSON_CONTAINERS)
    check_parts(text.count(","), MAX_JSON_VALUES)
    documents, decoder, at = list[Any](), json.JSONDecoder(), 0
    while at < len(text):
        if text[at] not in "{[":
            raise ValueError("neither an object nor a list")
        try:
            document, at = decoder.raw_decode(text, at)
        except RecursionError:
            check_depth(MAX_DEPTH + 1)
        documents.append(document)
        at = between.end() if (between := _BETWEEN.match(text, at)) else at
    return documents


def objects_in(value: Any, keys: tuple[str, ...] = (), depth: int = 0) -> Iterator[tuple[tuple[str, ...], Json]]:
    """Every object in the order of the file, with the keys that lead to it."""
    check_depth(depth)
    if isinstance(value, dict):
        yield keys, value
        for key, item in value.items():
            if isinstance(item, dict | list):
                yield from objects_in(item, (*keys, key), depth + 1)
    else:
        for item in value:
            if isinstance(item, dict | list):
                yield from objects_in(item, keys, depth + 1)

"""One file inside gzip."""

import gzip
import re

from cardiophase.files.format import parsing
from cardiophase.files.limits import check_unpacked
from cardiophase.files.source import MemoryFile, Source, part_of, size_of

_CHUNK_BYTES = 1 << 20


def is_gzip(source: Source) -> bool:
    return part_of(source, 3) == b"\x1f\x8b\x08"


def gunzipped(source: Source, max_bytes: int) -> MemoryFile:
    """The size that gzip states wraps round, so it is counted first, and only then is memory taken."""
    packed_bytes, size = size_of(source), 0
    with source.open("rb") as packed, parsing("gzip"), gzip.GzipFile(fileobj=packed) as file:
        while chunk := file.read(_CHUNK_BYTES):
            size += len(chunk)
            check_unpacked(size, packed_bytes, max_bytes)
        file.seek(0)
        return MemoryFile(re.sub(r"(?i)\.gz$", "", source.name), file.read(size))

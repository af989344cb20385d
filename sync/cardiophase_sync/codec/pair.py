"""Version 2 of the format: a record of lead I and one of lead II, which need not share their time, rate or length."""

import io

from cardiophase_sync.codec.base import RecordError, require
from cardiophase_sync.codec.header import CUT_SHORT, MAGIC, read_varint, take, varint

PAIR = MAGIC + b"\x02"


def join(first: bytes, second: bytes | None) -> bytes:
    """Without a `second`, it is the first as it stands."""
    return PAIR + varint(len(first)) + first + second if second else first


def split(record: bytes) -> tuple[bytes, bytes | None]:
    """The parts have their own checksums, which are not checked here."""
    if not record.startswith(PAIR):
        return record, None
    stream = io.BytesIO(record[len(PAIR) :])
    first, second = take(stream, read_varint(stream)), stream.read()
    if not second:
        raise RecordError(CUT_SHORT)
    require(not (first.startswith(PAIR) or second.startswith(PAIR)), "it holds a pair within a pair")
    return first, second

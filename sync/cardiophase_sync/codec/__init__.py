"""The record codec. `docs/record-format.md` specifies what it writes, and `docs/compression.md` how well it does."""

from cardiophase_sync.codec.base import RecordError
from cardiophase_sync.codec.container import Reader, read_header, write_record
from cardiophase_sync.codec.header import EXTENSION, MAGIC, MAX_SAMPLES, Header, Lead

__all__ = [
    "EXTENSION",
    "MAGIC",
    "MAX_SAMPLES",
    "Header",
    "Lead",
    "Reader",
    "RecordError",
    "read_header",
    "write_record",
]

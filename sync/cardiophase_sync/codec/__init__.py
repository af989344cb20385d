"""The record codec. `docs/record-format.md` specifies what it writes, and `docs/files.md` how well it does."""

from cardiophase_sync.codec.base import RecordError
from cardiophase_sync.codec.block import Block
from cardiophase_sync.codec.container import Reader, read_header, write_record
from cardiophase_sync.codec.encoding import BlockEncoder
from cardiophase_sync.codec.header import EXTENSION, MAGIC, MAX_SAMPLES, PRDN_GRAIN, Header, Lead, block_samples_for
from cardiophase_sync.codec.pair import PAIR, join, split

__all__ = [
    "EXTENSION",
    "MAGIC",
    "MAX_SAMPLES",
    "PAIR",
    "PRDN_GRAIN",
    "Block",
    "BlockEncoder",
    "Header",
    "Lead",
    "Reader",
    "RecordError",
    "block_samples_for",
    "join",
    "read_header",
    "split",
    "write_record",
]

"""Recordings as compact, self-contained records with a measured error. `docs/files.md` describes them."""

from cardiophase.compression.records import compress, decompress, read_header, read_headers
from cardiophase_sync.codec import EXTENSION, MAGIC, MAX_SAMPLES, Header

__all__ = ["EXTENSION", "MAGIC", "MAX_SAMPLES", "Header", "compress", "decompress", "read_header", "read_headers"]

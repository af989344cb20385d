"""Recordings in the files that people have. `docs/files.md` describes each format."""

from cardiophase.files.csv_writer import write_csv
from cardiophase.files.limits import MAX_UPLOAD_BYTES
from cardiophase.files.options import NeedsOption
from cardiophase.files.reading import read, read_all
from cardiophase.files.uploads import group_uploads, read_upload

__all__ = ["MAX_UPLOAD_BYTES", "NeedsOption", "group_uploads", "read", "read_all", "read_upload", "write_csv"]

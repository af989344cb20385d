"""Recordings in files: WFDB records and delimited text. `docs/files.md` describes both."""

import os
from pathlib import Path

from cardiophase.errors import InputError
from cardiophase.files.csv_writer import write_csv
from cardiophase.files.delimited import read_delimited
from cardiophase.files.wfdb_record import find_header, read_wfdb
from cardiophase.recording import Recording

__all__ = ["read", "write_csv"]


def read(
    path: str | os.PathLike[str], *, lead: str | None = None, rate_hz: float | None = None, unit: str | None = None
) -> Recording:
    """Read one lead of a local file: the one named `lead`, else lead I, else the only one.

    `rate_hz` and `unit` (V, mV, uV, nV, or counts for an unknown gain) supply what the file leaves out.
    Whatever cannot be read without guessing raises `InputError`, which names the file and the cause.
    """
    file = Path(path)
    try:
        if header := find_header(file):
            return read_wfdb(header, lead=lead, rate_hz=rate_hz, unit=unit)
        return read_delimited(file, lead=lead, rate_hz=rate_hz, unit=unit)
    except OSError as error:
        raise InputError(f"{file}: {error.strerror or error}") from error
    except InputError as error:
        raise InputError(f"{file}: {error}") from error

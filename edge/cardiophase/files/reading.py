"""Tells a file's format by what it holds, and hands it to its reader."""

import os
import re
from pathlib import Path

from cardiophase.core.errors import InputError
from cardiophase.core.recording import Recording, checked_rate_hz
from cardiophase.core.text import Text, text_of_error
from cardiophase.files import atc, edf_record, own_record
from cardiophase.files.limits import check_size
from cardiophase.files.options import Options
from cardiophase.files.text.delimited import read_delimited
from cardiophase.files.wfdb_record import find_header, read_wfdb

FORMATS = (atc.FORMAT, edf_record.FORMAT, own_record.FORMAT)  # anything else is read as delimited text


def read(
    path: str | os.PathLike[str], *, lead: str | None = None, rate_hz: float | None = None, unit: str | None = None
) -> Recording:
    """Read one lead of a local file: the one named `lead`, else lead I, else the only ECG.

    Unless `lead` is given, a file with leads I and II gives both: the second is the recording's `lead_ii`.
    `rate_hz` and `unit` (V, mV, uV, nV, or counts for an unknown gain) supply what the file leaves out.
    Whatever cannot be read without guessing raises `InputError`, which names the file and the cause.
    """
    return read_as(str(Path(path)), Path(path), Options(lead, rate_hz, unit))


def read_as(name: str, path: Path, options: Options) -> Recording:
    """Errors call the file `name`."""
    try:
        return _read(path, options)
    except OSError as error:
        raise InputError(_named(name, Text("it cannot be opened").with_detail(error.strerror or error))) from error
    except MemoryError as error:
        raise InputError(_named(name, Text("it is too long for this computer's memory"))) from error
    except InputError as error:
        cause = text_of_error(error)
        error.args = (_named(name, cause if isinstance(cause, Text) else Text("it is damaged").with_detail(cause)),)
        raise


def _named(name: str, cause: Text) -> Text:
    """A page shows the name elsewhere, so it is no part of the template."""
    return cause.with_prefix(f"{name}: ")


def _read(path: Path, options: Options) -> Recording:
    if options.rate_hz is not None:
        checked_rate_hz(options.rate_hz)
    if header := find_header(path):
        return read_wfdb(header, options)
    size = path.stat().st_size
    if path.is_dir():
        raise InputError(Text("it is a folder; name the files in it"))
    if not path.is_file():
        raise InputError(Text("it is a pipe or a device; save the recording as a file first"))
    check_size(size)
    with path.open("rb") as file:
        start = file.read(256)
    for each in FORMATS:
        if re.match(each.signature, start):
            return each.read(path, options)
    try:
        return read_delimited(path, options)
    except InputError as error:
        named = next((each.name for each in FORMATS if path.suffix.lower() in each.suffixes), None)
        if named and size and type(error) is InputError:
            cause = Text("it does not begin as {kind} files do, and {cause}", kind=named, cause=text_of_error(error))
            raise InputError(cause) from error
        raise

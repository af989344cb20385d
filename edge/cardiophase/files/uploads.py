"""Reads files that came as bytes. Their names are a stranger's, and only the last part of each is used."""

import re
import tempfile
from collections.abc import Mapping
from functools import partial
from pathlib import Path

from cardiophase.core.errors import InputError
from cardiophase.core.recording import Recording
from cardiophase.core.text import Text
from cardiophase.files.containers.selection import owners
from cardiophase.files.entries import Entry, entries_of
from cardiophase.files.limits import MAX_SAMPLES, MAX_UPLOAD_BYTES
from cardiophase.files.options import Options
from cardiophase.files.reading import only_recording
from cardiophase.files.source import MemoryFile
from cardiophase.files.wfdb_record import find_header, read_wfdb


def group_uploads(files: Mapping[str, bytes]) -> list[dict[str, bytes]]:
    """One group for each recording or zip. A WFDB header comes first in its group, with the files that belong to it."""
    paths = {_base(name): name for name in files}
    if len(paths) < len(files):  # then their folders tell them apart
        paths = {name.replace("\\", "/"): name for name in files}
    owner = {paths[part]: paths[it] for part, it in owners(paths, lambda path: files[paths[path]]).items()}
    groups = {owner.get(name, name): dict[str, bytes]() for name in files}
    for name in [*groups, *files]:
        groups[owner.get(name, name)][name] = files[name]
    return list(groups.values())


def upload_entries(group: Mapping[str, bytes]) -> list[Entry]:
    """The recording in one of `group_uploads`, or those in it if it is a zip."""
    first = next(iter(group))
    name = _base(first)[-200:]
    if name.lower().endswith(".hea"):
        return [Entry(name, partial(_read_record, group))]
    return entries_of(MemoryFile(name, bytes(group[first])), name)


def read_upload(
    files: bytes | Mapping[str, bytes],
    *,
    lead: str | None = None,
    rate_hz: float | None = None,
    unit: str | None = None,
    max_samples: int = MAX_SAMPLES,
) -> Recording:
    """Like `read`, for one file's bytes or for the files of one recording by their names.

    A small file can claim many samples, so `max_samples` bounds what it may unpack to.
    """
    files = files if isinstance(files, Mapping) else {"upload": files}
    if (size := sum(map(len, files.values()))) > MAX_UPLOAD_BYTES:
        raise InputError(
            Text(
                "the upload is {size_mb:,.0f} MB; the limit is {limit_mb:,.0f} MB",
                size_mb=size / 1e6,
                limit_mb=MAX_UPLOAD_BYTES / 1e6,
            )
        )
    groups = group_uploads(files)
    if len(groups) != 1:
        raise InputError(Text("the upload holds {count} recordings; give one at a time", count=len(groups)))
    return only_recording(upload_entries(groups[0]), Options(lead, rate_hz, unit, max_samples))


def _read_record(group: Mapping[str, bytes], options: Options) -> Recording:
    """The wfdb package reads only from disk."""
    try:
        with tempfile.TemporaryDirectory(prefix="cardiophase-") as folder:
            for name, data in group.items():
                Path(folder, _on_disk(name)).write_bytes(data)
            header = Path(folder, _on_disk(next(iter(group))))
            return read_wfdb(find_header(header) or header, options)
    except OSError as error:
        raise InputError(Text("the upload cannot be kept while it is read").with_hint(str(error.strerror))) from error


def _base(name: str) -> str:
    return "".join(each if each.isprintable() else "?" for each in re.split(r"[/\\]", name)[-1]) or "upload"


def _on_disk(name: str) -> str:
    return re.sub(r"[^-\w.]|^\.", "_", _base(name)[-200:], flags=re.ASCII)

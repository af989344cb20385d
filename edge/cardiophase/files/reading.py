"""The calls that read a path."""

import os
from collections.abc import Callable, Iterator, Sequence
from itertools import islice

from cardiophase.core.errors import InputError
from cardiophase.core.recording import Recording
from cardiophase.core.text import Text
from cardiophase.files.entries import NO_RECORDING, Entry, entries_at, named
from cardiophase.files.options import Options


def read(
    path: str | os.PathLike[str], *, lead: str | None = None, rate_hz: float | None = None, unit: str | None = None
) -> Recording:
    """Read one lead of a local file: the one named `lead`, else lead I, else the only ECG.

    Unless `lead` is given, a file with leads I and II gives both: the second is the recording's `lead_ii`.
    `rate_hz` and `unit` (V, mV, uV, nV, or counts for an unknown gain) supply what the file leaves out.
    Whatever cannot be read without guessing raises `InputError`, which names the file and the cause.
    A folder or a zip must hold just one recording; `read_all` reads several.
    """
    return only_recording(entries_at(os.fspath(path)), Options(lead, rate_hz, unit))


def read_all(
    path: str | os.PathLike[str],
    *,
    lead: str | None = None,
    rate_hz: float | None = None,
    unit: str | None = None,
    on_error: Callable[[InputError], object] | None = None,
) -> Iterator[tuple[str, Recording]]:
    """The name and the recording of each file in a folder or a zip, one at a time. A single file will do too.

    Files that are no recordings are passed over. One that cannot be read raises `InputError`, unless `on_error`
    takes that, and then the rest are read.
    """
    return _recordings(entries_at(os.fspath(path)), Options(lead, rate_hz, unit), on_error)


def only_recording(entries: Sequence[Entry], options: Options) -> Recording:
    (first, recording), *others = islice(_recordings(entries, options), 2)
    if others:
        cause = Text("it is a folder or a zip of several recordings; name one, such as {first}", first=first)
        raise InputError(named(entries[0].within or first, cause))
    return recording


def _recordings(
    entries: Sequence[Entry], options: Options, on_error: Callable[[InputError], object] | None = None
) -> Iterator[tuple[str, Recording]]:
    passed_over = 0
    for entry in entries:
        try:
            recording = entry.read(options)
        except InputError as error:
            passed_over += entry.is_passed_over(error)
            if passed_over == len(entries) > 1:
                error = InputError(named(entry.within or entry.name, NO_RECORDING))
            elif entry.is_passed_over(error) and len(entries) > 1:
                continue
            if on_error is None:
                raise error
            on_error(error)
        else:
            yield entry.name, recording

"""Goes through files one by one, so that a bad one does not stop the rest."""

from __future__ import annotations

import argparse
import math
import sys
from collections.abc import Callable, Sequence
from contextlib import nullcontext, suppress
from functools import partial
from typing import TYPE_CHECKING, Any

from cardiophase.cli import options
from cardiophase.core.errors import CardiophaseError, InputError
from cardiophase.terminal.arguments import add_json
from cardiophase.terminal.output import complain, print_caveat, print_result, reader_may_leave
from cardiophase.terminal.progress import Progress

if TYPE_CHECKING:
    from cardiophase.analysis.result import Analysis
    from cardiophase.core.recording import Recording
    from cardiophase.core.subject import Subject

_KEPT_SAMPLES = 8_000_000


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", metavar="FILE", nargs="+", help=options.FILE_FORMATS)
    options.add_reading(parser)
    options.add_subject(parser)
    add_json(parser)


def run(
    arguments: argparse.Namespace,
    finish: Callable[[str, Any, Analysis], dict[str, Any]],
    *,
    only_prints: bool,
    subject: Callable[[Recording], Subject] | None = None,
    by_date: bool = False,
    streams: bool = False,
) -> int:
    """Prints what `finish` makes of each file's analysis. Returns 1 if any file could not be read.

    Results are printed in the order of the files, even where they are finished `by_date`. Unless the job
    `only_prints`, it goes on to the last file even when nobody reads the output any more. With `streams`,
    `finish` may get a long file as a `Stream`.
    """
    from cardiophase.files import read
    from cardiophase.files.long import try_stream
    from cardiophase.screening import analyze_recording
    from cardiophase.terminal.preload import load_models

    files, limits = arguments.files, options.loaded_settings(arguments).limits
    read_file = partial(read, lead=arguments.lead, rate_hz=arguments.rate, unit=arguments.unit)
    order, kept = _by_date(files, read_file) if by_date and len(files) > 1 else (range(len(files)), {})
    results: dict[int, dict[str, Any] | None] = {}  # by the file's place, until those before it are printed
    failed = printed = 0

    def result_of(place: int) -> dict[str, Any] | None:
        file, about = files[place], None
        try:
            with progress.step(file):
                stream = streams and try_stream(file, **read_file.keywords, on_progress=progress.reading)
                recording: Any = stream or kept.pop(place, None) or read_file(file)
                load_models()
                about = subject(recording) if subject else options.subject(arguments)
                analysis = analyze_recording(recording, limits=limits, subject=about, on_progress=progress.analysing)
        except Exception as error:  # even after one of ours, the other files may be fine
            if isinstance(error, CardiophaseError) and not isinstance(error, InputError) and about is None:
                raise  # the store's, which the next file would meet too
            complain(error if isinstance(error, InputError) else f"{file}: {_unexpected(error)}")
            return None
        return {"file": file, **finish(file, recording, analysis)}

    with reader_may_leave(sys.stdout), Progress(len(files)) as progress:
        for place in order:
            results[place] = result_of(place)
            while printed in results:
                result, printed = results.pop(printed), printed + 1
                failed += result is None
                with nullcontext() if only_prints else reader_may_leave(sys.stdout):
                    if result:
                        print_result(result, as_json=arguments.json)
        if failed < len(files):
            print_caveat(as_json=arguments.json)
    return 1 if failed else 0


def _by_date(files: Sequence[str], read: Callable[[str], Recording]) -> tuple[Sequence[int], dict[int, Recording]]:
    """The files' places from the oldest, with the undated last; and as many recordings as are cheap to keep."""
    times_s, kept, samples = [math.inf] * len(files), {}, 0
    for place, file in enumerate(files):
        with suppress(Exception):  # it is reported in its turn
            recording = read(file)
            times_s[place] = recording.recorded_at.timestamp() if recording.recorded_at else math.inf
            if (samples := samples + len(recording.samples_mv)) <= _KEPT_SAMPLES:
                kept[place] = recording
    return sorted(range(len(files)), key=times_s.__getitem__), kept


def _unexpected(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "it is too long for this computer's memory"
    return f"it could not be analysed ({type(error).__name__}: {error})"

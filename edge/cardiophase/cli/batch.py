"""Goes through files one by one, so that a bad one does not stop the rest."""

from __future__ import annotations

import argparse
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from cardiophase.cli import options
from cardiophase.cli.output import complain, print_caveat, print_result
from cardiophase.cli.progress import Progress
from cardiophase.errors import InputError

if TYPE_CHECKING:
    from cardiophase.analysis.result import Analysis
    from cardiophase.recording import Recording


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", metavar="FILE", nargs="+", help=options.FILE_FORMATS)
    options.add_reading(parser)
    options.add_json(parser)


def run(arguments: argparse.Namespace, finish: Callable[[str, Recording, Analysis], dict[str, Any]]) -> int:
    """Prints what `finish` makes of each file's analysis. Returns 1 if any file could not be read."""
    from cardiophase.cli.models import load_models
    from cardiophase.files import read
    from cardiophase.screening import analyze_recording

    limits = options.loaded_settings(arguments).limits
    done = 0
    with Progress(len(arguments.files)) as progress:
        for file in arguments.files:
            try:
                with progress.step(file):
                    recording = read(file, lead=arguments.lead, rate_hz=arguments.rate, unit=arguments.unit)
                    load_models()
                    analysis = analyze_recording(recording, limits=limits)
            except InputError as error:
                complain(error)
            except Exception as error:  # ours or for lack of memory; the other files may be fine all the same
                complain(f"{file}: it could not be analysed ({type(error).__name__}: {error})")
            else:
                print_result({"file": file, **finish(file, recording, analysis)}, as_json=arguments.json)
                done += 1
    if done:
        print_caveat(as_json=arguments.json)
    return 0 if done == len(arguments.files) else 1

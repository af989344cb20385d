"""The command line. A command is a module with `configure(parser)` and `run(arguments)`, listed in COMMANDS.

The first line of its docstring is its help. It imports whatever is slow inside `run`, so that `--help` is quick.
"""

import argparse
import io
import logging
import os
import signal
import sys
from collections.abc import Sequence
from typing import NoReturn

from cardiophase.cli import analyze, demo, generate, history, import_files, run
from cardiophase.cli.output import CAVEAT, complain
from cardiophase.errors import CardiophaseError
from cardiophase.release import version

COMMANDS = {
    "demo": demo,
    "run": run,
    "analyze": analyze,
    "import": import_files,
    "history": history,
    "generate": generate,
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message} (see {self.prog} --help)\n")


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    logging.basicConfig(format="cardiophase: %(message)s")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        return _dispatch(argv)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python complains as it exits
        return 0
    except KeyboardInterrupt:
        complain("stopped before the job was done")
    except (CardiophaseError, OSError) as error:
        complain(error)
    return 1


def _dispatch(argv: Sequence[str] | None) -> int:
    parser = _parser()
    arguments = parser.parse_args(argv)
    if arguments.version:
        print(f"cardiophase {version()}")
        return 0
    if arguments.command is None:
        parser.error(f"choose a command: {', '.join(COMMANDS)}")
    status: int = COMMANDS[arguments.command].run(arguments)
    return status


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="cardiophase", description="A heart-screening recorder.", epilog=CAVEAT)
    parser.add_argument("--version", action="store_true", help="print the release and exit")
    _add_shared(parser, default=None)
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    for name, module in COMMANDS.items():
        summary = (module.__doc__ or "").partition("\n")[0]
        command = commands.add_parser(name, help=summary, description=summary)
        module.configure(command)
        _add_shared(command, default=argparse.SUPPRESS)  # or it would overwrite one given before the command
        command.set_defaults(wrong_call=command.error)
    return parser


def _add_shared(parser: argparse.ArgumentParser, *, default: str | None) -> None:
    data = "the data folder (default: $CARDIOPHASE_DATA, else ~/.local/share/cardiophase)"
    parser.add_argument("--data-dir", metavar="DIR", default=default, help=data)
    settings = "the settings file (default: settings.toml in the data folder)"
    parser.add_argument("--settings", metavar="FILE", default=default, help=settings)

"""The clinic's command line. A module's `register` adds its commands; each imports what is slow when it runs."""

import argparse
import io
import logging
import os
import signal
import sys
from collections.abc import Sequence
from typing import NoReturn

from cardiophase.cli.output import CAVEAT, tell
from cardiophase.errors import CardiophaseError
from cardiophase.release import version
from cardiophase_clinic.cli import backups, demo, devices, records, serving
from cardiophase_clinic.cli.opening import open_clinic
from cardiophase_sync.delivery.errors import DeliveryError

PROGRAM = "cardiophase-clinic"


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message} (see {self.prog} --help)\n")


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    logging.basicConfig(format=f"{PROGRAM}: %(message)s")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        return _dispatch(argv)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python complains as it exits
        return 0
    except ModuleNotFoundError as error:
        tell(f"{PROGRAM}: {error.name} is missing; install the clinic extra: pip install 'cardiophase[clinic]'")
    except KeyboardInterrupt:
        tell(f"{PROGRAM}: stopped before the job was done")
    except (CardiophaseError, DeliveryError, OSError) as error:
        tell(f"{PROGRAM}: {error}")
    return 1


def _dispatch(argv: Sequence[str] | None) -> int:
    parser = _parser()
    arguments, others = parser.parse_known_args(argv)
    if others and arguments.command != "demo":
        parser.error(f"unrecognized arguments: {' '.join(others)}")
    arguments.others = others
    if arguments.version:
        print(f"{PROGRAM} {version()}")
        return 0
    if arguments.command is None:
        parser.error("choose a command")
    if "with_database" in arguments:
        with open_clinic(arguments) as clinic:
            return int(arguments.with_database(clinic.database, arguments))
    return int(arguments.run(arguments))


def _parser() -> argparse.ArgumentParser:
    from cardiophase_clinic.access import commands as access

    parser = _Parser(
        prog=PROGRAM, description="Receives recorders' tests, and shows them to clinicians.", epilog=CAVEAT
    )
    parser.add_argument("--version", action="store_true", help="print the release and exit")
    data = "the data folder (default: $CARDIOPHASE_CLINIC_DATA, else ~/.local/share/cardiophase-clinic)"
    parser.add_argument("--data-dir", metavar="DIR", help=data)
    shared = argparse.ArgumentParser(add_help=False)
    shared.add_argument("--data-dir", metavar="DIR", default=argparse.SUPPRESS, help=data)  # or it would overwrite
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    for module in (demo, serving, devices, records, access, backups):
        module.register(commands, [shared])
    return parser

"""What the recorder's command line and the clinic's share: one-line errors, and their exit statuses."""

import argparse
import io
import logging
import os
import signal
import sys
from collections.abc import Callable
from typing import NoReturn

from cardiophase.cli.output import tell
from cardiophase.errors import CardiophaseError


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message} (see {self.prog} --help)\n")


def exit_status(program: str, job: Callable[[], int], *also_expected: type[Exception]) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    logging.basicConfig(format=f"{program}: %(message)s")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    expected: tuple[type[Exception], ...] = (CardiophaseError, OSError, *also_expected)
    try:
        return job()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python complains as it exits
        return 0
    except KeyboardInterrupt:
        tell(f"{program}: stopped before the job was done")
    except expected as error:
        tell(f"{program}: {error}")
    return 1

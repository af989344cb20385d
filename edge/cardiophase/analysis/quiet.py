"""Keeps a native library's greeting off standard error."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import IO

_STDERR = 2


@contextmanager
def withholding(greeting: bytes) -> Iterator[None]:
    """Holds back standard error for a moment, then passes on every line but those that start with `greeting`.

    Other threads therefore lose nothing. Where there is no standard error or no temporary file, it does nothing.
    """
    with ExitStack() as undo:
        with suppress(OSError):
            kept = undo.enter_context(os.fdopen(os.dup(_STDERR), "wb", buffering=0))
            held = undo.enter_context(tempfile.TemporaryFile())
            undo.callback(_pass_on, held, kept, greeting)
            undo.callback(os.dup2, kept.fileno(), _STDERR)
            os.dup2(held.fileno(), _STDERR)
        yield


def _pass_on(held: IO[bytes], kept: IO[bytes], greeting: bytes) -> None:
    with suppress(OSError):
        held.seek(0)
        kept.writelines(line for line in held if not line.startswith(greeting))

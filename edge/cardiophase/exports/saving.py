"""Writes a file whole or not at all."""

import os
import uuid
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from cardiophase.errors import InputError


def save(path: str | os.PathLike[str], data: bytes | Iterable[bytes]) -> None:
    """A file that was there stays as it was until the new one is complete, and passes its permissions on."""
    pieces = [data] if isinstance(data, bytes) else data
    try:
        if Path(path).exists() and not Path(path).is_file():  # a pipe cannot be replaced, and a folder fails here
            with Path(path).open("wb") as file:
                file.writelines(pieces)
        else:
            _replace(Path(os.path.realpath(path)), pieces)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error


def _replace(path: Path, pieces: Iterable[bytes]) -> None:
    draft = path.with_name(f".{uuid.uuid4().hex}.part")
    try:
        with draft.open("xb") as file:
            with suppress(OSError):  # there is no such file yet, or a memory stick has no permissions
                draft.chmod(path.stat().st_mode)
            file.writelines(pieces)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)

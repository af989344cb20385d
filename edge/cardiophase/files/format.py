"""What the reader of a format declares. `registry.FORMATS` lists them."""

import logging
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from cardiophase.core.errors import InputError
from cardiophase.core.recording import Recording
from cardiophase.core.text import Text
from cardiophase.files.options import Options
from cardiophase.files.source import Source


@dataclass(frozen=True)
class FileFormat:
    name: str
    signature: bytes  # a regular expression for the file's `signatures.opening`, which alone decides
    suffixes: tuple[str, ...]  # only to say what is wrong with a file that has the name and not the content
    read: Callable[[Source, Options], Recording]


class NotARecordingError(InputError):
    """The file is something else, such as a picture. In a folder or an archive it is passed over."""


def damaged(kind: str) -> InputError:
    return InputError(Text("this {kind} file is damaged or cut short", kind=kind))


@contextmanager
def quiet(library: str) -> Iterator[None]:
    """A library reports each flaw that it works round, and real files have many."""
    logger = logging.getLogger(library)
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    finally:
        logger.setLevel(level)


@contextmanager
def parsing(kind: str) -> Iterator[None]:
    """Damage surfaces as nearly any error, in a library as in a document that has a list where a number belongs."""
    try:
        yield
    except (InputError, MemoryError, ImportError):
        raise
    except Exception as error:
        raise damaged(kind) from error

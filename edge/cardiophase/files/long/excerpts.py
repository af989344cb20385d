"""Has the ordinary readers read a piece of a file, so that a long file means just what a short one does."""

import tempfile
from pathlib import Path

from cardiophase.core.recording import Recording
from cardiophase.files.options import Options
from cardiophase.files.reading import read_as


def read_excerpt(name: str, content: bytes, options: Options) -> Recording:
    """`content` is a small file that is whole in itself."""
    with tempfile.TemporaryDirectory(prefix="cardiophase-") as folder:
        (path := Path(folder, name)).write_bytes(content)
        return read_as(name, path, options)

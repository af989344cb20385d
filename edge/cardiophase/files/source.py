"""What a reader is given: a file on disk, or one that came out of an archive or an upload."""

import io
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import BinaryIO, Literal

from cardiophase.files.limits import check_size


@dataclass(frozen=True)
class MemoryFile:
    """Offers the part of `Path` that readers use."""

    name: str
    data: bytes

    @property
    def suffix(self) -> str:
        return PurePosixPath(self.name).suffix

    def open(self, mode: Literal["rb"]) -> BinaryIO:
        return io.BytesIO(self.data)

    def read_bytes(self) -> bytes:
        return self.data


Source = Path | MemoryFile


def size_of(source: Source) -> int:
    return source.stat().st_size if isinstance(source, Path) else len(source.data)


def part_of(source: Source, count: int, start: int = 0) -> bytes:
    with source.open("rb") as file:
        file.seek(start)
        return file.read(count)


def whole(source: Source, max_bytes: int) -> bytes:
    check_size(size_of(source), max_bytes)
    return source.read_bytes()

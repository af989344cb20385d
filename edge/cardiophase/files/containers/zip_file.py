"""The members of a zip, within limits."""

import io
import zipfile
from typing import IO, Any

from cardiophase.core.errors import InputError
from cardiophase.core.text import Text
from cardiophase.files.format import parsing
from cardiophase.files.limits import MAX_FILES, check_count, check_unpacked
from cardiophase.files.source import MemoryFile, Source, part_of, size_of

SIGNATURE = rb"PK(?:\x03\x04|\x05\x06)"
NESTED = Text("it is an archive inside another; unpack the outer one first")
_CHUNK_BYTES = 1 << 20
_DIRECTORY_BYTES = 200  # for each member, with a long name
_ENCRYPTED = 1  # among a member's flags


def is_zip(source: Source) -> bool:
    return part_of(source, 4) in (b"PK\x03\x04", b"PK\x05\x06")


class Zip:
    """Holds no file open, so that a folder may have thousands."""

    def __init__(self, source: Source, kind: str = "zip") -> None:
        self._kind, self._size_bytes = kind, size_of(source)
        with parsing(kind):
            self._archive = zipfile.ZipFile(_Reopened(source))
        check_count(len(self._archive.filelist))
        named = ((info.filename.replace("\\", "/"), info) for info in self._archive.filelist)
        self._members = {name: info for name, info in named if not name.endswith("/")}
        self.names = list(self._members)

    def size_of(self, name: str) -> int:
        return self._members[name].file_size

    def check_total(self, names: list[str], max_bytes: int) -> None:
        check_unpacked(sum(map(self.size_of, names)), self._size_bytes, max_bytes)

    def open(self, name: str) -> IO[bytes]:
        """It gives no more than the size that the member states."""
        info = self._members[name]
        if info.flag_bits & _ENCRYPTED:
            raise InputError(Text("it is locked with a password; save a copy without one"))
        if info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):  # the others unpack without bound
            raise InputError(Text("it is packed by a method other than Deflate; unpack it first"))
        with parsing(self._kind):
            return self._archive.open(info)

    def unpacked(self, name: str, max_bytes: int) -> MemoryFile:
        self.check_total([name], max_bytes)
        with self.open(name) as member, parsing(self._kind), io.BytesIO() as data:
            while chunk := member.read(_CHUNK_BYTES):
                data.write(chunk)
            return MemoryFile(name.rpartition("/")[2], data.getvalue())


class _Reopened(io.RawIOBase):
    def __init__(self, source: Source) -> None:
        self._source, self._size_bytes, self._at = source, size_of(source), 0

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        at = offset + (0, self._at, self._size_bytes)[whence]
        if at < 0:
            raise OSError("seek before the start")
        self._at = at
        return at

    def read(self, size: int = -1) -> Any:
        left = max(0, self._size_bytes - self._at)
        size = left if size < 0 else min(size, left)
        if size > MAX_FILES * _DIRECTORY_BYTES:  # only the directory is read at one go, before it can be counted
            check_count(size // _DIRECTORY_BYTES + 1)
        data = part_of(self._source, size, self._at)
        self._at += len(data)
        return data

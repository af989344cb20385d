"""Keeps a damaged database aside, untouched, and carries what can still be read over into a new one."""

import fcntl
import os
import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

from cardiophase.core.errors import CardiophaseError
from cardiophase.store import state
from cardiophase.store.database import CorruptStoreError, transaction

_TABLES = ("people", "known", "tests", "samples", "notes", "outbox", "retractions", "withdrawals", "updates", "state")
_MAX_MISSES = 5000  # unreadable rows on end, before a table is given up
_PAGE_BYTES = 4096


@dataclass(frozen=True)
class Rescue:
    kept_as: Path
    tests: int  # carried over

    def __str__(self) -> str:
        return f"the database was damaged, and is kept as {self.kept_as}; tests carried over: {self.tests}"


def damaged_copies(path: Path) -> list[Path]:
    return sorted(path.parent.glob(f"{path.stem}.damaged-*{path.suffix}"))


def verify(path: Path) -> None:
    """Raises CorruptStoreError. The samples are left out: they are most of the file, and have their own checksums."""
    with transaction(path, write=False) as connection:
        for table in _TABLES:
            if table != "samples" and connection.execute(f"PRAGMA quick_check({table})").fetchone()[0] != "ok":
                raise CorruptStoreError(f"cannot use {path}: its table of {table} is damaged")


def rescue(path: Path) -> Rescue:
    """Until the new database is whole and on the disk, the damaged one stays where it is."""
    try:
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            fcntl.flock(folder, fcntl.LOCK_EX)
            for left in path.parent.glob("rescue-*"):  # by a power cut
                shutil.rmtree(left, ignore_errors=True)
            with TemporaryDirectory(prefix="rescue-", dir=path.parent) as scratch:
                new = Path(scratch, path.name)
                tests = _carry_over(path, new)
                kept_as = _keep_aside(path)
                os.fsync(folder)
                new.replace(path)
            os.fsync(folder)
        finally:
            os.close(folder)
    except OSError as error:
        raise CardiophaseError(f"{path} is damaged, and cannot be replaced: {error.strerror}") from error
    return Rescue(kept_as, tests)


def _keep_aside(path: Path) -> Path:
    kept_as = next(each for n in count(1) if not (each := path.with_suffix(f".damaged-{n}{path.suffix}")).exists())
    try:
        os.link(path, kept_as)
    except OSError:  # a file system with no links
        shutil.copy2(path, kept_as)
    with suppress(FileNotFoundError):  # it would be played back into the new database
        Path(f"{path}-journal").replace(f"{kept_as}-journal")
    return kept_as


def _carry_over(damaged: Path, new: Path) -> int:
    with transaction(new, write=True):
        pass
    with closing(_open(damaged, new)) as source, transaction(new, write=True) as target:
        for table in _TABLES:
            columns = [column["name"] for column in target.execute(f"PRAGMA table_info({table})")]
            for row in _readable_rows(source, table):
                values = {column: row[column] for column in columns if column in row}
                values.pop("merged_into", None)  # it may name a later row; the feed brings it again
                if table == "tests":
                    _mend_links(target, values)
                insert = f"INSERT OR {'REPLACE' if table == 'outbox' else 'IGNORE'} INTO {table} ({', '.join(values)})"
                with suppress(sqlite3.IntegrityError):  # it belonged to a test that is lost
                    target.execute(f"{insert} VALUES ({', '.join('?' * len(values))})", list(values.values()))
        target.execute("DELETE FROM outbox WHERE kind = 'test' AND test_id NOT IN (SELECT id FROM tests WHERE share)")
        target.execute("DELETE FROM state WHERE key = ?", (state.FEED_CURSOR,))  # the clinic has what is lost of it
        return int(target.execute("SELECT count(*) FROM tests WHERE summary IS NULL").fetchone()[0])


def _open(damaged: Path, empty: Path) -> sqlite3.Connection:
    """The first page is written most often. If it is lost, an empty database's may fit a copy: both began alike."""
    source = _connect(damaged)
    with suppress(sqlite3.Error):
        source.execute("SELECT * FROM tests LIMIT 0")
        return source
    source.close()
    first_page = bytearray(empty.read_bytes()[:_PAGE_BYTES])
    first_page[28:32] = bytes(4)  # the number of pages: go by the file's size
    copy = Path(shutil.copy(damaged, empty.with_suffix(".copy")))
    with copy.open("r+b") as file:
        file.write(first_page)
    return _connect(copy)


def _connect(path: Path) -> sqlite3.Connection:
    source = sqlite3.connect(f"{path.absolute().as_uri()}?immutable=1", uri=True)
    source.row_factory = sqlite3.Row
    with suppress(sqlite3.Error):
        source.execute("PRAGMA writable_schema = ON")  # reads on in a file that was cut short
    return source


def _readable_rows(source: sqlite3.Connection, table: str) -> Iterator[dict[str, object]]:
    """One at a time, stepping over those that cannot be read."""
    wanted, misses = 1, 0
    while misses < _MAX_MISSES:
        query = f"SELECT rowid AS at, * FROM {table} WHERE rowid {'=' if misses else '>='} ? LIMIT 1"
        try:
            row = source.execute(query, (wanted,)).fetchone()
            if not (row or misses):
                return
        except (sqlite3.Error, UnicodeError, MemoryError):
            row = None
        if row and row["at"] >= wanted:
            yield dict(row)
            wanted, misses = row["at"] + 1, 0
        else:
            wanted, misses = wanted + 1, misses + 1


def _mend_links(target: sqlite3.Connection, test: dict[str, object]) -> None:
    """The tests of a person whose row is lost stay together, and nobody can open them until they have a new PIN."""
    if person := test.get("person"):
        unknown = "INSERT OR IGNORE INTO people (id, name, share, badge) VALUES (?, ?, 0, 'sha256$lost')"
        target.execute(unknown, (person, f"Unknown {str(person)[:8]}"))
    if not target.execute("SELECT 1 FROM tests WHERE id = ?", (test.get("rest_test"),)).fetchone():
        test["rest_test"] = None

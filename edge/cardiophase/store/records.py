"""Adds tests to the database and reads them back. Listing them needs no NumPy."""

from __future__ import annotations

import hashlib
import json
import sqlite3
import time
import uuid
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from cardiophase.errors import CardiophaseError, InputError
from cardiophase.release import version
from cardiophase.store.database import transaction

if TYPE_CHECKING:
    from cardiophase.analysis.result import Analysis
    from cardiophase.recording import Recording

Source = Literal["sensor", "import", "demo", "replay"]

FILE_NAME = "tests.sqlite3"
_ENCODING = "zlib-float64le"
_PAGE = 200


@dataclass(frozen=True)
class StoredTest:
    id: str
    number: int
    taken_at: str
    source: Source
    origin: str
    share: bool
    synced: bool
    rate_hz: float
    calibrated: bool
    highpass_hz: float | None
    duration_s: float
    result: dict[str, Any]

    def to_dict(self) -> dict[str, Any]:
        """One flat object: these fields, then the result's keys."""
        return {key: value for key, value in vars(self).items() if key != "result"} | self.result


class Store:
    """Safe to use from several threads and processes. Nothing is created until a test is added."""

    def __init__(self, folder: Path) -> None:
        self.path = folder / FILE_NAME

    def check(self) -> None:
        """Raises the error that adding a test would most likely meet."""
        with transaction(self.path, write=True):
            pass

    def add(self, recording: Recording, analysis: Analysis, *, source: Source, origin: str, share: bool = False) -> str:
        """Returns the test's id once it is on the disk. A recording that was imported before keeps its first entry."""
        raw = recording.samples_mv.astype("<f8").tobytes()
        row = {
            "id": str(uuid.uuid4()),
            "taken_at": datetime.now(UTC).isoformat(timespec="seconds"),
            "boot_id": _boot_id(),
            "uptime_s": time.monotonic(),
            "source": source,
            "origin": origin.encode(errors="replace").decode(),  # a file's name need not be valid text
            "share": share,
            "rate_hz": recording.rate_hz,
            "calibrated": bool(recording.calibrated),
            "highpass_hz": recording.highpass_hz,
            "sample_count": len(recording.samples_mv),
            "sha256": hashlib.sha256(raw).hexdigest(),
            "software": version(),
            "light": analysis.light,
            "result": json.dumps(analysis.to_dict()),
        }
        packed = zlib.compress(raw)
        with transaction(self.path, write=True) as connection:
            if source == "import" and (earlier := _imported_before(connection, row)):
                connection.execute("UPDATE tests SET share = share OR ? WHERE id = ?", (share, earlier))
                return earlier
            insert = f"INSERT INTO tests ({', '.join(row)}) VALUES ({', '.join(f':{key}' for key in row)})"
            number = connection.execute(insert, row).lastrowid
            connection.execute("INSERT INTO samples VALUES (?, ?, ?)", (number, _ENCODING, packed))
        return str(row["id"])

    def tests(self, *, last: int | None = None) -> Iterator[StoredTest]:
        """Oldest first. It reads a page at a time, so a slow reader never keeps a new test from being stored."""
        if not self._exists():
            return
        before = self._select("SELECT number FROM tests ORDER BY number DESC LIMIT 1 OFFSET ?", last) if last else []
        after = before[0]["number"] if before else 0
        while rows := self._select("SELECT * FROM tests WHERE number > ? ORDER BY number LIMIT ?", after, _PAGE):
            yield from map(self._stored_test, rows)
            after = rows[-1]["number"]

    def test(self, test_id: str) -> StoredTest:
        return self._stored_test(self._one("SELECT * FROM tests WHERE id = ?", test_id))

    def recording(self, test_id: str) -> Recording:
        """The samples exactly as they were added."""
        import numpy as np

        from cardiophase.recording import Recording

        row = self._one("SELECT * FROM tests JOIN samples ON test = number WHERE id = ?", test_id)
        try:
            raw = zlib.decompress(row["data"])
        except zlib.error:
            raw = b"damaged"
        if hashlib.sha256(raw).hexdigest() != row["sha256"]:
            raise CardiophaseError(f"the samples of test {test_id} in {self.path} are damaged")
        return Recording(np.frombuffer(raw, "<f8"), row["rate_hz"], bool(row["calibrated"]), row["highpass_hz"])

    def _exists(self) -> bool:
        try:
            self.path.stat()
        except FileNotFoundError:
            return False
        except OSError as error:
            raise CardiophaseError(f"cannot use {self.path}: {error.strerror}") from error
        return True

    def _select(self, query: str, *values: object) -> list[sqlite3.Row]:
        with transaction(self.path, write=False) as connection:
            return connection.execute(query, values).fetchall()

    def _one(self, query: str, test_id: str) -> sqlite3.Row:
        if not (self._exists() and (rows := self._select(query, test_id))):
            raise InputError(f"there is no test {test_id} in {self.path}")
        return rows[0]

    def _stored_test(self, row: sqlite3.Row) -> StoredTest:
        try:
            result = json.loads(row["result"])
        except ValueError as error:
            raise CardiophaseError(f"the result of test {row['id']} in {self.path} is damaged") from error
        return StoredTest(
            **{key: row[key] for key in ("id", "number", "taken_at", "source", "origin", "rate_hz", "highpass_hz")},
            share=bool(row["share"]),
            synced=row["synced_at"] is not None,
            calibrated=bool(row["calibrated"]),
            duration_s=row["sample_count"] / row["rate_hz"],
            result=result,
        )


def _imported_before(connection: sqlite3.Connection, row: dict[str, Any]) -> str | None:
    query = """SELECT id FROM tests WHERE sha256 = :sha256 AND source = 'import' AND rate_hz = :rate_hz
               AND calibrated = :calibrated AND highpass_hz IS :highpass_hz"""
    found = connection.execute(query, row).fetchone()
    return found["id"] if found else None


def _boot_id() -> str | None:
    try:
        return Path("/proc/sys/kernel/random/boot_id").read_text().strip()
    except OSError:
        return None

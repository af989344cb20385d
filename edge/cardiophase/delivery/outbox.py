"""The store's outbox as the courier sees it. The store itself puts a test in, and takes it out if consent ends."""

import json
import sqlite3
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime

from cardiophase.errors import InputError
from cardiophase.store import DamagedError, Store
from cardiophase.store.database import transaction
from cardiophase_sync.delivery.messages import Entry, Letter, Original, Person, ProtocolError, Receipt, Submission


@dataclass(frozen=True)
class Note:
    """What a clinician wrote about a test."""

    test_id: str
    written_at: str
    author: str
    text: str


class Outbox:
    def __init__(self, store: Store) -> None:
        self._store = store

    def waiting(self, limit: int) -> list[Entry]:
        query = "SELECT kind, test_id FROM outbox WHERE rejection IS NULL ORDER BY place, rowid LIMIT ?"
        return [(row["kind"], row["test_id"]) for row in self._select(query, limit)]

    def counts(self) -> tuple[int, int]:
        rows = self._select("SELECT count(*) - count(rejection), count(rejection) FROM outbox")
        return (rows[0][0], rows[0][1]) if rows else (0, 0)

    def rejections(self) -> dict[str, str]:
        """Why each test that was set aside was, by its id."""
        rows = self._select("SELECT test_id, rejection FROM outbox WHERE rejection IS NOT NULL ORDER BY rowid")
        return {row["test_id"]: row["rejection"] for row in rows}

    def notes(self, person: str | None = None, limit: int = -1) -> list[Note]:
        """Everyone's or one person's, newest first."""
        query = """SELECT test_id, written_at, author, text FROM notes CROSS JOIN tests ON tests.id = test_id
                   WHERE ? IS NULL OR person = ? ORDER BY notes.rowid DESC LIMIT ?"""
        return [Note(*row) for row in self._select(query, person, person, limit)]

    def load(self, entry: Entry) -> Submission | Original | None:
        kind, test_id = entry
        return self._submission(test_id) if kind == "test" else self._original(test_id)

    def settle(self, receipts: Sequence[Receipt]) -> None:
        now = datetime.now(UTC).isoformat(timespec="seconds")
        with transaction(self._store.path, write=True) as connection:
            for receipt in receipts:
                entry = (receipt.kind, receipt.id)
                if receipt.rejection and receipt.kind == "test":
                    set_aside = "UPDATE outbox SET rejection = ?, record = NULL WHERE kind = ? AND test_id = ?"
                    connection.execute(set_aside, (receipt.rejection, *entry))
                    continue
                connection.execute("DELETE FROM outbox WHERE kind = ? AND test_id = ?", entry)
                if receipt.kind == "test":
                    connection.execute("UPDATE tests SET synced_at = ? WHERE id = ?", (now, receipt.id))

    def accept(self, letters: Sequence[Letter]) -> None:
        with transaction(self._store.path, write=True) as connection:
            for letter in letters:
                if letter.kind == "note":  # dropped if its test has since been deleted
                    note = (letter.id, letter.written_at.isoformat(timespec="seconds"), letter.author, letter.text)
                    keep = "INSERT OR IGNORE INTO notes SELECT ?, id, ?, ?, ? FROM tests WHERE id = ?"
                    connection.execute(keep, (*note, letter.test_id))
                elif letter.kind == "original":
                    queue = "INSERT OR IGNORE INTO outbox (kind, test_id, place) VALUES ('original', ?, 1)"
                    connection.execute(queue, (letter.test_id,))

    def queue_again(self, *, everything: bool) -> None:
        """What was set aside, or `everything` that may be shared, as for a clinic restored from a backup."""
        with transaction(self._store.path, write=True) as connection:
            connection.execute("UPDATE outbox SET rejection = NULL")
            if everything:
                connection.execute("UPDATE tests SET synced_at = NULL, share = 1 WHERE share")

    def _submission(self, test_id: str) -> Submission | None:
        query = """SELECT tests.*, record, name FROM outbox JOIN tests ON tests.id = test_id
                   LEFT JOIN people ON people.id = person WHERE kind = 'test' AND test_id = ? AND tests.share"""
        rows = self._select(query, test_id)
        if rows and rows[0]["record"] is None:
            record = self._compressed(test_id, prdn=None)
            with transaction(self._store.path, write=True) as connection:  # so that a bad link costs no second go
                connection.execute(
                    "UPDATE outbox SET record = ? WHERE kind = 'test' AND test_id = ?", (record, test_id)
                )
            rows = self._select(query, test_id)  # consent may have ended meanwhile
        return _submission(rows[0]) if rows and rows[0]["record"] else None

    def _original(self, test_id: str) -> Original:
        if refusal := self._refusal(test_id):
            return refusal
        try:
            record = self._compressed(test_id, prdn=0)
        except ProtocolError as error:
            return Original(test_id, refusal=str(error))
        return self._refusal(test_id) or Original(test_id, record)

    def _refusal(self, test_id: str) -> Original | None:
        if not (rows := self._select("SELECT share FROM tests WHERE id = ?", test_id)):
            return Original(test_id, refusal="the test is no longer on the device")
        return None if rows[0]["share"] else Original(test_id, refusal="the person has withdrawn their consent")

    def _compressed(self, test_id: str, prdn: float | None) -> bytes:
        from cardiophase.compression import compress

        try:
            it = self._store.recording(test_id)
        except (DamagedError, InputError) as error:
            raise ProtocolError("its samples on the device are damaged or gone") from error
        try:
            return compress(
                it.samples_mv, it.rate_hz, prdn=prdn, calibrated=it.calibrated, highpass_hz=it.highpass_hz, lead=it.lead
            )
        except Exception as error:  # one odd signal must not hold up every test behind it
            if prdn is None:
                return self._compressed(test_id, prdn=0)
            raise ProtocolError(f"it cannot be compressed ({type(error).__name__})") from error

    def _select(self, query: str, *values: object) -> list[sqlite3.Row]:
        if not self._store.exists():
            return []
        with transaction(self._store.path, write=False) as connection:
            return connection.execute(query, values).fetchall()


def _submission(row: sqlite3.Row) -> Submission:
    try:
        taken_at, result = datetime.fromisoformat(row["taken_at"]), json.loads(row["result"])
        symptoms = tuple(json.loads(row["symptoms"])) if row["symptoms"] else None
    except ValueError as error:
        raise ProtocolError("its result on the device is damaged") from error
    return Submission(
        row["id"],
        taken_at,
        result,
        row["record"],
        person=Person(row["person"], row["name"]) if row["person"] else None,
        symptoms=symptoms,
        after_load=row["since_load_s"] is not None,
        source=row["source"],
        software=row["software"],
    )

"""Withdrawals of consent are also logged beside the database, so that restoring an older copy cannot undo them."""

import hashlib
import os
import secrets
import sqlite3
from pathlib import Path

from cardiophase.store import state, updates

_LOG_NAME = "withdrawals.log"
_APPLIED_BYTES = "withdrawals_bytes"


def withdraw(connection: sqlite3.Connection, database: Path, person_or_test: str) -> None:
    """Within a transaction that writes. The log holds only a hash of the id, which tells nothing after an erasure."""
    entry = secrets.token_hex(8)
    with os.fdopen(os.open(_log(database), os.O_WRONLY | os.O_APPEND | os.O_CREAT, 0o600), "w") as log:
        log.write(
            f"\n{entry} {_digest(person_or_test)}"
        )  # the break comes first, in case a power cut tore the last line
        log.flush()
        os.fsync(log.fileno())
    apply(connection, database)


def are_pending(connection: sqlite3.Connection, database: Path) -> bool:
    return _log(database).exists() and str(_log(database).stat().st_size) != state.read(connection, _APPLIED_BYTES)


def apply(connection: sqlite3.Connection, database: Path) -> None:
    """Each entry is applied once, so consent that is given afterwards stands."""
    if not are_pending(connection, database):
        return
    data = _log(database).read_bytes()
    applied = {row[0] for row in connection.execute("SELECT id FROM withdrawals")}
    lines = (line.partition(" ") for line in data.decode(errors="replace").splitlines())
    new = {entry: digest for entry, _, digest in lines if digest and entry not in applied}
    digests = set(new.values())
    connection.create_function("is_withdrawn", 1, lambda key: _digest(str(key)) in digests)
    connection.execute("UPDATE people SET share = 0 WHERE share AND is_withdrawn(id)")
    connection.execute("UPDATE tests SET share = 0 WHERE share AND (is_withdrawn(id) OR is_withdrawn(person))")
    entries = {digest: entry for entry, digest in new.items()}
    for row in connection.execute("SELECT id FROM people WHERE staff_number NOT NULL AND is_withdrawn(id)").fetchall():
        updates.queue(connection, row["id"], "withdraw", update_id=entries[_digest(row["id"])])
    connection.executemany("INSERT INTO withdrawals VALUES (?)", [(entry,) for entry in new])
    state.write(connection, _APPLIED_BYTES, str(len(data)))


def _log(database: Path) -> Path:
    return database.with_name(_LOG_NAME)


def _digest(key: str) -> str:
    return hashlib.sha256(key.encode()).hexdigest()[:32]

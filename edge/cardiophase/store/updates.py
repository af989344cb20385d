"""What people on the clinic's roster did here, and the clinic has yet to hear. It goes in order."""

import secrets
import sqlite3

from cardiophase_sync.delivery.feed import Update, UpdateKind
from cardiophase_sync.delivery.topics import ID

CONSENTS = ("agree", "agree_earlier", "withdraw")
# A new PIN or a read note would show that someone has been here, so those wait for their consent.
_MAY_GO = "(kind NOT IN ('pin', 'read') OR EXISTS (SELECT 1 FROM people WHERE people.id = person AND share))"


def queue(
    connection: sqlite3.Connection,
    person: str,
    kind: UpdateKind,
    *,
    after: str = "",
    value: str = "",
    update_id: str | None = None,
) -> None:
    """Does nothing for someone who is not on the roster."""
    listed = "SELECT consent_id FROM people WHERE id = ? AND staff_number NOT NULL"
    if not (row := connection.execute(listed, (person,)).fetchone()):
        return
    update_id = update_id or secrets.token_hex(16)
    if kind in CONSENTS:
        after = row["consent_id"]
        connection.execute("UPDATE people SET consent_id = ? WHERE id = ?", (update_id, person))
    insert = "INSERT OR IGNORE INTO updates (id, person, kind, replaces, value) VALUES (?, ?, ?, ?, ?)"
    connection.execute(insert, (update_id, person, kind, after, value))


def waiting(connection: sqlite3.Connection, limit: int = -1) -> list[Update]:
    """Erasures come last, since a clinic may put them off. A damaged row is stepped over."""
    query = f"SELECT id, person, kind, replaces, value FROM updates WHERE {_MAY_GO} ORDER BY kind = 'erase', number"
    rows = ([str(cell) for cell in row] for row in connection.execute(f"{query} LIMIT ?", (limit,)))
    return [Update(*row) for row in rows if all(map(ID.fullmatch, row[:3]))]


def pending(connection: sqlite3.Connection, person: str) -> list[sqlite3.Row]:
    return connection.execute("SELECT * FROM updates WHERE person = ?", (person,)).fetchall()


def drop(connection: sqlite3.Connection, person: str, kind: UpdateKind | None = None) -> None:
    connection.execute("DELETE FROM updates WHERE person = ? AND kind = coalesce(?, kind)", (person, kind))

"""The people of the clinic's roster, as its feed brings them and takes them away."""

import sqlite3
from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta

from cardiophase.core.known import FINDINGS, KnownFinding
from cardiophase.store import known, people, updates
from cardiophase_sync.delivery.feed import MarkedFinding, RosterEntry

# For a leaver's tests that the clinic does not have: long enough to notice that a roster was wrong.
LEAVERS_KEPT = timedelta(days=30)


def expect(connection: sqlite3.Connection, person: str) -> None:
    """A summary can come before its person, if they have changed since. Nobody can sign in as them meanwhile."""
    insert = "INSERT OR IGNORE INTO people (id, name, share, staff_number) VALUES (?, 'Unknown', 0, '')"
    connection.execute(insert, (person,))


def keep(connection: sqlite3.Connection, entry: RosterEntry) -> None:
    """What the person has changed here since stands, until the clinic has answered it."""
    expect(connection, entry.id)
    connection.execute(
        """UPDATE people SET name = :name, staff_number = :staff_number, listed_number = :number, badge = :badge,
           birth_year = coalesce(:birth_year, birth_year), sex = coalesce(:sex, sex), left_at = NULL, unconfirmed = 0
           WHERE id = :id""",
        vars(entry),
    )
    pending = updates.pending(connection, entry.id)
    if not any(each["kind"] == "pin" and each["replaces"] == (entry.pin or "") for each in pending):
        updates.drop(connection, entry.id, "pin")
        connection.execute("UPDATE people SET pin = ? WHERE id = ?", (entry.pin, entry.id))
    if not any(each["kind"] in updates.CONSENTS for each in pending):
        _follow_consent(connection, entry)


def set_known(connection: sqlite3.Connection, person: str, marked: Sequence[MarkedFinding]) -> None:
    usable = (each for each in marked if each.code in FINDINGS)  # a later release may know more
    known.set_marked(connection, person, [KnownFinding(it.code, it.at.isoformat(), it.by, it.test_id) for it in usable])


def leave(connection: sqlite3.Connection, person: str, now: datetime) -> None:
    """They can no longer sign in. Their row goes later, with `gone`."""
    connection.execute(
        """UPDATE people SET listed_number = NULL, pin = NULL, badge = NULL, unconfirmed = 0,
           left_at = coalesce(left_at, ?) WHERE id = ? AND staff_number NOT NULL""",
        (now.isoformat(timespec="seconds"), person),
    )
    updates.drop(connection, person, "pin")
    _drop_others_tests(connection, person)


def gone(connection: sqlite3.Connection, now: datetime) -> list[str]:
    """The leavers of whom nothing waits to be sent, and nothing is kept only here."""
    theirs = "SELECT 1 FROM tests WHERE person = people.id AND summary IS NULL"
    query = f"""SELECT id FROM people WHERE left_at NOT NULL
                AND NOT EXISTS ({theirs} AND id IN (SELECT test_id FROM outbox WHERE rejection IS NULL))
                AND NOT EXISTS (SELECT 1 FROM people AS former WHERE former.merged_into = people.id)
                AND (left_at <= ? OR NOT EXISTS ({theirs} AND (synced_at IS NULL OR amended)))"""
    return [row["id"] for row in connection.execute(query, ((now - LEAVERS_KEPT).isoformat(timespec="seconds"),))]


def remove(connection: sqlite3.Connection, person_ids: Iterable[str]) -> None:
    connection.executemany("DELETE FROM people WHERE id = ?", [(person,) for person in person_ids])


def doubt_everyone(connection: sqlite3.Connection) -> None:
    """For a feed that starts anew. A clinic that was restored may have lost a withdrawal, so each is told again."""
    connection.execute("UPDATE people SET unconfirmed = 1 WHERE staff_number NOT NULL AND left_at IS NULL")
    query = "SELECT id, consent_id FROM people WHERE staff_number NOT NULL AND NOT share AND consent_id != ''"
    for person in connection.execute(query).fetchall():
        updates.queue(connection, person["id"], "withdraw", update_id=person["consent_id"])


def unconfirmed(connection: sqlite3.Connection) -> list[str]:
    return [row["id"] for row in connection.execute("SELECT id FROM people WHERE unconfirmed")]


def _follow_consent(connection: sqlite3.Connection, entry: RosterEntry) -> None:
    """A single test that was sent without a standing consent is touched only by a withdrawal that is news."""
    before = connection.execute("SELECT share, consent_id FROM people WHERE id = ?", (entry.id,)).fetchone()
    connection.execute("UPDATE people SET share = :agreed, consent_id = :consent_id WHERE id = :id", vars(entry))
    is_news = (before["share"], before["consent_id"]) != (entry.agreed, entry.consent_id)
    if is_news and entry.agreed:
        people.agree(connection, entry.id, earlier=entry.earlier)
    elif is_news:
        connection.execute("UPDATE tests SET share = 0 WHERE person = ? AND share", (entry.id,))
    if not entry.agreed:
        _drop_others_tests(connection, entry.id)


def _drop_others_tests(connection: sqlite3.Connection, person: str) -> None:
    connection.execute("DELETE FROM tests WHERE person = ? AND summary = 'elsewhere'", (person,))
    orphaned = "clinician NOT NULL AND NOT EXISTS (SELECT 1 FROM tests WHERE id = test_id)"
    connection.execute(f"DELETE FROM known WHERE person = ? AND {orphaned}", (person,))

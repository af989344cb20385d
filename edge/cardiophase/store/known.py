"""The findings that a person's doctor knows of, each with the beat of the test that was accepted."""

import json
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import datetime

from cardiophase.core import clock
from cardiophase.core.errors import InputError
from cardiophase.core.known import FINDINGS, KnownFinding, finding_named


def of(connection: sqlite3.Connection, person: str) -> tuple[KnownFinding, ...]:
    """A row that cannot be read is left out, so that its finding alarms as if it were not known."""
    found = []
    for row in connection.execute("SELECT * FROM known WHERE person = ? ORDER BY rowid", (person,)):
        with suppress(InputError):
            found.append(_from_row(row))
    return tuple(found)


def add(
    connection: sqlite3.Connection,
    person: str,
    code: str,
    *,
    test_id: str | None = None,
    by: str | None = None,
    since: str | None = None,
) -> KnownFinding:
    """Takes the place of an earlier entry for that finding. The beat is copied, so that it outlives its test."""
    if not connection.execute("SELECT 1 FROM people WHERE id = ?", (person,)).fetchone():
        raise InputError("that person has been erased")
    test = connection.execute("SELECT signature FROM tests WHERE id = ? AND person = ?", (test_id, person)).fetchone()
    if test_id and not test:
        raise InputError(f"test {test_id} is not that person's")
    values = (person, finding_named(code), since or clock.read().iso, by, test_id, test and test["signature"])
    connection.execute("INSERT OR REPLACE INTO known VALUES (?, ?, ?, ?, ?, ?)", values)
    return _from_row(connection.execute("SELECT * FROM known WHERE person = ? AND code = ?", values[:2]).fetchone())


def set_marked(connection: sqlite3.Connection, person: str, marked: Sequence[KnownFinding]) -> None:
    """Makes these the findings that clinicians have marked. One whose test has gone has no accepted test here."""
    before = {each.code: each.template and each.test_id for each in of(connection, person) if each.by is not None}
    for code in before.keys() - {each.code for each in marked}:
        remove(connection, person, code)
    for each in marked:
        if before.get(each.code) != each.test_id:  # or the beat of a test that was deleted since would be lost
            own = connection.execute("SELECT id FROM tests WHERE id = ? AND person = ?", (each.test_id, person))
            with suppress(InputError):  # they have been erased
                add(
                    connection, person, each.code, test_id=own.fetchone() and each.test_id, by=each.by, since=each.since
                )


def remove(connection: sqlite3.Connection, person: str, code: str) -> bool:
    """Whether it was there."""
    delete = "DELETE FROM known WHERE person = ? AND code = ?"
    return bool(connection.execute(delete, (person, finding_named(code))).rowcount)


def damaged(connection: sqlite3.Connection) -> Iterator[str]:
    for row in connection.execute("SELECT * FROM known"):
        try:
            _from_row(row)
        except InputError:
            yield f"a known finding of person {row['person']} is damaged, and counts as not known"


def _from_row(row: sqlite3.Row) -> KnownFinding:
    try:
        since = datetime.fromisoformat(row["since"]).isoformat(timespec="seconds")
        template = json.loads(row["template"] or "null")
    except (ValueError, TypeError, RecursionError) as error:
        raise InputError("a known finding is damaged") from error
    names = (row["clinician"], row["test_id"])
    has_texts = all(isinstance(each, str | None) for each in names)
    if not (row["code"] in FINDINGS and has_texts and isinstance(template, dict | None)):
        raise InputError("a known finding is damaged")
    return KnownFinding(row["code"], since, *names, template)

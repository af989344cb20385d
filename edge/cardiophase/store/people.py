"""The people whom tests belong to."""

import sqlite3
import unicodedata
import uuid
from dataclasses import dataclass

from cardiophase.errors import InputError

LONGEST_NAME = 80


@dataclass(frozen=True)
class Person:
    """`id` is a random UUID, and says nothing of the name. `share` is the consent to send their tests to a clinic."""

    id: str
    name: str
    share: bool


def everyone(connection: sqlite3.Connection) -> list[Person]:
    rows = connection.execute("SELECT * FROM people ORDER BY rowid")
    return [Person(row["id"], row["name"], bool(row["share"])) for row in rows]


def find(connection: sqlite3.Connection, name_or_id: str) -> Person | None:
    """Case and spacing do not matter, so that one person's tests are not split by how the name was typed."""
    wanted = _tidy(name_or_id).casefold()
    found = [person for person in everyone(connection) if wanted in (person.id, person.name.casefold())]
    if len(found) > 1:
        ids = ", ".join(person.id for person in found)
        raise InputError(f"{len(found)} people are called {name_or_id}; give one of their ids: {ids}")
    return found[0] if found else None


def insert(connection: sqlite3.Connection, name: str, *, share: bool) -> Person:
    person = Person(str(uuid.uuid4()), _tidy(name), share)
    connection.execute("INSERT INTO people (id, name, share) VALUES (:id, :name, :share)", vars(person))
    return person


def _tidy(name: str) -> str:
    tidy = unicodedata.normalize("NFC", " ".join(name.split()))
    if not (0 < len(tidy) <= LONGEST_NAME and tidy.isprintable()):
        raise InputError(f"a person's name must have 1 to {LONGEST_NAME} printable characters, unlike {name[:100]!r}")
    return tidy

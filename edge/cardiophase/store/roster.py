"""How people sign in, and how they leave for good."""

import hashlib
import sqlite3
from contextlib import closing, suppress
from typing import cast

from cardiophase.core.errors import InputError
from cardiophase.core.subject import Sex, Subject
from cardiophase.store import credentials, people, state, updates, withdrawals
from cardiophase.store.database import transaction
from cardiophase.store.people import Person
from cardiophase.store.records import Store

_ADDED_HERE = "staff_number IS NULL"
_NUMBERED = "(number = ? OR listed_number = ?)"


class Roster:
    """A `person` is an id. Hashing a PIN takes some tens of milliseconds, so use a thread."""

    def __init__(self, store: Store) -> None:
        self._store = store

    def add(self, name: str, **details: str | None) -> Person:
        """Takes what `change` takes. Refuses a second person whom nothing would tell from the first."""
        with transaction(self._store.path, write=True) as connection:
            person = people.insert(connection, name, share=False)
            namesakes = [each for each in people.everyone(connection) if each.name.casefold() == person.name.casefold()]
            if len(namesakes) > 1 and details.get("number") is None and details.get("badge") is None:
                raise InputError(f"there is already someone called {person.name}")
            return _change(connection, person.id, **details)

    def change(self, person: str, **changes: str | None) -> Person:
        """Takes `name`, `number`, `pin`, `badge`, `birth_year` and `sex`.

        None leaves one as it is, and "" clears any of the last three.
        """
        with transaction(self._store.path, write=True) as connection:
            return _change(connection, person, **changes)

    def by_pin(self, number: str, pin: str) -> Person | None:
        """Someone who was added here may have the number of someone on the clinic's roster."""
        if not (rows := self._rows(_NUMBERED, number, number)):
            credentials.pin_matches(None, pin)
        return next((people.from_row(row) for row in rows if credentials.pin_matches(row["pin"], pin)), None)

    def by_badge(self, badge: str) -> Person | None:
        if not self._store.exists():
            return None
        with transaction(self._store.path, write=False) as connection:
            return next(iter(_with_badge(connection, badge)), None)

    def profiles(self) -> list[Person]:
        """Those who need no secret."""
        return [person for person in map(people.from_row, self._rows(_ADDED_HERE)) if not person.protected]

    def has_pins(self) -> bool:
        return bool(self._rows("pin NOT NULL LIMIT 1"))

    def by_id(self, person: str) -> Person | None:
        return next(map(people.from_row, self._rows("id = ?", person)), None)

    def pin_stamp(self, number: str) -> str:
        """Changes when the PIN does."""
        return " ".join(str(row["pin"]) for row in self._rows(_NUMBERED, number, number))

    def configured(self, name: str) -> Person | None:
        """The person whom the settings name, who is added the first time. None once they have been erased."""
        digest = hashlib.sha256(people.tidy(name).casefold().encode()).hexdigest()
        with transaction(self._store.path, write=True) as connection:
            known_digest, _, known_id = state.read(connection, "configured_person").partition(" ")
            if not (person := people.find(connection, name)) and known_digest == digest:
                return people.find(connection, known_id)  # renamed, or else erased
            person = person or people.insert(connection, name, share=False)
            if (known_digest, known_id) != (digest, person.id):
                state.write(connection, "configured_person", f"{digest} {person.id}")
            return person

    def erase(self, person: str) -> int:
        """The person and all that hangs on them, overwritten in the file. Returns the number of their tests.

        Someone on the roster is erased at the clinic too, and so at every recorder.
        """
        with transaction(self._store.path, write=True) as connection:
            whole = "SELECT count(*) FROM tests WHERE person = ? AND summary IS NULL"
            count: int = connection.execute(whole, (person,)).fetchone()[0]
            updates.drop(connection, person)
            withdrawals.withdraw(connection, self._store.path, person)
            updates.queue(connection, person, "erase")
            connection.execute("DELETE FROM people WHERE id = ?", (person,))
        # Deleted rows are zeroed already. This also clears scraps of rows that once moved, if there is room for it.
        with suppress(sqlite3.Error), closing(sqlite3.connect(self._store.path, timeout=10)) as connection:
            connection.execute("VACUUM")
        return count

    def _rows(self, condition: str, *values: str) -> list[sqlite3.Row]:
        if not self._store.exists():
            return []
        with transaction(self._store.path, write=False) as connection:
            return connection.execute(f"{people.SELECT_PEOPLE} WHERE {condition}", values).fetchall()


def _with_badge(connection: sqlite3.Connection, badge: str) -> list[Person]:
    """Someone who was added here comes first, since their history is here until they are merged."""
    own = connection.execute(f"{people.SELECT_PEOPLE} WHERE {_ADDED_HERE} AND badge NOT NULL")
    found = [row for row in own if credentials.matches(row["badge"], badge)]
    listed = credentials.hash_listed_badge(badge, state.read(connection, state.BADGE_SALT))
    found += connection.execute(f"{people.SELECT_PEOPLE} WHERE badge = ?", (listed,))
    return [people.from_row(row) for row in found]


def _change(
    connection: sqlite3.Connection,
    person: str,
    *,
    name: str | None = None,
    number: str | None = None,
    pin: str | None = None,
    badge: str | None = None,
    birth_year: str | None = None,
    sex: str | None = None,
) -> Person:
    own = f"{people.SELECT_PEOPLE} WHERE id = ?"
    if not (before := connection.execute(own, (person,)).fetchone()):
        raise InputError("that person has been erased")
    is_listed = before["staff_number"] is not None
    if is_listed and (name, number, badge) != (None, None, None):
        raise InputError(f"{before['name']} is on the clinic's roster: change a name, number or badge there")
    columns: dict[str, str | int | None] = {}
    if name is not None:
        columns["name"] = people.tidy(name)
    if number is not None:
        columns["number"] = credentials.checked_number(number)
        taken = f"SELECT 1 FROM people WHERE id != ? AND {_NUMBERED}"
        if connection.execute(taken, (person, columns["number"], columns["number"])).fetchone():
            raise InputError(f"someone else has the number {number}")
    if pin is not None:
        columns["pin"] = hashed = credentials.hash_pin(pin)
        updates.queue(connection, person, "pin", after=before["pin"] or "", value=hashed)
    if badge is not None:
        columns["badge"] = credentials.hash_badge(badge) if badge else None
        if badge and any(other.id != person for other in _with_badge(connection, badge)):
            raise InputError("someone else has that badge")
    if birth_year is not None:
        columns["birth_year"] = people.checked_birth_year(birth_year) if birth_year else None
    if sex is not None:
        columns["sex"] = Subject(sex=cast(Sex, sex) or None).sex
    for column, value in columns.items():
        connection.execute(f"UPDATE people SET {column} = ? WHERE id = ?", (value, person))
    row = connection.execute(own, (person,)).fetchone()
    if not is_listed and (row["number"] is None) != (row["pin"] is None):
        raise InputError("a number and a PIN go together")
    return people.from_row(row)

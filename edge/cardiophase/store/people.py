"""The people whom tests belong to."""

import sqlite3
import unicodedata
import uuid
from dataclasses import dataclass
from datetime import datetime
from typing import get_args

from cardiophase.core import clock
from cardiophase.core.errors import InputError
from cardiophase.core.subject import MAX_AGE_YEARS, Sex, Subject

LONGEST_NAME = 80
MIN_BIRTH_YEAR = 1900
SELECT_PEOPLE = """SELECT *, EXISTS (SELECT 1 FROM people AS other WHERE other.name = people.name COLLATE NOCASE
    AND other.id != people.id AND other.left_at IS NULL AND other.merged_into IS NULL) AS has_namesake FROM people"""


@dataclass(frozen=True)
class Person:
    """`id` is a random UUID, and says nothing of the name. `share` is the consent to send their tests to a clinic."""

    id: str
    name: str
    share: bool
    number: str | None = None  # to sign in with, beside a PIN
    has_badge: bool = False
    birth_year: int | None = None
    sex: Sex | None = None
    staff_number: str | None = None  # if they are on the clinic's roster
    has_left: bool = False
    has_namesake: bool = False

    @property
    def shown_name(self) -> str:
        number = self.staff_number or self.number
        return f"{self.name} ({number})" if self.has_namesake and number else self.name

    @property
    def protected(self) -> bool:
        """They must sign in, and cannot simply be picked from a list."""
        return self.number is not None or self.has_badge or self.staff_number is not None

    def subject(self, at: datetime | None = None) -> Subject:
        """Their sex, and the age that they reach in the year of a test. A wrong clock leaves the age unknown."""
        year = at.year if at else _this_year()
        age = year - self.birth_year if year and self.birth_year else None
        return Subject(age if age is not None and 0 <= age <= MAX_AGE_YEARS else None, self.sex)


def from_row(row: sqlite3.Row) -> Person:
    """Takes a row of SELECT_PEOPLE. A damaged column may hold any type, and must not keep others from signing in."""
    number = next((str(row[key]) for key in ("listed_number", "number") if row[key] is not None), None)
    staff_number = None if row["staff_number"] is None else str(row["staff_number"])
    birth_year = row["birth_year"] if isinstance(row["birth_year"], int) else None
    sex = row["sex"] if row["sex"] in get_args(Sex) else None
    own = str(row["id"]), str(row["name"]), bool(row["share"]), number, row["badge"] is not None, birth_year, sex
    return Person(*own, staff_number, row["left_at"] is not None, bool(row["has_namesake"]))


def everyone(connection: sqlite3.Connection, condition: str = "1") -> list[Person]:
    return [from_row(row) for row in connection.execute(f"{SELECT_PEOPLE} WHERE {condition} ORDER BY rowid")]


def find(connection: sqlite3.Connection, name_or_id: str) -> Person | None:
    """Case and spacing do not matter, so that one person's tests are not split by how the name was typed."""
    wanted = tidy(name_or_id).casefold()
    spellings = {wanted, wanted.lstrip("0") or "0"} if wanted.isdecimal() else {wanted}
    found = [person for person in everyone(connection) if spellings & _names(person)]
    found = [person for person in found if not person.has_left] or found
    if len(found) > 1:
        numbers = [person.staff_number or person.number for person in found]
        by_number = all(numbers) and len(set(numbers)) == len(found)
        keys = ", ".join(map(str, numbers if by_number else (person.id for person in found)))
        what = "numbers" if by_number else "ids"
        raise InputError(f"{len(found)} people are called {name_or_id}; give one of their {what}: {keys}")
    return found[0] if found else None


def agree(connection: sqlite3.Connection, person: str, *, earlier: bool) -> None:
    """With consent, only a clinician says what is known, so the findings that the person recorded themselves go."""
    connection.execute("UPDATE people SET share = 1 WHERE id = ?", (person,))
    connection.execute("UPDATE tests SET share = 1 WHERE person = ? AND summary IS NULL AND ?", (person, earlier))
    connection.execute("DELETE FROM known WHERE person = ? AND clinician IS NULL", (person,))


def insert(connection: sqlite3.Connection, name: str, *, share: bool) -> Person:
    person = Person(str(uuid.uuid4()), tidy(name), share)
    connection.execute("INSERT INTO people (id, name, share) VALUES (:id, :name, :share)", vars(person))
    return person


def tidy(name: str) -> str:
    tidied = unicodedata.normalize("NFC", " ".join(name.split()))
    if not (0 < len(tidied) <= LONGEST_NAME and tidied.isprintable()):
        raise InputError(f"a person's name must have 1 to {LONGEST_NAME} printable characters, unlike {name[:100]!r}")
    return tidied


def checked_birth_year(text: str) -> int:
    latest = _this_year() or 9999  # a recorder whose clock is not set cannot tell what lies ahead
    if not (len(text) == 4 and text.isascii() and text.isdigit() and MIN_BIRTH_YEAR <= int(text) <= latest):
        raise InputError(f"the year of birth must be from {MIN_BIRTH_YEAR} to this year, unlike {text[:20]!r}")
    return int(text)


def _names(person: Person) -> set[str]:
    return {each.casefold() for each in (person.id, person.number, person.staff_number, person.name) if each}


def _this_year() -> int | None:
    now = clock.read()
    return datetime.fromisoformat(now.iso).year if now.plausible else None

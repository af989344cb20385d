"""A clinician's verdict on a test, and the place in the inbox that follows from it."""

from typing import Any

from sqlalchemy import Connection, Row, func, insert, select, update

from cardiophase.errors import InputError
from cardiophase_clinic.database.columns import now
from cardiophase_clinic.database.tables import letters, reviews, tests
from cardiophase_clinic.database.text import checked
from cardiophase_sync.delivery.messages import LIGHTS

REVIEWED = 0
URGENCIES = {"retry": 1, "green": 2, "yellow": 3, "red": 4}
MAX_COMMENT = 2000


def urgency(light: str, *, symptomatic: bool) -> int:
    """Lead I cannot rule out an infarction, so whoever reports symptoms is read no later than a yellow."""
    return max(URGENCIES[light], URGENCIES["yellow"] if symptomatic else 0)


def find_test(connection: Connection, test_id: int) -> Row[Any]:
    if (test := connection.execute(select(tests).where(tests.c.id == test_id)).first()) is None:
        raise InputError(f"there is no test {test_id}")
    return test


def edition(connection: Connection, test_id: int, *, hold: bool = False) -> str:
    """Changes with each review, reopening, note and symptom. With `hold`, not before the transaction ends."""
    query = select(tests.c.symptoms, tests.c.reviewed_at).where(tests.c.id == test_id)
    if (test := connection.execute(query.with_for_update(key_share=True) if hold else query).first()) is None:
        raise InputError(f"there is no test {test_id}")
    verdicts = connection.scalar(select(func.count()).where(reviews.c.test_id == test_id))
    notes = connection.scalar(select(func.count()).where(letters.c.test_id == test_id, letters.c.kind == "note"))
    return f"{len(test.symptoms or ())}.{verdicts}.{notes}.{int(test.reviewed_at is None)}"


def review(connection: Connection, test_id: int, author: str, *, light: str | None = None, comment: str = "") -> None:
    """Marks the test as reviewed; a `light` overrules the one it has. The comment stays in the clinic."""
    test = find_test(connection, test_id)
    if light is not None and light not in LIGHTS:
        raise InputError(f"the light must be one of {', '.join(LIGHTS)}")
    comment = checked("comment", comment, MAX_COMMENT, required=False)
    overruled = {"light": light} if light not in (None, test.light) else {}
    verdict = {"reviewed_at": now(), "reviewed_by": author, "urgency": REVIEWED, **overruled}
    connection.execute(update(tests).where(tests.c.id == test_id).values(verdict))
    entry = {"test_id": test_id, "written_at": now(), "author": author, "comment": comment, **overruled}
    connection.execute(insert(reviews).values(entry))


def reopen(connection: Connection, test_id: int) -> None:
    """Puts the test back among the unreviewed."""
    test = find_test(connection, test_id)
    unread = {"reviewed_at": None, "reviewed_by": None, "urgency": urgency(test.light, symptomatic=bool(test.symptoms))}
    connection.execute(update(tests).where(tests.c.id == test_id).values(unread))

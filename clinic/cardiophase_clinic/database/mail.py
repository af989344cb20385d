"""Notes and requests, which wait here until their device says that it has stored them."""

import uuid
from collections.abc import Collection

from sqlalchemy import Connection, delete, insert, select, update

from cardiophase_clinic.database.columns import now
from cardiophase_clinic.database.reviews import find_test
from cardiophase_clinic.database.tables import letters, originals, tests
from cardiophase_clinic.database.text import checked
from cardiophase_sync.delivery.messages import Letter

MAX_NOTE = 2000
_LETTERS_AT_ONCE = 20


def write_note(connection: Connection, test_id: int, author: str, text: str) -> None:
    _post(connection, test_id, "note", author, checked("note", text, MAX_NOTE))


def request_original(connection: Connection, test_id: int, author: str) -> None:
    """Does nothing if the original is here or the request still waits. A device may lose a request that it took."""
    refused = connection.execute(delete(originals).where(originals.c.test_id == test_id, originals.c.record.is_(None)))
    here = connection.scalar(select(originals.c.test_id).filter_by(test_id=test_id))
    waits = connection.scalar(select(letters.c.id).filter_by(test_id=test_id, kind="original", delivered_at=None))
    if refused.rowcount or not (here or waits):
        _post(connection, test_id, "original", author, "")


def waiting(connection: Connection, device_id: int) -> tuple[Letter, ...]:
    query = select(letters, tests.c.uid.label("test_uid")).join(tests, tests.c.id == letters.c.test_id)
    query = query.where(letters.c.device_id == device_id, letters.c.delivered_at.is_(None))
    rows = connection.execute(query.order_by(letters.c.id).limit(_LETTERS_AT_ONCE))
    return tuple(Letter(row.uid, row.kind, row.test_uid, row.written_at, row.author, row.text) for row in rows)


def mark_delivered(connection: Connection, device_id: int, uids: Collection[str]) -> None:
    if uids:
        undelivered = update(letters).where(letters.c.device_id == device_id, letters.c.delivered_at.is_(None))
        connection.execute(undelivered.where(letters.c.uid.in_(uids)).values(delivered_at=now()))


def _post(connection: Connection, test_id: int, kind: str, author: str, text: str) -> None:
    address = {"test_id": test_id, "device_id": find_test(connection, test_id).device_id, "uid": str(uuid.uuid4())}
    connection.execute(insert(letters).values(**address, kind=kind, written_at=now(), author=author, text=text))

"""Notes, requests and reviews, which wait here until their device says that it has stored them."""

import uuid
from collections.abc import Collection, Sequence
from typing import Any

from sqlalchemy import Connection, Row, Update, delete, insert, select, update

from cardiophase.core.verdict import Review
from cardiophase_clinic.database import feed, known, reviews
from cardiophase_clinic.database.columns import now
from cardiophase_clinic.database.reviews import find_test
from cardiophase_clinic.database.tables import letters, originals, tests
from cardiophase_clinic.database.text import checked
from cardiophase_sync.delivery.messages import ClinicMessage

MAX_NOTE = 2000
_LETTERS_AT_ONCE = 20
_NO_REVIEW = letters.c.kind != "review"


def write_note(connection: Connection, test_id: int, author: str, text: str) -> None:
    _post(connection, test_id, "note", author, checked("note", text, MAX_NOTE))
    feed.post_tests(connection, tests.c.id == test_id)


def request_original(connection: Connection, test_id: int, author: str) -> None:
    """Does nothing if the original is here or the request still waits. A device may lose a request that it took."""
    refused = connection.execute(delete(originals).where(originals.c.test_id == test_id, originals.c.record.is_(None)))
    here = connection.scalar(select(originals.c.test_id).filter_by(test_id=test_id))
    waits = connection.scalar(select(letters.c.id).filter_by(test_id=test_id, kind="original", delivered_at=None))
    if refused.rowcount or not (here or waits):
        _post(connection, test_id, "original", author, "")


def waiting(
    connection: Connection, device_id: int, *, features: Collection[str] = (), leave_out: Collection[str] = ()
) -> tuple[ClinicMessage, ...]:
    """An earlier release would acknowledge a newer kind and drop it, so those wait until the device names them."""
    query = select(letters, tests.c.uid.label("test_uid"), tests.c.reviewed_at).join(tests)
    query = query.where(letters.c.device_id == device_id, letters.c.delivered_at.is_(None))
    query = query.where(letters.c.uid.not_in(leave_out), *([] if "review" in features else [_NO_REVIEW]))
    rows = connection.execute(
        query.order_by(letters.c.refused_at.is_not(None), letters.c.id).limit(_LETTERS_AT_ONCE)
    ).all()
    written = reviews.of_tests(connection, [row.test_id for row in rows if row.kind == "review"]) if rows else {}
    of_tests = tuple(_letter(row, written[row.test_id] if row.kind == "review" else ()) for row in rows)
    return of_tests + (known.waiting(connection, device_id, _LETTERS_AT_ONCE) if "known" in features else ())


def mark_delivered(connection: Connection, device_id: int, uids: Collection[str]) -> None:
    if uids:
        connection.execute(_undelivered(device_id, uids).values(delivered_at=now(), refused_at=None))
        known.mark_delivered(connection, device_id, uids)


def mark_read(connection: Connection, person_id: int, uid: str) -> None:
    """Takes the id of a note, or of a test whose new light the person has seen."""
    theirs = select(letters.c.id, letters.c.test_id).join(tests).where(tests.c.person_id == person_id)
    meant = (letters.c.uid == uid) | ((tests.c.uid == uid) & (letters.c.kind == "review"))
    for letter in connection.execute(theirs.where(meant)).all():
        connection.execute(update(letters).filter_by(id=letter.id).values(read_at=now()))
        feed.post_tests(connection, tests.c.id == letter.test_id)


def mark_refused(connection: Connection, device_id: int, uids: Collection[str]) -> None:
    """A note that reached nobody puts its test back among the waiting, so that a clinician hears of it."""
    if uids:
        newly = _undelivered(device_id, uids).where(letters.c.refused_at.is_(None)).values(refused_at=now())
        for letter in connection.execute(newly.returning(letters.c.test_id, letters.c.kind)).all():
            if letter.kind == "note":
                reviews.reopen(connection, letter.test_id)


def _undelivered(device_id: int, uids: Collection[str]) -> Update:
    own = letters.c.device_id == device_id, letters.c.delivered_at.is_(None), letters.c.uid.in_(uids)
    return update(letters).where(*own)


def _letter(row: Row[Any], own_reviews: Sequence[Review]) -> ClinicMessage:
    sent = reviews.as_sent(own_reviews)
    reopened = bool(sent) and row.reviewed_at is None
    return ClinicMessage(row.uid, row.kind, row.test_uid, row.written_at, row.author, row.text, sent, reopened)


def _post(connection: Connection, test_id: int, kind: str, author: str, text: str) -> None:
    address = {"test_id": test_id, "device_id": find_test(connection, test_id).device_id, "uid": str(uuid.uuid4())}
    connection.execute(insert(letters).values(**address, kind=kind, written_at=now(), author=author, text=text))

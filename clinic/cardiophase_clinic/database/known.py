"""The findings that a clinician has marked as known, and the letters that tell a device of them."""

import uuid
from collections.abc import Collection, Sequence
from typing import Any

from sqlalchemy import ColumnElement, Connection, Row, delete, func, select, update

from cardiophase.core.errors import InputError
from cardiophase.core.known import finding_named
from cardiophase.webui.known import knowable_findings
from cardiophase_clinic.database import feed
from cardiophase_clinic.database.columns import now
from cardiophase_clinic.database.engine import upsert
from cardiophase_clinic.database.results import read_result
from cardiophase_clinic.database.reviews import find_test
from cardiophase_clinic.database.tables import known_findings, known_letters, people, records, tests
from cardiophase_sync.delivery.feed import MarkedFinding
from cardiophase_sync.delivery.messages import ClinicMessage


def offered_in(connection: Connection, test: Row[Any]) -> tuple[str, ...]:
    """A guest has no later tests to compare. One after load or with a symptom shows no usual state."""
    if not test.person_id or test.after_load or test.symptoms or test.light == "retry":
        return ()
    result = connection.scalar(select(records.c.result).filter_by(test_id=test.id))
    return knowable_findings(read_result(result)) if result else ()


def mark(connection: Connection, test_id: int, code: str, author: str) -> None:
    """This test becomes the accepted one, in place of any earlier."""
    test, finding = find_test(connection, test_id), finding_named(code)
    if finding not in offered_in(connection, test):
        raise InputError("only a person's resting test with the finding, no symptom and no danger can be accepted")
    entry = {"test_id": test.id, "test_uid": test.uid, "marked_at": now(), "author": author}
    statement = upsert(connection, known_findings).values(person_id=test.person_id, code=finding, **entry)
    connection.execute(statement.on_conflict_do_update(index_elements=["person_id", "code"], set_=entry))
    post(connection, test.person_id)


def unmark(connection: Connection, person_id: int | None, code: str) -> bool:
    """Whether it was marked."""
    return _remove(connection, known_findings.c.person_id == person_id, known_findings.c.code == finding_named(code))


def forget_test(connection: Connection, test_id: int) -> None:
    """For a test that turned out to be someone else's."""
    _remove(connection, known_findings.c.test_id == test_id)


def forget_person(connection: Connection, person_id: int) -> None:
    """Before their row goes, or their device would keep findings that no clinician could see or unmark."""
    _remove(connection, known_findings.c.person_id == person_id)


def of_person(connection: Connection, person_id: int | None) -> Sequence[Row[Any]]:
    """Each with `delivered_at`, which is None until their own device has the present list, and on a roster."""
    same_person = (known_letters.c.device_id == people.c.device_id) & (known_letters.c.person_uid == people.c.uid)
    joined = known_findings.join(people).outerjoin(known_letters, same_person)
    query = select(known_findings, known_letters.c.delivered_at).select_from(joined)
    return connection.execute(query.where(people.c.id == person_id).order_by(known_findings.c.marked_at)).all()


def waiting(connection: Connection, device_id: int, limit: int) -> tuple[ClinicMessage, ...]:
    """A letter is filled in when it is fetched, and holds all of one person's findings."""
    query = select(known_letters).filter_by(device_id=device_id, delivered_at=None)
    rows = connection.execute(query.order_by(known_letters.c.written_at).limit(limit)).all()
    return tuple(_letter(connection, row) for row in rows)


def mark_delivered(connection: Connection, device_id: int, uids: Collection[str]) -> None:
    own = known_letters.c.device_id == device_id, known_letters.c.uid.in_(uids)
    connection.execute(update(known_letters).where(*own).values(delivered_at=now()))


def post(connection: Connection, person_id: int) -> None:
    """A letter has a new id each time, so that the receipt for an earlier list does not count for this one.

    The feed tells a site only of those who agree. The findings of the others go just to where they were tested.
    """
    feed.post_people(connection, [person_id])
    person = connection.execute(select(people).filter_by(id=person_id)).one()
    own = (people.c.id == person_id) | (people.c.merged_into == person_id), people.c.device_id.is_not(None)
    addresses = {tuple(row) for row in connection.execute(select(people.c.device_id, people.c.uid).where(*own))}
    if person.site_id and not person.agreed:
        used = connection.scalars(select(tests.c.device_id).filter_by(person_id=person_id).distinct())
        addresses |= {(device_id, person.uid) for device_id in used}
    for device_id, person_uid in sorted(addresses):
        letter = {"uid": str(uuid.uuid4()), "written_at": now(), "delivered_at": None}
        statement = upsert(connection, known_letters).values(device_id=device_id, person_uid=person_uid, **letter)
        connection.execute(statement.on_conflict_do_update(index_elements=["device_id", "person_uid"], set_=letter))


def as_sent(known: Row[Any]) -> MarkedFinding:
    return MarkedFinding(known.code, known.test_uid, known.author, known.marked_at)


def _letter(connection: Connection, row: Row[Any]) -> ClinicMessage:
    whose = func.coalesce(people.c.device_id, row.device_id) == row.device_id, people.c.uid == row.person_uid
    owners = select(func.coalesce(people.c.merged_into, people.c.id)).where(*whose)
    found = connection.execute(select(known_findings).where(known_findings.c.person_id.in_(owners)))
    marked = tuple(map(as_sent, found))
    return ClinicMessage(row.uid, "known", None, row.written_at, person_id=row.person_uid, known=marked)


def _remove(connection: Connection, *which: ColumnElement[bool]) -> bool:
    owners = set(connection.scalars(delete(known_findings).where(*which).returning(known_findings.c.person_id)))
    for person_id in owners:
        post(connection, person_id)
    return bool(owners)

"""Moves someone who was added at a recorder into their entry on the roster."""

from sqlalchemy import Connection, delete, func, select, update

from cardiophase.core.errors import InputError
from cardiophase_clinic.database import cases, feed, known
from cardiophase_clinic.database.engine import upsert
from cardiophase_clinic.database.tables import devices, known_findings, people, tests


def merge(connection: Connection, former_id: int, person_id: int) -> None:
    """The former row keeps only its ids, for the tests that its recorder still sends under them."""
    both = select(people).where(people.c.id.in_([former_id, person_id])).order_by(people.c.id)
    rows = {row.id: row for row in connection.execute(both.with_for_update(key_share=True))}
    former, person = rows.get(former_id), rows.get(person_id)
    if not (former and former.device_id and not former.merged_into):
        raise InputError("only someone who was added at a recorder can be merged into the roster")
    if not (person and person.site_id and not person.left_at):
        raise InputError("they can be merged only into someone who is on a roster")
    if connection.scalar(select(devices.c.site_id).filter_by(id=former.device_id)) != person.site_id:
        raise InputError("their recorder is not at the site of that roster")
    for column in (tests.c.person_id, tests.c.retracted_from):
        own = tests.c.device_id == former.device_id, column == former_id
        connection.execute(update(tests).where(*own).values({column: person_id}))
    theirs = select(known_findings.c.code).filter_by(person_id=person_id)
    connection.execute(delete(known_findings).filter_by(person_id=former_id).where(known_findings.c.code.in_(theirs)))
    connection.execute(update(known_findings).filter_by(person_id=former_id).values(person_id=person_id))
    cases.merge(connection, former_id, person_id)
    reaching = {key: func.coalesce(people.c[key], getattr(former, key)) for key in ("telephone", "relative")}
    connection.execute(update(people).filter_by(id=person_id).values(reaching))
    emptied = dict.fromkeys(("name", "name_key", "telephone", "relative"))
    connection.execute(update(people).filter_by(id=former_id).values(merged_into=person_id, **emptied))
    known.post(connection, person_id)
    feed.post_tests(connection, tests.c.person_id == person_id)


def merge_own(connection: Connection, device_id: int, former_uid: str, person_id: int) -> bool:
    """As the recorder has done. False if the clinic had, or cannot. The former id may yet come with a test."""
    connection.execute(upsert(connection, people).values(device_id=device_id, uid=former_uid).on_conflict_do_nothing())
    former_id = connection.execute(select(people.c.id).filter_by(device_id=device_id, uid=former_uid)).scalar_one()
    try:
        merge(connection, former_id, person_id)
    except InputError:
        return False
    return True

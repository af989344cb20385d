"""A person's one consent, which any recorder of their site may change, offline too. No clock decides the order.

A withdrawal always counts. An agreement counts only if its recorder had heard of the last withdrawal.
"""

import secrets
from typing import Any

from sqlalchemy import Connection, Row, insert, update

from cardiophase_clinic.database import feed
from cardiophase_clinic.database.columns import now
from cardiophase_clinic.database.tables import people, tests, updates


def agree(connection: Connection, person: Row[Any], update_id: str, after: str, *, earlier: bool) -> bool:
    """Whether it changed anything. `after` is the id of the last agreement or withdrawal that the recorder knew of."""
    if (person.earlier or not earlier) if person.agreed else after != person.consent_id:
        return False
    _set(connection, person, agreed=True, earlier=earlier, consent_id=update_id)
    feed.post_tests(connection, tests.c.person_id == person.id)
    return True


def withdraw(connection: Connection, person: Row[Any], update_id: str, after: str) -> bool:
    """Whether it changed anything. One that did not know of another leaves that one as the last."""
    if not person.agreed and after != person.consent_id:
        return False
    _set(connection, person, agreed=False, earlier=False, consent_id=update_id)
    feed.withhold_tests(connection, [person.id])
    return True


def withdraw_here(connection: Connection, person: Row[Any]) -> None:
    """For someone who tells the clinic. Only they can agree again, at a recorder."""
    update_id = secrets.token_hex(16)
    connection.execute(insert(updates).values(uid=update_id, kind="withdraw", received_at=now()))
    withdraw(connection, person, update_id, person.consent_id)


def _set(connection: Connection, person: Row[Any], **values: object) -> None:
    connection.execute(update(people).filter_by(id=person.id).values(values))
    feed.post_people(connection, [person.id])

"""Whose a test is: someone on a roster, someone who has been merged into it, or else a person of that one recorder."""

from collections.abc import Sequence

from sqlalchemy import Connection, select

from cardiophase_clinic.database.engine import upsert
from cardiophase_clinic.database.names import search_key
from cardiophase_clinic.database.tables import people
from cardiophase_sync.delivery.messages import PersonRef


def person_ids(connection: Connection, named: Sequence[tuple[int, PersonRef]]) -> dict[tuple[int, str], int]:
    """By the device and its id for them. A recorder's own people are added, or renamed, as it says."""
    names = {(device_id, person.id): person.name for device_id, person in named}
    if not names:
        return {}
    query = select(people.c.id, people.c.device_id, people.c.uid, people.c.merged_into)
    query = query.where(people.c.uid.in_({uid for _, uid in names})).order_by(people.c.id)
    # The lock keeps a merge or a new consent from passing a test that is being stored.
    rows = connection.execute(query.with_for_update(key_share=True)).all()
    listed = {
        (row.device_id, row.uid): row.merged_into or row.id for row in rows if row.merged_into or not row.device_id
    }
    found = {key: person_id for key in names if (person_id := listed.get(key) or listed.get((None, key[1])))}
    own = [
        {"device_id": device_id, "uid": uid, "name": name, "name_key": name and search_key(name)}
        for (device_id, uid), name in sorted(names.items())
        if (device_id, uid) not in found
    ]
    if own:
        statement = upsert(connection, people)
        statement = statement.on_conflict_do_update(
            index_elements=["device_id", "uid"], set_={key: statement.excluded[key] for key in ("name", "name_key")}
        )
        stored = connection.execute(statement.returning(people.c.id, people.c.device_id, people.c.uid), own)
        found |= {(row.device_id, row.uid): row.id for row in stored}
    return found

"""The queue of red tests for the webhook."""

from typing import Any

from sqlalchemy import Connection, Row, select

from cardiophase_clinic.database.columns import now
from cardiophase_clinic.database.queue import Queue
from cardiophase_clinic.database.tables import alerts, sites, tests

QUEUE = Queue(alerts.c.test_id)


def due(connection: Connection, limit: int) -> list[Row[Any]]:
    about = (
        tests.c.uid,
        tests.c.taken_at,
        tests.c.reason,
        tests.c.act,
        tests.c.symptoms,
        tests.c.source,
        sites.c.name.label("site"),
    )
    query = select(alerts, *about).select_from(alerts.join(tests).join(sites)).where(alerts.c.due_at <= now())
    return list(connection.execute(query.order_by(alerts.c.attempts, alerts.c.due_at).limit(limit)))

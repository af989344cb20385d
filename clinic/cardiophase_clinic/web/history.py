"""A person's tests, as far as the user may see them."""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import Connection, Row

from cardiophase_clinic.access.rights import Rights
from cardiophase_clinic.database.tables import tests
from cardiophase_clinic.web.rendering import SIMULATED
from cardiophase_clinic.web.worklist import described

MOST_TESTS = 60


def latest_tests(
    connection: Connection, rights: Rights, person_id: int, *, up_to: Row[Any] | None = None
) -> list[Row[Any]]:
    """The latest ones, newest first."""
    until = [] if up_to is None else [tests.c.taken_at <= up_to.taken_at]
    at_sites = rights.covers(tests.c.site_id + 0)  # the sum keeps SQLite on the person's index
    return described(connection, tests.c.person_id == person_id, at_sites, *until, limit=MOST_TESTS)


def comparable(own: Sequence[Row[Any]]) -> list[Row[Any]]:
    """The readable resting tests, oldest first. Simulated ones never stand beside real ones."""
    resting = [test for test in reversed(own) if not test.after_load and test.light != "retry"]
    return [test for test in resting if test.source not in SIMULATED] or resting


def trend(own: Sequence[Row[Any]]) -> dict[str, Any] | None:
    """What `draw/trend.js` takes."""
    points = [
        {"taken_at": test.taken_at.isoformat(), "light": test.light}
        | {"beta_t": test.beta_t, "heart_rate_bpm": test.heart_rate_bpm}
        for test in comparable(own)
    ]
    return {"tests": points, "usual": None} if len(points) > 1 else None

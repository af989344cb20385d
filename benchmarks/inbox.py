"""How long the clinic's pages take with a million tests: `python -m benchmarks.inbox [--postgres]`."""

import argparse
import statistics
import tempfile
import time
from collections.abc import Sequence
from contextlib import ExitStack, closing
from datetime import date, timedelta

from sqlalchemy import insert, select, text

from cardiophase_clinic.access import users
from cardiophase_clinic.access.audit import COMMAND_LINE
from cardiophase_clinic.access.rights import Rights
from cardiophase_clinic.database import Database, fleet, tables
from cardiophase_clinic.web import worklist
from tests.support import servers
from tests.support.practice import Practice

SITES, DEVICES, PEOPLE = 40, 200, 50_000
TEN_SITES = frozenset(range(3, 13))
REPEATS = 5
MIN_TESTS = 100  # enough for every page to have something to show
FROM_THE_END = 900  # tests after the place of the late page

# One test a minute up to now. 2 % are red, 10 % yellow and 8 % retries; a third are unreviewed.
_FILL = """
WITH RECURSIVE numbers(n) AS (SELECT CAST(1 AS BIGINT) UNION ALL SELECT n + 1 FROM numbers WHERE n < :count),
drawn AS (SELECT n, n * 7919 % :people + 1 AS person, n * 48271 % 101 AS lot, {time} AS at FROM numbers),
lit AS (SELECT *, CASE WHEN lot < 2 THEN 'red' WHEN lot < 12 THEN 'yellow' WHEN lot < 20 THEN 'retry' ELSE 'green' END
        AS light FROM drawn)
INSERT INTO tests (device_id, uid, site_id, person_id, taken_at, received_at, device_light, light, urgency,
                   after_load, source, reviewed_at, reviewed_by)
SELECT devices.id, 't' || n, devices.site_id, person, at, at, light, light,
       CASE WHEN n % 3 > 0 THEN 0 WHEN lot < 2 THEN 4 WHEN lot < 12 THEN 3 WHEN lot < 20 THEN 1 ELSE 2 END,
       false, 'demo', CASE WHEN n % 3 > 0 THEN at END, CASE WHEN n % 3 > 0 THEN 'someone' END
FROM lit JOIN devices ON devices.id = person % :devices + 1
"""
# A case for each red: the latest of a person's is open if its test waits, which leaves some thousands open.
_OPEN_CASES = """
INSERT INTO cases (site_id, person_id, subject, test_id, act, opened_at, due_at, closed_at, outcome)
SELECT site_id, person_id, 'person ' || person_id, id, CASE WHEN id % 4 = 0 THEN 'now' ELSE 'today' END, taken_at,
       CASE WHEN is_open THEN taken_at END, CASE WHEN NOT is_open THEN taken_at END,
       CASE WHEN NOT is_open THEN 'referred' END
FROM (SELECT *, urgency > 0 AND id = max(id) OVER (PARTITION BY person_id) AS is_open FROM tests WHERE light = 'red')
     AS reds
"""
_JOIN_CASES = "INSERT INTO case_tests (case_id, test_id) SELECT id, test_id FROM cases"
_TIMES = {
    "sqlite": "datetime('now', (n - :count) || ' minutes') || '.000000'",
    "postgresql": "now() + (n - :count) * interval '1 minute'",
}


def fill(database: Database, count: int) -> None:
    """The two devices of a `Practice` are there already."""
    with database.write() as connection:
        for number in range(2, DEVICES):
            fleet.add_device(connection, f"Device {number}", f"Site {number % (SITES - 2)}")
        names = {number: f"simulated person {number:05}" for number in range(1, PEOPLE + 1)}
        rows = [
            {"device_id": n % DEVICES + 1, "uid": str(n), "name": name, "name_key": name} for n, name in names.items()
        ]
        connection.execute(insert(tables.people), rows)
        sizes = {"count": count, "people": PEOPLE, "devices": DEVICES}
        connection.execute(text(_FILL.format(time=_TIMES[connection.dialect.name])), sizes)
        connection.execute(text(_OPEN_CASES))
        connection.execute(text(_JOIN_CASES))
        if connection.dialect.name == "postgresql":  # which autovacuum would have done by now
            connection.execute(text("ANALYZE"))


def measure(practice: Practice, count: int) -> None:
    browsers = []
    for name, site_ids in (("all", None), ("ten", TEN_SITES)):
        browsers.append(practice.logged_in(name))
        with practice.database.write() as connection:
            users.set_rights(connection, COMMAND_LINE, users.find_user(connection, name), Rights(site_ids=site_ids))
    with practice.database.read() as connection:
        reviewed = select(tables.tests).filter_by(urgency=0).order_by("taken_at")
        old = connection.execute(reviewed.limit(FROM_THE_END + 1)).all()[-1]
        # Few tests do not reach everyone, and both users must be allowed to see the person.
        person = connection.scalar(
            select(tables.tests.c.person_id).where(tables.tests.c.site_id.in_(TEN_SITES)).limit(1)
        )
    day = date.today() - timedelta(minutes=count // 2)
    paths = {
        "Open cases": "/",
        "Closed cases": "/?show=closed",
        "First page of tests": "/tests",
        "A page near the end": f"/tests?after={worklist.place(old)}",
        "One site, red, one week": f"/tests?site=5&light=red&since={day}&until={day + timedelta(6)}",
        "One name": "/tests?name=person+00204",
        "A name that 1 % of people match": "/tests?name=person+12+3",
        "A name that everyone matches": "/tests?name=person",
        "Next unreviewed": "/next",
        "A person's page": f"/people/{person}",
        "Fleet": "/fleet",
    }
    print("| Page | All sites, ms | Ten sites, ms |\n|---|---|---|")
    for title, path in paths.items():
        medians_ms = []
        for browser in browsers:
            took_s = []
            for _ in range(REPEATS):
                began_s = time.perf_counter()
                assert browser.get(path).status_code in (200, 303), path
                took_s.append(time.perf_counter() - began_s)
            medians_ms.append(f"{1000 * statistics.median(took_s):.0f}")
        print(f"| {title} | {' | '.join(medians_ms)} |", flush=True)


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tests", type=int, default=1_000_000)
    parser.add_argument("--postgres", action="store_true", help="start a PostgreSQL server, instead of using SQLite")
    args = parser.parse_args(arguments)
    if args.tests < MIN_TESTS:
        parser.error(f"--tests must be at least {MIN_TESTS}")
    with ExitStack() as stack:
        if args.postgres:
            url = stack.enter_context(servers.postgres()).new_database()
        else:
            url = f"sqlite:///{stack.enter_context(tempfile.TemporaryDirectory())}/clinic.sqlite3"
        practice = Practice(stack.enter_context(closing(Database.open(url))))
        fill(practice.database, args.tests)
        measure(practice, args.tests)


if __name__ == "__main__":
    main()

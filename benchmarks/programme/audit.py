"""Sets what the clinic and the recorders hold at the end beside what was done."""

import sqlite3
from collections import Counter
from collections.abc import Iterator
from contextlib import closing

from sqlalchemy import select

from benchmarks.programme.month import Month
from benchmarks.programme.rig import Recorder, Rig
from cardiophase.settings import policy
from cardiophase_clinic.database import feed, tables

# A recorder's own database notes each step, so that none is missed between two looks.
_WITNESS = """
CREATE TABLE witness (kind TEXT, subject TEXT, value TEXT);
CREATE TRIGGER witness_name AFTER UPDATE OF name ON people WHEN new.name != old.name AND old.name != 'Unknown'
BEGIN INSERT INTO witness VALUES ('name', old.name, new.name); END;
CREATE TRIGGER witness_update AFTER INSERT ON updates
BEGIN INSERT INTO witness VALUES ('update', new.kind, new.id); END;
"""


class Audit:
    """Made before the recorders start."""

    def __init__(self, rig: Rig) -> None:
        self._rig, self._policies = rig, {recorder.name: [0] for recorder in rig.recorders}
        for recorder in rig.recorders:
            with closing(sqlite3.connect(recorder.store.path)) as connection:
                connection.executescript(_WITNESS)

    def look(self) -> None:
        """A policy is in a file, so it can only be looked at now and then."""
        for recorder in self._rig.recorders:
            self._policies[recorder.name].append(policy.stored(recorder.folder).version)

    def is_settled(self) -> bool:
        """Nothing waits anywhere, and every recorder has said that it has all of the feed."""
        self.look()
        if any(it.outbox.counts() != (0, 0) or it.held("updates") for it in self._rig.recorders):
            return False
        with self._rig.database.read() as connection:
            return not feed.reach(connection, self._rig.site_id).behind

    def consents(self) -> int:
        return sum(len(_witnessed(recorder, "update")) for recorder in self._rig.recorders)

    def faults(self, month: Month) -> list[str]:
        found = [*self._at_clinic(month), *(f"traceback in {log.name}" for log in self._rig.tracebacks())]
        for recorder in self._rig.recorders:
            found += [f"{recorder.name}: {fault}" for fault in self._at_recorder(month, recorder)]
        return found

    def cases(self) -> Counter[int]:
        """By the worker's number."""
        with self._rig.database.read() as connection:
            return Counter(map(int, connection.scalars(select(tables.people.c.number).join(tables.cases))))

    def _at_clinic(self, month: Month) -> Iterator[str]:
        cases = self.cases()
        with self._rig.database.read() as connection:
            people = {int(row.number): row for row in connection.execute(select(tables.people))}
            arrived = Counter(connection.scalars(select(tables.tests.c.uid)))
            policies = set(connection.scalars(select(tables.devices.c.policy_version)))
        if policies != {month.policy}:
            yield f"the recorders confirm the policies {policies}"
        for worker in month.workers:
            if worker.ill and cases[worker.number] != 1:
                yield f"{worker.name}, with {worker.ill[1].paths[0].stem}, has {cases[worker.number]} cases"
            if worker.tests and not worker.has_left and people[worker.number].agreed != (worker.wish is not False):
                yield f"the clinic has the wrong consent of {worker.name}"
            must_arrive = worker.wish is None and not worker.has_left
            if any(arrived[uid] > 1 or (must_arrive and not arrived[uid]) for uid in worker.tests):
                yield f"a test of {worker.name} was lost or doubled"

    def _at_recorder(self, month: Month, recorder: Recorder) -> Iterator[str]:
        seen = self._policies[recorder.name]
        if seen != sorted(seen) or seen[-1] != month.policy:
            yield f"its policies were {seen}"
        yield from (f"{old} became {new}" for old, new in _witnessed(recorder, "name") if new < old)
        with self._rig.database.read() as connection:
            query = select(tables.updates.c.uid).join(tables.devices).where(tables.devices.c.name == recorder.name)
            applied = connection.scalars(query.order_by(tables.updates.c.received_at)).all()
        if applied != [uid for _, uid in _witnessed(recorder, "update")]:
            yield "its consents were lost or applied out of order"
        notes = set(recorder.held("notes", "text"))
        for worker in month.workers:
            person = recorder.roster.by_badge(worker.badge)
            if (person and person.name) != (None if worker.has_left else worker.name):
                yield f"the badge of {worker.name} gives {person and person.name}"
            elif person and worker.tests and person.share != (worker.wish is not False):
                yield f"it has the wrong consent of {worker.name}"
            elif person and person.share and not notes.issuperset(worker.notes):
                yield f"it lacks a note for {worker.name}"


def _witnessed(recorder: Recorder, kind: str) -> list[tuple[str, str]]:
    query = f"SELECT subject, value FROM witness WHERE kind = '{kind}' ORDER BY rowid"
    return [tuple(row) for row in recorder.store._select(query)]

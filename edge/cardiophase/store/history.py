"""What the second step reads of a person's tests, and how a test gets its true date."""

import json
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import Any

from cardiophase.analysis.followup.baseline import Resting, kind_of
from cardiophase.analysis.followup.beat_template import BeatTemplate
from cardiophase.analysis.followup.history import DatedTest, Moment
from cardiophase.analysis.followup.summaries import may_serve
from cardiophase.core.trend import SIMULATED, TREND_TESTS
from cardiophase.store import order
from cardiophase.store.database import transaction
from cardiophase.store.records import Store
from cardiophase.store.rows import DAMAGE, SELECT_TESTS, NewTest, StoredTest, is_still_green, stored_test

_FIRST_TESTS, _MONTHLY_TESTS = 100, 8  # more than a baseline takes, and few enough to read after years


@dataclass(frozen=True)
class Setting:
    """Where a test comes from. Another sensor or lead draws another shape."""

    source: str
    origin: str
    highpass_hz: float | None
    lead: str | None


@dataclass(frozen=True)
class Entry:
    test: StoredTest
    template: BeatTemplate | None

    @property
    def dated(self) -> DatedTest:
        test, taken_at = self.test, moment_of(self.test.local_time)
        return DatedTest(test.analysis, taken_at, self.template, test.symptoms, test.id, test.reviews, test.after_load)


@dataclass(frozen=True)
class EarlierTests:
    """Each from the oldest."""

    recent: tuple[Entry, ...] = ()
    resting: tuple[Resting, ...] = ()


def read_earlier(
    store: Store, person: str, setting: Setting, *, until: datetime | None = None, without: str | None = None
) -> EarlierTests:
    """A person's tests, `without` those of that id or digest. Simulated tests never stand beside real ones."""
    if not store.exists():
        return EarlierTests()
    index = f"""SELECT {order.COLUMNS}, tests.id, sha256, origin, highpass_hz, lead,
               tests.number > baseline_after AND since_load_s IS NULL AND signature NOT NULL AS may_serve
               FROM tests JOIN people ON people.id = person WHERE person = ? ORDER BY tests.number"""
    with transaction(store.path, write=False) as connection:
        rows = [
            row
            for row in order.in_order(connection.execute(index, (person,)))
            if without not in (row["id"], row["sha256"])
            if (taken_at := order.time_of(row)) and (until is None or taken_at <= until)
            if (row["source"] in SIMULATED) == (setting.source in SIMULATED)
        ]
        recent = [_entry(connection, row["id"]) for row in rows[-TREND_TESTS:]]
        serving = _thinned(row for row in rows if row["may_serve"] and _is_from(row, setting))
        resting = [_resting(connection, row["number"]) for row in serving]
    return EarlierTests(tuple(filter(None, recent)), tuple(filter(None, resting)))


def read_entry(store: Store, test_id: str) -> Entry | None:
    """None if that test is gone, or damaged."""
    with transaction(store.path, write=False) as connection:
        return _entry(connection, test_id)


def template_from(stored: Any) -> BeatTemplate | None:
    """None if it is damaged, which `doctor` reports."""
    with suppress(*DAMAGE):
        return BeatTemplate.from_dict(stored)
    return None


def dated(test: NewTest, recorded_at: datetime | None) -> NewTest:
    """With the time that its file gives, which no later setting of this recorder's clock may mend."""
    if recorded_at is None:
        return test
    taken_at = recorded_at.astimezone(UTC).isoformat(timespec="milliseconds")
    return replace(test, row=test.row | {"taken_at": taken_at, "clock_set": True})


def moment_of(time: datetime) -> Moment:
    local = time.astimezone()
    return Moment(local.timestamp(), local.toordinal(), local.isoformat(timespec="seconds"))


def _is_from(row: sqlite3.Row, setting: Setting) -> bool:
    same_sensor = setting.source != "sensor" or row["origin"] == setting.origin
    same_kind = (row["source"], row["highpass_hz"], row["lead"]) == (setting.source, setting.highpass_hz, setting.lead)
    return same_sensor and same_kind


def _thinned(rows: Iterable[sqlite3.Row]) -> Iterator[sqlite3.Row]:
    month, in_month = "", 0
    for place, row in enumerate(rows):
        month, in_month = row["taken_at"][:7], in_month + 1 if row["taken_at"][:7] == month else 1
        if place < _FIRST_TESTS or in_month <= _MONTHLY_TESTS:
            yield row


def _entry(connection: sqlite3.Connection, test_id: str) -> Entry | None:
    with suppress(*DAMAGE):
        row = connection.execute(f"{SELECT_TESTS} WHERE id = ?", (test_id,)).fetchone()
        return Entry(stored_test(row), _template(row)) if row else None
    return None


def _template(row: sqlite3.Row) -> BeatTemplate | None:
    with suppress(*DAMAGE):
        return template_from(json.loads(row["signature"]))
    return None


def _resting(connection: sqlite3.Connection, number: int) -> Resting | None:
    row = connection.execute("SELECT * FROM tests WHERE number = ?", (number,)).fetchone()
    with suppress(*DAMAGE):
        result, template = json.loads(row["result"]), _template(row)
        if template and may_serve(result) and is_still_green(row):
            day = moment_of(datetime.fromisoformat(row["taken_at"])).day
            return Resting(day, template, kind_of(result["rhythm"], result["qrs_ms"]))
    return None

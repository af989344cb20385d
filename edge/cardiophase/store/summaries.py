"""Tests of which only a summary is here: those taken at other recorders, and this one's own once it has forgotten them.

They are rows of `tests` without samples, so that the second step reads them like any other. Nothing else lists them.
"""

import json
import sqlite3
from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime

from cardiophase.analysis.followup.summaries import Traits, abridged, needed, traits_of
from cardiophase.store import notes
from cardiophase.store.history import moment_of
from cardiophase.store.rows import DAMAGE, is_still_green
from cardiophase_sync.delivery.feed import Summary

_AT_ONCE = 200  # so that a first sweep through years of tests does not keep a new one waiting
_NO_SAMPLES = {"summary": "elsewhere", "rate_hz": 1, "sha256": "", "software": ""} | dict.fromkeys(
    ("share", "uptime_s", "calibrated", "sample_count"), 0
)
_IS_SETTLED = """summary IS NULL AND synced_at NOT NULL AND NOT amended AND draft_symptoms IS NULL
                 AND id NOT IN (SELECT test_id FROM outbox)"""
_IS_PINNED = """light_is_news OR id IN (SELECT test_id FROM known WHERE known.person = tests.person)
                OR EXISTS (SELECT 1 FROM notes WHERE test_id = tests.id AND NOT read)"""


def keep(connection: sqlite3.Connection, summary: Summary) -> None:
    """Of a test that is here whole, it takes only the clinic's words."""
    if connection.execute("SELECT 1 FROM retractions WHERE test_id = ?", (summary.id,)).fetchone():
        return
    basis = summary.basis
    changing = {
        "person": summary.person_id,
        "taken_at": summary.taken_at.isoformat(timespec="milliseconds"),
        "light": summary.result["light"],
        "result": json.dumps(summary.result),
        "symptoms": json.dumps(summary.symptoms) if summary.symptoms else None,
        "signature": basis.template and json.dumps(basis.template, separators=(",", ":")),
        "origin": basis.sensor,
        "highpass_hz": basis.highpass_hz,
        "lead": basis.lead,
    }
    fixed = {"id": summary.id, "source": summary.source, "since_load_s": 0 if summary.after_load else None}
    row = changing | fixed | _NO_SAMPLES
    connection.execute(
        f"""INSERT INTO tests ({", ".join(row)}) VALUES ({", ".join(f":{key}" for key in row)}) ON CONFLICT (id)
            DO UPDATE SET {", ".join(f"{key} = :{key}" for key in changing)} WHERE summary = 'elsewhere'""",
        row,
    )
    if summary.reviews:
        notes.set_reviews(connection, summary.id, summary.reviews, reopened=summary.reopened)
        connection.execute(
            "UPDATE tests SET light_is_news = light_is_news AND ? WHERE id = ?", (summary.light_is_news, summary.id)
        )
    for note in summary.notes:
        notes.add(connection, summary.id, note)


def due_to_be_forgotten(connection: sqlite3.Connection, received_before: datetime) -> list[str]:
    query = f"SELECT id FROM tests WHERE received_at <= ? AND {_IS_SETTLED} LIMIT {_AT_ONCE}"
    return [row["id"] for row in connection.execute(query, (received_before.isoformat(timespec="seconds"),))]


def forget(connection: sqlite3.Connection, test_ids: Iterable[str]) -> None:
    """The samples, the diary and most of the result go. A guest's test leaves nothing."""
    owners = set()
    for test_id in test_ids:
        test = connection.execute("SELECT number, person, result FROM tests WHERE id = ?", (test_id,)).fetchone()
        result = None
        with suppress(*DAMAGE):
            result = test["person"] and json.dumps(abridged(json.loads(test["result"])))
        if not result:
            connection.execute("DELETE FROM tests WHERE id = ?", (test_id,))
            continue
        owners.add(test["person"])
        connection.execute("DELETE FROM samples WHERE test = ?", (test["number"],))
        connection.execute(
            """UPDATE tests SET summary = 'here', result = ?, diary = NULL, share = 0, received_at = NULL,
               origin = iif(source = 'import', '', origin) WHERE id = ?""",
            (result, test_id),
        )
    prune(connection, owners)


def prune(connection: sqlite3.Connection, people: Iterable[str]) -> None:
    """Removes the summaries that no later test will be judged by, unless they hold news for the person."""
    for person in people:
        wanted = needed_of(connection, person)
        query = f"SELECT id FROM tests WHERE person = ? AND summary NOT NULL AND ({_IS_PINNED}) IS NOT 1"
        spare = [(row["id"],) for row in connection.execute(query, (person,)) if row["id"] not in wanted]
        connection.executemany("DELETE FROM tests WHERE id = ?", spare)


def needed_of(connection: sqlite3.Connection, person: str) -> set[str]:
    """Among the tests that the clinic has or will get. One that stays only here must not push out a summary."""
    traits = {}
    for row in connection.execute("SELECT * FROM tests WHERE person = ? AND (summary NOT NULL OR share)", (person,)):
        with suppress(*DAMAGE):
            traits[row["id"]] = _traits(row)
    return needed(traits)


def _traits(row: sqlite3.Row) -> Traits:
    sensor = row["origin"] if row["source"] == "sensor" else ""
    setting = f"{row['source']} {sensor} {row['highpass_hz']} {row['lead']}"
    return traits_of(
        json.loads(row["result"]),
        moment_of(datetime.fromisoformat(row["taken_at"])),
        after_load=row["since_load_s"] is not None,
        setting=setting if row["signature"] and is_still_green(row) else None,
    )

"""A test as a row of the database, and back."""

from __future__ import annotations

import hashlib
import json
import re
import sqlite3
import uuid
import zlib
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

from cardiophase import clock
from cardiophase.release import version

if TYPE_CHECKING:
    from cardiophase.analysis.result import Analysis
    from cardiophase.recording import Recording

Source = Literal["sensor", "import", "demo", "replay"]

_EFFORT = 3  # the light waits for this; the default takes three times as long to save a tenth

SELECT_TESTS = """SELECT *,
    (SELECT rejection FROM outbox WHERE test_id = tests.id AND kind = 'test') AS set_aside,
    (SELECT json_group_array(json_object('written_at', written_at, 'author', author, 'text', text))
     FROM notes WHERE test_id = tests.id) AS clinic_notes
    FROM tests"""


@dataclass(frozen=True)
class Load:
    """Marks a test as taken after load: the resting test before it, if that was stored, and its place on the curve."""

    rest_test: str | None
    since_load_s: float
    p: float | None


@dataclass(frozen=True)
class StoredTest:
    id: str
    number: int
    taken_at: str
    source: Source
    origin: str
    share: bool
    synced: bool
    rate_hz: float
    calibrated: bool
    highpass_hz: float | None
    duration_s: float
    result: dict[str, Any]
    person: str | None = None  # an id; None for a guest
    load: Load | None = None
    lead: str | None = None
    set_aside: str | None = None  # why the clinic did not take it
    clinic_notes: tuple[dict[str, str], ...] = ()
    symptoms: tuple[str, ...] = ()
    clock_set: bool = False

    def to_dict(self) -> dict[str, Any]:
        """One flat object: these fields, then the result's keys."""
        own = {key: value for key, value in vars(self).items() if key != "result"}
        return own | {"load": self.load and vars(self.load)} | self.result


@dataclass(frozen=True)
class NewTest:
    """A test that is ready to be stored, with its id and its time. `packed` are its samples."""

    row: dict[str, Any]
    packed: bytes

    @property
    def id(self) -> str:
        return str(self.row["id"])


def new_test(
    recording: Recording,
    analysis: Analysis,
    *,
    source: Source,
    origin: str,
    share: bool = False,
    person: str | None = None,
    load: Load | None = None,
) -> NewTest:
    """`person` is an id. The test may be sent to a clinic if `share` is set, or if that person has agreed."""
    from cardiophase.analysis.signature import signature_of

    signature, now, raw = signature_of(analysis), clock.read(), recording.samples_mv.astype("<f8").tobytes()
    row = {
        "id": str(uuid.uuid4()),
        "person": person,
        "source": source,
        "origin": origin.encode(errors="replace").decode(),  # a file's name need not be valid text
        "share": share,
        "taken_at": now.iso,
        "boot_id": now.boot_id,
        "uptime_s": now.uptime_s,
        "clock_set": now.is_set,
        "rate_hz": recording.rate_hz,
        "calibrated": bool(recording.calibrated),
        "highpass_hz": recording.highpass_hz,
        "lead": recording.lead,
        "sample_count": len(recording.samples_mv),
        "sha256": hashlib.sha256(raw).hexdigest(),
        "software": version(),
        "light": analysis.light,
        "result": json.dumps(analysis.to_dict()),
        "signature": signature and json.dumps(signature.to_dict(), separators=(",", ":")),
        "rest_test": load and load.rest_test,
        "since_load_s": load and load.since_load_s,
        "recovery_p": load and load.p,
    }
    return NewTest(row, zlib.compress(raw, _EFFORT))


def stored_test(row: sqlite3.Row) -> StoredTest:
    """Takes a row of SELECT_TESTS. Raises ValueError if the result is damaged."""
    plain = ("id", "number", "source", "origin", "rate_hz", "highpass_hz", "person", "lead")
    return StoredTest(
        **{key: row[key] for key in plain},
        taken_at=re.sub(r"\.\d+", "", row["taken_at"]),
        share=bool(row["share"]),
        synced=row["synced_at"] is not None,
        calibrated=bool(row["calibrated"]),
        duration_s=row["sample_count"] / row["rate_hz"],
        result=json.loads(row["result"]),
        set_aside=row["set_aside"],
        clinic_notes=tuple(json.loads(row["clinic_notes"])),
        symptoms=tuple(json.loads(row["symptoms"] or "[]")),
        clock_set=bool(row["clock_set"]),
        load=None if row["since_load_s"] is None else Load(row["rest_test"], row["since_load_s"], row["recovery_p"]),
    )

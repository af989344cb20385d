"""A test as a row of the database, and back."""

from __future__ import annotations

import hashlib
import json
import sqlite3
import time
import uuid
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from cardiophase.release import version

if TYPE_CHECKING:
    from cardiophase.analysis.result import Analysis
    from cardiophase.recording import Recording

Source = Literal["sensor", "import", "demo", "replay"]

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

    def to_dict(self) -> dict[str, Any]:
        """One flat object: these fields, then the result's keys."""
        own = {key: value for key, value in vars(self).items() if key != "result"}
        return own | {"load": self.load and vars(self.load)} | self.result


def new_row(recording: Recording, raw: bytes, analysis: Analysis, load: Load | None) -> dict[str, Any]:
    """The columns that follow from the test itself. `raw` are its samples as they are stored."""
    from cardiophase.analysis.signature import signature_of

    signature = signature_of(analysis)
    return {
        "id": str(uuid.uuid4()),
        "taken_at": datetime.now(UTC).isoformat(timespec="seconds"),
        "boot_id": _boot_id(),
        "uptime_s": time.monotonic(),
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


def stored_test(row: sqlite3.Row) -> StoredTest:
    """Takes a row of SELECT_TESTS. Raises ValueError if the result is damaged."""
    plain = ("id", "number", "taken_at", "source", "origin", "rate_hz", "highpass_hz", "person", "lead")
    return StoredTest(
        **{key: row[key] for key in plain},
        share=bool(row["share"]),
        synced=row["synced_at"] is not None,
        calibrated=bool(row["calibrated"]),
        duration_s=row["sample_count"] / row["rate_hz"],
        result=json.loads(row["result"]),
        set_aside=row["set_aside"],
        clinic_notes=tuple(json.loads(row["clinic_notes"])),
        load=None if row["since_load_s"] is None else Load(row["rest_test"], row["since_load_s"], row["recovery_p"]),
    )


def _boot_id() -> str | None:
    try:
        return Path("/proc/sys/kernel/random/boot_id").read_text().strip()
    except OSError:
        return None

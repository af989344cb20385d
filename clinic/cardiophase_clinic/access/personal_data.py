"""Everything that the clinic holds on one person: handed over, or removed."""

import json
import zipfile
from collections.abc import Iterable
from datetime import datetime
from typing import IO, Any

from sqlalchemy import Connection, Row, Table, delete, select

from cardiophase import decompress
from cardiophase.compression import read_header
from cardiophase.core.errors import InputError
from cardiophase.exports import About, export
from cardiophase.files.csv_writer import csv_pieces
from cardiophase_clinic.access import audit
from cardiophase_clinic.access.audit import Actor
from cardiophase_clinic.database import Database, erasure, known
from cardiophase_clinic.database.tables import (
    case_log,
    cases,
    devices,
    letters,
    originals,
    people,
    records,
    reviews,
    sites,
    tests,
)

MAX_SAMPLES = 5_000_000  # decoded at once for an export; a longer record is handed over as it came

_DETAILS = ("staff_number", "birth_date", "sex", "telephone", "left_at")

_README = """Cardiophase: the data that a clinic holds on one person.

person.json      who this is, their known findings and cases, and which of the clinic's users saw their data
tests/N/         one folder for each test:
  test.json      when and where it was taken, its result, and clinicians' reviews and notes
  samples.csv    the recording, which a spreadsheet can open; a second lead is in samples-lead-ii.csv
  record.cph     the same as the device sent it; original.cph, if there, is its lossless form

The light is a screening aid, not a diagnosis.
"""


def export_person(database: Database, actor: Actor, person_id: int, file: IO[bytes]) -> int:
    """Writes a ZIP archive, and returns the number of tests in it."""
    with database.write() as connection:
        if (person := connection.execute(select(people).filter_by(id=person_id)).first()) is None:
            raise InputError(f"there is no person {person_id}")
        taken = select(tests, sites.c.name.label("site"), devices.c.name.label("device"))
        taken = taken.join(sites, sites.c.id == tests.c.site_id).join(devices, devices.c.id == tests.c.device_id)
        own = connection.execute(taken.where(tests.c.person_id == person_id).order_by(tests.c.taken_at)).all()
        audit.record(connection, actor, "exported a person", tests=[test.id for test in own], people=[person_id])
    with database.read() as connection, zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        log = audit.entries(connection, person=person_id)
        seen = [{"at": entry.at, "user": entry.actor, "action": entry.action} for entry in log]
        marked = [
            {"code": each.code, "marked_at": each.marked_at, "author": each.author, "test": each.test_id}
            for each in known.of_person(connection, person_id)
        ]
        listed = {key: getattr(person, key) for key in _DETAILS}
        about = {"version": 1, "id": person.uid, "name": person.name, **listed, "known": marked, "access": seen}
        about["cases"] = list(_cases(connection, person_id))
        archive.writestr("README.txt", _README)
        archive.writestr("person.json", _json(about))
        for test in own:
            for name, content in _files(connection, test):
                archive.writestr(f"tests/{test.id}/{name}", content)
    return len(own)


def erase_person(database: Database, actor: Actor, person_id: int) -> int:
    with database.write() as connection:
        test_ids = connection.scalars(select(tests.c.id).filter_by(person_id=person_id)).all()
        count = erasure.erase_person(connection, person_id)
        audit.record(connection, actor, "erased a person", tests=test_ids, people=[person_id])
    empty_journal(database)
    return count


def erase_test(connection: Connection, actor: Actor, test: Row[Any]) -> None:
    """Follow the transaction with `empty_journal`."""
    erasure.erase_test(connection, test.id)
    audit.record(connection, actor, "erased a test", tests=[test.id], people=[test.person_id])
    # A name with no tests and no roster would be on no page. It is no erasure: tests on their way still arrive.
    others = select(tests.c.id).filter_by(person_id=test.person_id).exists()
    is_listed = connection.scalar(select(people.c.site_id).filter_by(id=test.person_id))
    if test.person_id and not (is_listed or connection.scalar(select(others))):
        known.forget_person(connection, test.person_id)
        connection.execute(delete(people).where(people.c.id == test.person_id, ~others))


def empty_journal(database: Database) -> None:
    """SQLite overwrites what is deleted, but its write-ahead log still holds the old pages."""
    if database.engine.dialect.name == "sqlite":
        with database.engine.connect() as connection:
            connection.exec_driver_sql("PRAGMA wal_checkpoint(TRUNCATE)")


def _cases(connection: Connection, person_id: int) -> Iterable[dict[str, Any]]:
    told = [cases.c[key] for key in ("id", "act", "opened_at", "owner", "contacted_at", "closed_at", "outcome")]
    for case in connection.execute(select(*told).filter_by(person_id=person_id).order_by(cases.c.id)).all():
        log = select(*case_log.c["at", "author", "kind", "text"]).filter_by(case_id=case.id).order_by(case_log.c.id)
        yield case._asdict() | {"log": [entry._asdict() for entry in connection.execute(log)]}


def _files(connection: Connection, test: Row[Any]) -> Iterable[tuple[str, str | bytes]]:
    def rows(table: Table, *columns: str) -> list[dict[str, Any]]:
        query = select(*(table.c[name] for name in columns)).where(table.c.test_id == test.id)
        return [row._asdict() for row in connection.execute(query.order_by(*table.primary_key))]

    for stored in rows(records, "software", "result", "record"):
        record = stored.pop("record")
        sent = rows(letters, "written_at", "author", "kind", "text", "delivered_at")
        written = {
            "reviews": rows(reviews, "written_at", "author", "light", "comment"),
            "letters": [each for each in sent if each["kind"] != "review"],
        }
        yield "test.json", _json(test._asdict() | stored | written)
        yield "record.cph", record
        if original := connection.scalar(select(originals.c.record).filter_by(test_id=test.id)):
            yield "original.cph", original
        try:
            recording = decompress(original or record, max_samples=MAX_SAMPLES)
            about = About(prdn=read_header(original or record).prdn)
            yield "samples.csv", export(".csv", recording, stored["result"], about)
            if second := recording.lead_ii or (original and decompress(record, max_samples=MAX_SAMPLES).lead_ii):
                yield "samples-lead-ii.csv", b"".join(csv_pieces(second))
        except InputError as error:
            yield "samples-unreadable.txt", f"{error}\n"


def _json(value: object) -> bytes:
    return json.dumps(value, indent=1, ensure_ascii=False, default=datetime.isoformat).encode(errors="replace")

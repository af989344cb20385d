"""A test's page, its drawings, and what a clinician can do there."""

import math
from dataclasses import replace
from typing import Any

from sqlalchemy import select
from starlette.responses import Response

from cardiophase import Analysis, Recording, decompress
from cardiophase.analysis.result import Curves
from cardiophase.compression import read_header
from cardiophase.errors import InputError
from cardiophase.exports import FORMATS
from cardiophase.kiosk.eigenoscope_payload import eigenoscope_payload
from cardiophase.kiosk.payload import outcome_payload
from cardiophase.live import Outcome
from cardiophase.screening import analyze_recording
from cardiophase_clinic.access import audit
from cardiophase_clinic.access.lookup import number
from cardiophase_clinic.access.personal_data import MAX_SAMPLES
from cardiophase_clinic.database import mail, reviews, tables
from cardiophase_clinic.web import history, stored, worklist
from cardiophase_clinic.web.rendering import json_response
from cardiophase_clinic.web.visit import Visit, redirect
from cardiophase_clinic.web.worklist import Filters

PART_S = 300  # a longer record is drawn a part at a time


def test_page(visit: Visit) -> Response:
    test, rights = visit.test, visit.user.rights
    with visit.database.read() as connection:
        kept = stored.load(connection, test.id)
        own = history.latest_tests(connection, rights, test.person_id) if test.person_id else []
        written = {
            table.name: connection.execute(select(table).filter_by(test_id=test.id).order_by(table.c.id)).all()
            for table in (tables.reviews, tables.letters)
        }
        counts = worklist.count_waiting(connection, rights)
    visit.note("saw a test", tests=[test])
    try:
        header, damage = read_header(kept.record), None
    except InputError as error:
        header, damage = None, error
    return visit.page(
        "test.html",
        test=kept.test,
        kept=kept,
        header=header,
        damage=damage,
        parts_count=_parts(header.duration_s) if header else 1,
        part=number(visit.query.get("part", "")) or 1,
        part_s=PART_S,
        others=[each for each in own if each.id != test.id],
        trend=history.trend(own),
        counts=counts,
        most_counted=worklist.MOST_COUNTED,
        filters=Filters.of(visit.query),
        place=worklist.place(test) if test.reviewed_at is None else "",
        reviewed=number(visit.query.get("reviewed", "")),
        formats=FORMATS,
        longest={"comment": reviews.MAX_COMMENT, "note": mail.MAX_NOTE},
        **written,
    )


def drawings(visit: Visit) -> Response:
    """The curves are made here from the record. The light and the figures on the page stay the device's."""
    kept, recording, analysis = _analysed(visit, "saw a recording")
    payload = outcome_payload(Outcome(None, analysis, recording.calibrated))
    unfiltered = replace(analysis, curves=Curves(recording.rate_hz, recording.samples_mv, None))
    payload["unfiltered"] = outcome_payload(Outcome(None, unfiltered, recording.calibrated))["strip"]
    blank = Analysis("retry", (), analysis.advice).to_dict()  # for keys that another release does not send
    return json_response(
        payload | {"sent": blank | kept.result, "eigenoscope": _eigenoscope(recording, analysis, None)}
    )


def eigenoscope(visit: Visit) -> Response:
    exemplar = visit.query.get("exemplar", "")
    if exemplar != "0" and number(exemplar) is None:
        raise InputError("the exemplar must be the number of a beat")
    _, recording, analysis = _analysed(visit, "saw an eigenoscope")
    return json_response(_eigenoscope(recording, analysis, int(exemplar)))


def review(visit: Visit) -> Response:
    """The verdict and the note are stored together or not at all."""
    test, author, form, filters = visit.test, visit.user.name, visit.form, Filters.of(visit.query)
    light, comment, note = form.get("light") or None, form.get("comment", ""), form.get("note", "")
    note_only = form.get("then") == "note"
    if note_only and (light or comment.strip()):
        raise InputError("a new light or a comment is saved with the review; go back and mark the test as reviewed")
    subjects: dict[str, Any] = {"tests": [test.id], "people": [test.person_id]}
    with visit.database.write() as connection:
        if not note_only:
            reviews.review(connection, test.id, author, light=light, comment=comment)
            action = "reviewed a test" if light in (None, test.light) else "overruled a light"
            audit.record(connection, visit.actor, action, **subjects)
        if note_only or note.strip():
            mail.write_note(connection, test.id, author, note)
            audit.record(connection, visit.actor, "wrote a note", **subjects)
    if form.get("then") == "next":
        return redirect(filters.link("/next", reviewed=test.id))
    return _back(visit)


def reopen(visit: Visit) -> Response:
    with visit.database.write() as connection:
        reviews.reopen(connection, visit.test.id)
        audit.record(connection, visit.actor, "reopened a test", tests=[visit.test.id], people=[visit.test.person_id])
    return _back(visit)


def request_original(visit: Visit) -> Response:
    test = visit.test
    with visit.database.write() as connection:
        mail.request_original(connection, test.id, visit.user.name)
        audit.record(connection, visit.actor, "asked for an original", tests=[test.id], people=[test.person_id])
    return _back(visit)


def _back(visit: Visit) -> Response:
    return redirect(Filters.of(visit.query).link(f"/tests/{visit.test.id}"))


def _parts(duration_s: float) -> int:
    return max(1, math.ceil((duration_s - 1) / PART_S))


def _analysed(visit: Visit, action: str) -> tuple[stored.Stored, Recording, Analysis]:
    with visit.database.read() as connection:
        kept = stored.load(connection, visit.test.id)
    part, parts = number(visit.query.get("part", "")) or 1, _parts(read_header(kept.record).duration_s)
    if part > parts:
        raise InputError(f"the recording has no part {part}")
    visit.note(action, tests=[visit.test])
    recording = decompress(kept.record, start_s=(part - 1) * PART_S, duration_s=PART_S + 1, max_samples=MAX_SAMPLES)
    return kept, recording, analyze_recording(recording, after_load=visit.test.after_load)


def _eigenoscope(recording: Recording, analysis: Analysis, exemplar: int | None) -> dict[str, Any] | None:
    return eigenoscope_payload(analysis, calibrated=recording.calibrated, exemplar=exemplar)

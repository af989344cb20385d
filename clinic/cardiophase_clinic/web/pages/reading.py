"""A test's page, and what a clinician can do there."""

from datetime import timedelta
from typing import Any

from sqlalchemy import select
from starlette.responses import Response

from cardiophase.compression import read_header
from cardiophase.errors import InputError
from cardiophase.exports import FORMATS
from cardiophase_clinic.access import audit
from cardiophase_clinic.access.lookup import number
from cardiophase_clinic.database import mail, reviews, tables
from cardiophase_clinic.database.columns import now
from cardiophase_clinic.web import history, stored, worklist
from cardiophase_clinic.web.pages import drawings, fleet
from cardiophase_clinic.web.visit import Visit, redirect
from cardiophase_clinic.web.worklist import Filters

_STILL_READING = timedelta(minutes=5)


class _ChangedError(InputError):
    """A review would sign for something that its writer has not seen."""


def reading_page(visit: Visit, *, problem: InputError | None = None) -> Response:
    """After a `problem`, the form holds what was written."""
    test, rights = visit.test, visit.user.rights
    with visit.database.read() as connection:
        edition = reviews.edition(connection, test.id)  # first, so that it is never newer than what is shown
        kept = stored.load(connection, test.id)
        own = history.latest_tests(connection, rights, test.person_id) if test.person_id else []
        written = {
            table.name: connection.execute(select(table).filter_by(test_id=test.id).order_by(table.c.id)).all()
            for table in (tables.reviews, tables.letters)
        }
        device = connection.execute(select(tables.devices).filter_by(id=test.device_id)).one()
        readers = audit.other_readers(connection, test.id, visit.user.name, now() - _STILL_READING)
        counts = worklist.count_waiting(connection, rights)
    visit.note(audit.SAW_A_TEST, tests=[test])
    try:
        header, damage = read_header(kept.record), None
    except InputError as error:
        header, damage = None, error
    return visit.page(
        "test.html",
        409 if isinstance(problem, _ChangedError) else 400 if problem else 200,
        test=kept.test,
        kept=kept,
        header=header,
        damage=damage,
        parts_count=drawings.count_parts(header.duration_s) if header else 1,
        part=number(visit.query.get("part", "")) or 1,
        part_s=drawings.PART_S,
        others=[each for each in own if each.id != test.id],
        more_others=len(own) == history.MOST_TESTS,
        trend=history.trend(own),
        counts=counts,
        filters=Filters.of(visit.query),
        place=worklist.place(test) if test.reviewed_at is None else "",
        reviewed=number(visit.query.get("reviewed", "")),
        formats=FORMATS,
        longest={"comment": reviews.MAX_COMMENT, "note": mail.MAX_NOTE},
        edition=edition,
        problem=problem,
        typed=visit.form,
        readers=readers,
        device=device,
        silent=fleet.is_silent(device),
        **written,
    )


def review(visit: Visit) -> Response:
    try:
        _store_review(visit)
    except InputError as error:
        return reading_page(visit, problem=error)
    if visit.form.get("then") == "next":
        return redirect(Filters.of(visit.query).link("/next", reviewed=visit.test.id))
    return _back(visit)


def _store_review(visit: Visit) -> None:
    """The verdict and the note are stored together or not at all."""
    test, author, form = visit.test, visit.user.name, visit.form
    light, comment, note = form.get("light") or None, form.get("comment", ""), form.get("note", "")
    note_only = form.get("then") == "note"
    if note_only and (light or comment.strip()):
        raise InputError("a new light or a comment is saved only with the review")
    subjects: dict[str, Any] = {"tests": [test.id], "people": [test.person_id]}
    with visit.database.write() as connection:
        if form.get("edition") not in (None, reviews.edition(connection, test.id, hold=True)):
            raise _ChangedError("this test got a review, a note or a symptom while you were reading; look at it again")
        if not note_only:
            reviews.review(connection, test.id, author, light=light, comment=comment)
            action = "reviewed a test" if light in (None, test.light) else "overruled a light"
            audit.record(connection, visit.actor, action, **subjects)
        if note_only or note.strip():
            mail.write_note(connection, test.id, author, note)
            audit.record(connection, visit.actor, "wrote a note", **subjects)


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

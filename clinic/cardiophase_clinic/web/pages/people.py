"""One person's tests, and the export and erasure of their data."""

import tempfile
from collections.abc import Iterator
from typing import IO, Any

from sqlalchemy import Connection, Row, func, select
from starlette.responses import Response, StreamingResponse

from cardiophase.core.errors import InputError
from cardiophase_clinic.access import personal_data
from cardiophase_clinic.access.lookup import MAX_SEARCH, named_like
from cardiophase_clinic.access.rights import keeps_person
from cardiophase_clinic.database import feed, known
from cardiophase_clinic.database.tables import changes, devices, people, tests
from cardiophase_clinic.web import caselist, history
from cardiophase_clinic.web.context import RequestContext, attachment, redirect
from cardiophase_clinic.web.worklist import Filters

_MAX_MATCHES = 8


def person_page(context: RequestContext) -> Response:
    person, rights = context.person, context.user.rights
    with context.database.read() as connection:
        edition = _edition(connection, person.id)
        own = history.latest_tests(connection, rights, person.id)
        shown = {
            "is_controller": keeps_person(connection, rights, person.id),
            "known": known.of_person(connection, person.id),
            "cases": caselist.of_person(connection, rights, person.id),
            "reach": person.site_id
            and feed.reach(connection, person.site_id, changes.c.kind == "person", changes.c.uid == person.uid),
        }
        matches = _to_merge_into(context, connection) if shown["is_controller"] and person.device_id else []
    context.note("saw a person", tests=own, people=[person.id, *(each.id for each in matches)])
    return context.page(
        "person.html",
        200,
        **shown,
        person=person,
        tests=own,
        trend=history.trend(own),
        most=history.MAX_TESTS,
        matches=matches,
        search=context.query.get("merge", ""),
        edition=edition,
        filters=Filters(person=str(person.id)),
    )


def export(context: RequestContext) -> Response:
    require_controller(context)
    file = tempfile.SpooledTemporaryFile(2**24)  # noqa: SIM115 (closed once it has been sent)
    personal_data.export_person(context.database, context.actor, context.person.id, file)
    headers = attachment(f"person-{context.person.id}.zip")
    return StreamingResponse(_chunks(file), media_type="application/zip", headers=headers)


def erase(context: RequestContext) -> Response:
    require_controller(context)
    require_confirmation(context)
    with context.database.read() as connection:
        context.require_edition(_edition(connection, context.person.id), "a test of this person arrived")
    personal_data.erase_person(context.database, context.actor, context.person.id)
    site_id = context.person.site_id  # its roster says when the recorders have followed
    return redirect(f"/sites/{site_id}" if site_id else f"/admin/audit?person={context.person.id}")


def _to_merge_into(context: RequestContext, connection: Connection) -> list[Row[Any]]:
    """Those on the roster of their recorder's site who have their name, or match what was typed."""
    site_id = select(devices.c.site_id).filter_by(id=context.person.device_id).scalar_subquery()
    search = context.query.get("merge") or (context.person.name or "?")[:MAX_SEARCH]
    listed = people.c.site_id == site_id, people.c.left_at.is_(None), context.user.rights.covers(people.c.site_id)
    return list(
        connection.execute(select(people).where(*listed, named_like(search)).order_by(people.c.id).limit(_MAX_MATCHES))
    )


def _edition(connection: Connection, person_id: int) -> str:
    return str(connection.scalar(select(func.max(tests.c.id + 0)).where(tests.c.person_id == person_id)))


def require_controller(context: RequestContext) -> None:
    with context.database.read() as connection:
        is_controller = keeps_person(connection, context.user.rights, context.person.id)
    if not is_controller:
        raise context.refuse(403, "some of this person's tests are at a site that is not yours")


def require_confirmation(context: RequestContext) -> None:
    if context.form.get("confirm", "").strip().lower() != "erase":
        raise InputError("nothing was erased: type the word “erase” to confirm")


def _chunks(file: IO[bytes]) -> Iterator[bytes]:
    with file:
        file.seek(0)
        while chunk := file.read(2**16):
            yield chunk

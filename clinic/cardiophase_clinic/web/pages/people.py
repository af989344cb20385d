"""One person's tests, and the export and erasure of their data."""

import tempfile
from collections.abc import Iterator
from typing import IO

from starlette.responses import Response, StreamingResponse

from cardiophase.errors import InputError
from cardiophase_clinic.access import personal_data
from cardiophase_clinic.access.rights import keeps_person
from cardiophase_clinic.web import history
from cardiophase_clinic.web.visit import RefusedError, Visit, attachment, redirect
from cardiophase_clinic.web.worklist import Filters


def person_page(visit: Visit) -> Response:
    with visit.database.read() as connection:
        own = history.latest_tests(connection, visit.user.rights, visit.person.id)
        keeper = keeps_person(connection, visit.user.rights, visit.person.id)
    visit.note("saw a person", tests=own, people=[visit.person.id])
    shown = {"person": visit.person, "tests": own, "trend": history.trend(own), "most": history.MOST_TESTS}
    return visit.page("person.html", 200, **shown, keeper=keeper, filters=Filters(person=str(visit.person.id)))


def export(visit: Visit) -> Response:
    _require_keeper(visit)
    file = tempfile.SpooledTemporaryFile(2**24)  # noqa: SIM115 (closed once it has been sent)
    personal_data.export_person(visit.database, visit.actor, visit.person.id, file)
    headers = attachment(f"person-{visit.person.id}.zip")
    return StreamingResponse(_chunks(file), media_type="application/zip", headers=headers)


def erase(visit: Visit) -> Response:
    _require_keeper(visit)
    _require_confirmation(visit)
    personal_data.erase_person(visit.database, visit.actor, visit.person.id)
    return redirect(f"/admin/audit?person={visit.person.id}")


def erase_test(visit: Visit) -> Response:
    _require_confirmation(visit)
    personal_data.erase_test(visit.database, visit.actor, visit.test)
    return redirect(f"/admin/audit?test={visit.test.id}")


def _require_keeper(visit: Visit) -> None:
    with visit.database.read() as connection:
        if not keeps_person(connection, visit.user.rights, visit.person.id):
            raise RefusedError(403, "some of this person's tests are at a site that is not yours")


def _require_confirmation(visit: Visit) -> None:
    if visit.form.get("confirm", "").strip().lower() != "erase":
        raise InputError("nothing was erased: type the word “erase” to confirm")


def _chunks(file: IO[bytes]) -> Iterator[bytes]:
    with file:
        file.seek(0)
        while chunk := file.read(2**16):
            yield chunk

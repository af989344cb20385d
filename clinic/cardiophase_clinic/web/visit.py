"""One request, as a page's function sees it."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from sqlalchemy import Row
from starlette.datastructures import QueryParams
from starlette.requests import Request
from starlette.responses import RedirectResponse, Response

from cardiophase_clinic.access import audit
from cardiophase_clinic.access.rights import User
from cardiophase_clinic.access.sessions import digest
from cardiophase_clinic.database import Database
from cardiophase_clinic.web.rendering import render

COOKIE = "cardiophase_clinic"


class RefusedError(Exception):
    def __init__(self, status: int, reason: str) -> None:
        super().__init__(reason)
        self.status = status


@dataclass
class Visit:
    """The gate sets the last four once it has checked the right to them; until then they are absent."""

    database: Database
    request: Request
    token: str
    form: QueryParams = field(default_factory=QueryParams)
    user: User = field(init=False)
    test: Row[Any] = field(init=False)
    person: Row[Any] = field(init=False)
    device: Row[Any] = field(init=False)

    @property
    def query(self) -> QueryParams:
        return self.request.query_params

    @property
    def address(self) -> str:
        return self.request.client.host if self.request.client else ""

    @property
    def actor(self) -> audit.Actor:
        return audit.Actor(self.user.name, self.address)

    @property
    def csrf(self) -> str:
        """Only a page of ours can know it: no script and no other site can read the cookie."""
        return digest(f"form {self.token}")

    def note(
        self, action: str, detail: str = "", *, tests: Iterable[Row[Any]] = (), people: Iterable[int] = ()
    ) -> None:
        """Called before the answer is made, so that nothing is shown which the log does not hold."""
        rows = list(tests)
        persons = [*people, *(test.person_id for test in rows)]
        with self.database.write() as connection:
            audit.record(connection, self.actor, action, detail, tests=[test.id for test in rows], people=persons)

    def page(self, template: str, status: int = 200, /, **values: object) -> Response:
        shared = {"me": getattr(self, "user", None), "csrf": self.csrf, "path": self.request.url.path}
        return render(template, status, **shared, **values)

    def with_cookie(self, response: Response, token: str) -> Response:
        response.set_cookie(COOKIE, token, httponly=True, samesite="lax", secure=self.request.url.scheme == "https")
        return response


def redirect(location: str) -> Response:
    return RedirectResponse(location, 303)


def attachment(name: str) -> dict[str, str]:
    """`name` is ours, never a person's: a download's name lingers in the browser's history."""
    return {"content-disposition": f'attachment; filename="{name}"'}

"""Logging in and out, and a user's own password and key."""

import re
import secrets

from starlette.responses import Response

from cardiophase.errors import InputError
from cardiophase_clinic.access import audit, passwords, sessions, users
from cardiophase_clinic.access.login import WINDOW, ThrottledError, authenticate
from cardiophase_clinic.web.visit import COOKIE, Visit, redirect

_OUR_PATH = re.compile(r"/(?!/)[\w/.?=&%+~-]*", re.ASCII)


def login_page(visit: Visit) -> Response:
    visit.token = visit.token or secrets.token_urlsafe(32)  # no session; it only signs the form
    page = visit.page("login.html", back=visit.query.get("next", "/"), name="", problem=None)
    return visit.with_cookie(page, visit.token)


def log_in(visit: Visit) -> Response:
    name, back = visit.form.get("name", ""), visit.form.get("next", "/")
    try:
        visit.user = authenticate(visit.database, name, visit.form.get("password", ""), visit.address)
    except InputError as error:
        throttled = isinstance(error, ThrottledError)
        page = visit.page("login.html", 429 if throttled else 403, back=back, name=name, problem=error)
        page.headers.update({"retry-after": str(WINDOW.seconds)} if throttled else {})
        return page
    with visit.database.write() as connection:
        sessions.end(connection, visit.token)
        token = sessions.start(connection, visit.user.id, "browser")
        audit.record(connection, visit.actor, "logged in")
    return visit.with_cookie(redirect(back if _OUR_PATH.fullmatch(back) else "/"), token)


def log_out(visit: Visit) -> Response:
    with visit.database.write() as connection:
        sessions.end(connection, visit.token)
        audit.record(connection, visit.actor, "logged out")
    response = redirect("/login")
    response.delete_cookie(COOKIE)
    return response


def stay_active(_: Visit) -> Response:
    """Someone is writing a long note."""
    return Response(status_code=204)


def account_page(visit: Visit, *, problem: object = None, key: str | None = None) -> Response:
    with visit.database.read() as connection:
        summary = users.describe(visit.user.rights, users.site_names(connection))
    limits = {"least": passwords.MIN_LENGTH, "key_days": sessions.LIFETIME["program"].days}
    shown = {"summary": summary, "problem": problem, "key": key, "done": visit.query.get("done")}
    return visit.page("account.html", 400 if problem else 200, **shown, **limits)


def change_password(visit: Visit) -> Response:
    old, new, again = (visit.form.get(name, "") for name in ("old", "new", "again"))
    try:
        if new != again:
            raise InputError("the two new passwords differ")
        if new == old:
            raise InputError("the new password is the same as the old one")
        passwords.check_strength(new, visit.user.name)
        authenticate(visit.database, visit.user.name, old, visit.address)
    except InputError as error:
        return account_page(visit, problem=error)
    with visit.database.write() as connection:
        users.set_password(connection, visit.actor, visit.user, new, must_change=False)
        token = sessions.start(connection, visit.user.id, "browser")
    return visit.with_cookie(redirect("/" if visit.user.must_change else "/account?done=password"), token)


def change_key(visit: Visit) -> Response:
    """A key outlives the session, so making one takes the password."""
    revoking = "revoke" in visit.form
    try:
        if not revoking:
            authenticate(visit.database, visit.user.name, visit.form.get("password", ""), visit.address)
    except InputError as error:
        return account_page(visit, problem=error)
    with visit.database.write() as connection:
        sessions.end_all(connection, visit.user.id, "program")
        key = None if revoking else sessions.start(connection, visit.user.id, "program")
        audit.record(connection, visit.actor, "revoked their key" if revoking else "made a key")
    return redirect("/account?done=revoked") if revoking else account_page(visit, key=key)

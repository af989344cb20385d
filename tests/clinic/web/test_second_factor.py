import re
from datetime import UTC, datetime, timedelta

import pyotp
import pytest

from cardiophase_clinic.access import second_factor, sessions, users

START = datetime(2026, 3, 1, 9, tzinfo=UTC)


@pytest.fixture(autouse=True)
def clock(monkeypatch):
    def set_to(seconds):
        monkeypatch.setattr(second_factor, "now", lambda: START + timedelta(seconds=seconds))

    set_to(0)
    return set_to


def set_up(practice, browser, name):
    """Returns what the app shows, so many seconds after the start."""
    secret = re.search(r'name="secret" value="(\w+)"', browser.get("/account").text)[1]

    def app(seconds):
        return pyotp.TOTP(secret).at(START + timedelta(seconds=seconds))

    for password, code, status in (("wrong", app(0), 400), (None, app(300), 400), (None, app(0), 303)):
        fields = {"secret": secret, "code": code, "password": password or practice.passwords[name]}
        answer = browser.send_form("/account/second-factor", **fields)
        assert (answer.status_code, secret in answer.text) == (status, status == 400)
    return app


def test_a_code_is_needed_works_once_and_cannot_be_guessed(either, clock):
    def logs_in(code):
        return either.browser().log_in("Ada", either.passwords["Ada"], code=code).status_code

    browser, other = either.logged_in("Ada", either.north), either.browser()
    other.log_in("Ada", either.passwords["Ada"])
    app = set_up(either, browser, "Ada")
    assert (browser.get("/").status_code, other.get("/").status_code) == (200, 303)
    clock(90)
    late = app(60)
    assert [logs_in(code) for code in ("", app(0), f"{late[:3]} {late[3:]}", late, app(90))] == [
        403,
        403,
        303,
        403,
        303,
    ]
    assert [logs_in("é") for _ in range(5)] + [logs_in(app(120))] == [403] * 5 + [429]


def test_an_administrator_requires_it_and_resets_a_lost_one(practice):
    admin, bo = practice.logged_in("Ada", practice.north, admin=True), practice.logged_in("Bo", practice.north)
    with practice.database.write() as connection:
        key = sessions.start(connection, users.find_user(connection, "Bo").id, "program")
    set_up(practice, admin, "Ada")
    admin.send_form("/admin/second-factor", required="yes")
    assert [bo.get(path).headers["location"] for path in ("/", "/tests", "/report.csv")] == ["/account"] * 3
    assert bo.get("/fhir/Patient").status_code == 403
    assert practice.browser().get("/fhir/Patient", headers={"authorization": f"Bearer {key}"}).status_code == 200
    set_up(practice, bo, "Bo")
    assert bo.get("/").status_code == 200
    admin.send_form("/admin/users/2/second-factor")
    assert bo.get("/").headers["location"] == "/login"
    bo.log_in("Bo", practice.passwords["Bo"])
    assert "This clinic requires one" in bo.get("/", follow_redirects=True).text

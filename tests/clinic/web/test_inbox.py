import csv
import io
import random
import re
from datetime import datetime, timedelta
from html import unescape

import pytest

from cardiophase_clinic.access.rights import Rights
from cardiophase_clinic.database import fleet, intake, reviews, tables
from cardiophase_clinic.web import worklist
from cardiophase_clinic.web.worklist import Filters
from cardiophase_sync.delivery.messages import LIGHTS, PersonRef, Status
from tests.support.results import NOW, TODAY, as_released
from tests.support.submissions import submission

NAMES = ["Анна Коваль", "Ben 100%", "Ben Stone"]


def listed(answer):
    return [int(number) for number in re.findall(r'class="row" href="/tests/(\d+)', answer.text)]


def fill(practice, count):
    """Many tests share a time, and some a midnight."""
    chance, start = random.Random(0), datetime(2026, 3, 1).astimezone()
    senders = [practice.north, practice.south, practice.add_device("Gate", "West")]
    people = [None, *(PersonRef(str(key), name) for key, name in enumerate(NAMES))]
    times = [start + timedelta(hours=12 * step) for step in range(8)]
    batch = [
        (chance.choice(senders), submission(chance.choice(LIGHTS), person=chance.choice(people), taken_at=at))
        for at in chance.choices(times, k=count)
    ]
    with practice.database.write() as connection:
        intake.store_tests(connection, batch)
        for test_id in chance.sample(range(1, count + 1), count // 3):
            reviews.review(connection, test_id, "Ada")
        rows = worklist.described(connection)
    return sorted(rows, key=lambda test: (test.urgency, test.taken_at, test.id), reverse=True)


@pytest.mark.parametrize("few_people", [300, 1])
def test_paging_gives_each_matching_test_once_and_in_order(either, monkeypatch, few_people):
    monkeypatch.setattr(worklist, "_FEW_PEOPLE", few_people)
    everything = fill(either, 120)
    person_id = next(test.person_id for test in everything if test.person_id)
    cases = [
        (Filters(), lambda test: True),
        (Filters(site="2", light="red"), lambda test: (test.site, test.light) == ("South", "red")),
        (Filters(name="коваль " + "Анна".upper()), lambda test: test.name == NAMES[0]),
        (Filters(name="%", state="reviewed"), lambda test: test.name == NAMES[1] and test.reviewed_at),
        (Filters(person=str(person_id)), lambda test: test.person_id == person_id),
        (Filters(since="2026-03-02", until="2026-03-03"), lambda test: test.taken_at.astimezone().day in (2, 3)),
        (Filters(state="unreviewed"), lambda test: not test.reviewed_at),
    ]
    with either.database.read() as connection:
        for site_ids in (None, frozenset({1, 2})):
            for filters, matches in cases:
                found, after = [], ""
                while page := worklist.page(connection, Rights(site_ids=site_ids), filters, after=after, limit=7):
                    found, after = found + page, worklist.place(page[-1])
                wanted = [test for test in everything if matches(test) and test.site_id in (site_ids or {1, 2, 3})]
                assert found == wanted, filters


def test_the_pages_link_up(practice):
    wanted = [test.id for test in fill(practice, 170) if test.site != "West"]
    browser, link, found = practice.logged_in("Ada", practice.north, practice.south), "/tests", []
    while link:
        answer = browser.get(unescape(link))
        found += listed(answer)
        link = "".join(re.findall('rel="next" href="([^"]+)', answer.text))
    assert len(found) > 100
    assert found == wanted


def test_an_old_red_comes_first_and_next_goes_round(practice):
    green, red = practice.add_test("green"), practice.add_test("red", hours_ago=500)
    unwell = practice.add_test("green", hours_ago=1, symptoms=("tired",))
    browser = practice.logged_in("Ada", practice.north)
    assert listed(browser.get("/tests")) == [red.id, unwell.id, green.id]
    assert "tired" in browser.get("/tests").text
    led_to = [browser.get("/next", params={"after": worklist.place(test)}) for test in (red, unwell, green)]
    assert [each.headers["location"] for each in led_to] == [f"/tests/{test.id}" for test in (unwell, green, red)]
    browser.send_form(f"/tests/{red.id}/review")
    assert listed(browser.get("/tests")) == [unwell.id, green.id, red.id]
    assert browser.get("/next?light=red").headers["location"] == "/tests?light=red"


def findings(answer):
    cells = re.findall('<td class="finding">(.*?)</td>', answer.text, re.S)
    return [" ".join(unescape(re.sub("<[^>]+>", "", cell)).split()) for cell in cells]


def test_reds_that_cannot_wait_come_before_those_that_can(either):
    old = either.add_test(result=as_released(NOW), hours_ago=9)
    hastened = either.add_test(result=TODAY.to_dict(), hours_ago=5, symptoms=("tired",))
    calm, yellow = either.add_test(result=TODAY.to_dict(), hours_ago=1), either.add_test("yellow")
    browser = either.logged_in("Ada", either.north)
    assert listed(browser.get("/tests")) == [hastened.id, old.id, calm.id, yellow.id]
    assert re.findall('data-act="([a-z]+)', browser.get("/tests").text) == ["now", "now", "today"]
    assert listed(browser.get("/?light=red")) == [hastened.id, old.id, calm.id]
    assert browser.get("/waiting").json().items() >= {"red": 3, "now": 2, "yellow": 1, "last_red": calm.id}.items()


def test_a_row_gives_the_reading_or_else_the_first_reason(practice):
    baseline = {"light": "yellow", "act": None, "reasons": [{"code": "changed_from_baseline", "text": ""}]}
    for result in (as_released(NOW), TODAY.to_dict(), TODAY.to_dict() | baseline):
        practice.add_test(result=result)
    overruled, browser = practice.add_test(result=TODAY.to_dict()), practice.logged_in("Ada", practice.north)
    browser.send_form(f"/tests/{overruled.id}/review", light="green")
    assert findings(browser.get("/tests")) == [
        "Atrial fibrillation",
        "Atrial fibrillation, 84/min.",
        "Atrial fibrillation, 84/min. Changed from baseline.",
        "Automatic reading: Atrial fibrillation, 84/min. Set by Ada; the recorder gave red",
    ]


def test_a_devices_statements_stay_text_and_cannot_flood_the_inbox(either):
    statements = [{"code": "odd", "text": "<script>\0\ud800" + "x" * 400}] * 100
    test = either.add_test(result=TODAY.to_dict() | {"statements": statements})
    browser = either.logged_in("Ada", either.north)
    [finding] = findings(browser.get("/tests"))
    assert (finding[:8], len(finding), finding[-1]) == ("<script>", 400, "…")
    for path in ("/", "/tests", f"/tests/{test.id}"):
        page = browser.get(path).text
        assert ("<script>" in page, "&lt;script&gt;" in page) == (False, True)


def test_the_csv_follows_the_filters_and_holds_no_formula(practice):
    practice.add_test("red", name="=1+1")
    practice.add_test("green")
    browser = practice.logged_in("Ada", practice.north)
    rows = csv.DictReader(io.StringIO(browser.get("/inbox.csv?light=red").content.decode("utf-8-sig")))
    assert [(row["light"], row["person"]) for row in rows] == [("red", "'=1+1")]


def test_the_csv_has_every_test_however_many_and_each_is_logged(practice):
    with practice.database.write() as connection:
        intake.store_tests(connection, [(practice.north, submission()) for _ in range(10_050)])
    lines = practice.logged_in("Ada", practice.north).get("/inbox.csv").text.splitlines()
    assert sorted(int(line.partition(",")[0]) for line in lines[1:]) == list(range(1, 10_051))
    assert practice.log(test=1) == practice.log(test=10_050) == [("Ada", "downloaded a list")]


def test_the_fleet_shows_contact_backlog_and_retries_at_ones_sites(either):
    for light in ["retry"] * 3 + ["green"] * 5:
        either.add_test(light)
    either.add_test("retry", hours_ago=24 * 40)
    with either.database.write() as connection:
        fleet.note_contact(connection, either.north.device_id, Status("n", backlog=17, software="1.2"))
    page = either.logged_in("Bo", either.north).get("/fleet").text
    cells = [" ".join(re.sub("<[^>]+>", "", cell).split()) for cell in re.findall("<td.*?</td>", page, re.S)]
    assert cells[:3] + cells[4:] == ["Lobby", "North", "Tests waiting Many retries", "17", "0", "8", "38 %", "–", "1.2"]
    assert cells[3].endswith("just now")
    assert "Never connected" in either.logged_in("Ada", admin=True).get("/fleet").text
    assert len(either.rows(tables.devices)) == 2

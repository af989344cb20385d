import csv
import io
from collections import Counter
from datetime import date, datetime, timedelta

from hypothesis import given
from hypothesis import strategies as st
from sqlalchemy import update

from cardiophase_clinic.database import tables
from cardiophase_clinic.report import figures
from cardiophase_clinic.report.month import Month, Tally
from tests.support.pdf import pages

MARCH = datetime(2026, 3, 1).astimezone()


def rows(answer):
    return {row["site"]: row for row in csv.DictReader(io.StringIO(answer.content.decode("utf-8-sig")))}


def test_a_month_by_site(either):
    for number in range(12):
        either.add_test("red" if number < 4 else "green", name=f"P{number % 9}", taken_at=MARCH + timedelta(number))
    either.add_test("yellow", at=either.south, taken_at=MARCH)
    for outside in (MARCH - timedelta(seconds=1), datetime(2026, 4, 1).astimezone()):
        either.add_test(name="Outside", taken_at=outside)
    with either.database.write() as connection:
        for case_id, (minutes, outcome) in enumerate(
            [(4, "referred"), (10, "false_alarm"), (90, "referred"), (0, None)], 1
        ):
            times = {"opened_at": MARCH, "contacted_at": MARCH + timedelta(minutes=minutes) if minutes else None}
            connection.execute(update(tables.cases).filter_by(id=case_id).values(outcome=outcome, **times))
    browser = either.logged_in("Ada", either.north, either.south)
    found = rows(browser.get("/report.csv?month=2026-03"))
    assert ",".join(found["North"].values()) == "2026-03,North,9,12,8,0,4,0,4,2,0,0,1,1,33,3,10,10"
    assert [found[name]["tests"] for name in ("South", "All sites")] == ["1", "13"]
    [page] = pages(browser.get("/report.pdf?month=2026-03").content)
    assert all(words in page for words in ("March 2026", "North", "Cases, by outcome", "not a diagnosis"))

    [totals] = rows(browser.get("/report.csv?month=2026-03&for=employer")).values()
    assert {key: value for key, value in totals.items() if value != "hidden"} == {
        "month": "2026-03",
        "site": "All sites",
        "people_tested": "9",
        "tests": "13",
        "green": "8",
    }
    assert "North" not in pages(browser.get("/report.pdf?month=2026-03&for=employer").content)[0]
    assert list(rows(either.logged_in("Bo", either.south).get("/report.csv?month=2026-03"))) == ["South"]


COUNTS = st.one_of(st.integers(0, 7), st.integers(0, 300))


@given(st.integers(0, 12), st.lists(COUNTS, min_size=4, max_size=4), st.lists(COUNTS, min_size=5, max_size=5))
def test_an_employer_sees_no_small_count_and_can_work_none_out(people, lights, ends):
    lights, ends = dict(zip(figures.LIGHTS, lights, strict=True)), dict(zip(figures.ENDS, ends, strict=True))
    tally = Tally("Site", set(range(people)), Counter(lights), Counter(ends))
    [(_, shown)] = figures.for_employer(Month({date(2026, 3, 1): Counter()}, [tally], tally, False))
    counts = {key: value for key, value in shown.items() if isinstance(value, int) and key != "false_alarm_percent"}
    assert min(counts.values(), default=5) >= 5
    for total, parts in (("tests", lights), ("cases", ends)):
        if total in counts and (hidden := parts.keys() - counts.keys()):
            assert len(hidden) > 1
            assert counts[total] - sum(counts.get(key, 0) for key in parts) >= 5
    assert "false_alarm" in counts or shown["false_alarm_percent"] == "hidden"
    assert people >= 5 or not counts
    assert people < 5 or min(lights.values()) < 5 or lights.items() <= counts.items()

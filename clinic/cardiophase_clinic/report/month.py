"""Counts a month's tests, and the cases that were opened in it. Days are the server's."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta

from sqlalchemy import Connection, select

from cardiophase.core.errors import InputError
from cardiophase.core.trend import SIMULATED
from cardiophase_clinic.database.tables import cases, sites, tests

OPEN = "open"  # in place of an outcome
_ROWS_AT_ONCE = 5000


@dataclass
class Tally:
    """Guests' tests count, but guests are not among the `people`."""

    name: str
    people: set[int] = field(default_factory=set)
    lights: Counter[str] = field(default_factory=Counter)
    outcomes: Counter[str] = field(default_factory=Counter)
    contact_min: dict[str, list[float]] = field(default_factory=lambda: defaultdict(list))  # by the case's act


@dataclass(frozen=True)
class Month:
    days: dict[date, Counter[str]]  # each one's lights
    sites: list[Tally]
    total: Tally
    has_simulated: bool

    @property
    def title(self) -> str:
        return f"{next(iter(self.days)):%B %Y}"


def first_day(text: str) -> date:
    if not re.fullmatch(r"2[0-9]{3}-(0[1-9]|1[0-2])", text):
        raise InputError("a month must be written like 2026-03")
    return date.fromisoformat(f"{text}-01")


def count(connection: Connection, first: date, site_ids: Collection[int] | None) -> Month:
    """None is every site. A test that its recorder retracted is left out, since it may have come again."""
    following = (first + timedelta(31)).replace(day=1)
    start, end = (datetime.combine(day, time()).astimezone() for day in (first, following))
    chosen = select(sites).order_by(sites.c.name).where(*[] if site_ids is None else [sites.c.id.in_(site_ids)])
    tallies = {site.id: Tally(site.name) for site in connection.execute(chosen)}
    total, has_simulated = Tally("All sites" if len(tallies) != 1 else next(iter(tallies.values())).name), False
    days = {first + timedelta(number): Counter[str]() for number in range((following - first).days)}
    taken = select(*tests.c["site_id", "person_id", "light", "taken_at", "source"]).filter_by(retraction=None)
    taken = taken.where(tests.c.site_id.in_(tallies), tests.c.taken_at >= start, tests.c.taken_at < end)
    for test in connection.execute(taken.execution_options(yield_per=_ROWS_AT_ONCE)):
        days[test.taken_at.astimezone().date()][test.light] += 1
        has_simulated |= test.source in SIMULATED
        for tally in (tallies[test.site_id], total):
            tally.lights[test.light] += 1
            tally.people.update(filter(None, [test.person_id]))
    opened = cases.c.site_id.in_(tallies), cases.c.opened_at >= start, cases.c.opened_at < end
    for case in connection.execute(select(cases).where(*opened)):
        for tally in (tallies[case.site_id], total):
            tally.outcomes[case.outcome or OPEN] += 1
            if case.contacted_at:
                tally.contact_min[case.act].append((case.contacted_at - case.opened_at) / timedelta(minutes=1))
    return Month(days, list(tallies.values()), total, has_simulated)

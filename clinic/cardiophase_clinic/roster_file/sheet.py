"""From a table's rows to the people in it, with what is wrong in each row that cannot be used."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import islice

from cardiophase.core.errors import InputError
from cardiophase.store.people import tidy
from cardiophase_clinic.roster_file import cells
from cardiophase_clinic.roster_file.birth_dates import BirthDates
from cardiophase_clinic.roster_file.headings import columns_of
from cardiophase_clinic.roster_file.table import Table, tables_in

_ROWS_ABOVE_HEADINGS = 30
_TOTAL = re.compile(r"(grand )?(total|summe|всього|разом|итого|всего)(?: \w+)?(:|$|\s*\d)", re.IGNORECASE)
_MAX_NAMED = 12  # of the unused columns


@dataclass(frozen=True)
class Entry:
    """`details` has a key for each further column that the file has, with None for an empty cell."""

    row: int
    staff_number: str
    name: str
    details: Mapping[str, str | None]

    @property
    def number(self) -> str:
        return cells.keypad_number(self.staff_number)


@dataclass(frozen=True)
class Problem:
    row: int
    text: str

    def __str__(self) -> str:
        return f"row {self.row}: {self.text}"


@dataclass(frozen=True)
class Sheet:
    entries: Sequence[Entry]
    problems: Sequence[Problem] = ()
    remarks: Sequence[str] = ()


def read_roster(data: bytes, today: date) -> Sheet:
    """Raises InputError if it is no roster at all."""
    for table in tables_in(data):
        for _, row in islice(table.rows, _ROWS_ABOVE_HEADINGS):
            if columns := columns_of(row):
                return _read(table, [cells.tidied(heading) for heading in row], columns, today)
    raise InputError("it has no row of headings with both `name` and `number`")


def _read(table: Table, headings: list[str], columns: dict[str, int], today: date) -> Sheet:
    rows = [(number, list(map(cells.tidied, row))) for number, row in table.rows]
    rows = [(number, row + [""] * (len(headings) - len(row))) for number, row in rows if row != headings]
    if rows and _TOTAL.match(next(filter(None, rows[-1][1]), "")):
        rows.pop()
    if not rows:
        raise InputError("it has headings, but no people")
    dates = BirthDates((row[columns["birth_date"]] for _, row in rows if "birth_date" in columns), today)
    readers: dict[str, Callable[[str], str | None]] = {
        "badge": cells.checked_listed_badge,
        "birth_date": dates.read,
        "sex": cells.checked_sex,
        "telephone": cells.checked_telephone,
    }
    entries: dict[str, Entry] = {}
    problems = []
    for number, row in rows:
        try:
            if any(row[len(headings) :]):
                raise InputError("it has more cells than there are headings; put a name with a comma in quotes")
            entry = _entry(number, {what: row[place] for what, place in columns.items()}, readers)
            if replace(first := entries.setdefault(entry.number, entry), row=number) != entry:
                raise InputError(f"row {first.row} has the number {first.staff_number} too")
        except InputError as error:
            problems.append(Problem(number, str(error)))
    unused = [heading[:40] for place, heading in enumerate(headings) if heading and place not in columns.values()]
    remarks = [
        table.remark,
        f"These columns are not used: {', '.join(unused[:_MAX_NAMED])}." if unused else None,
        f"Dates such as {dates.ambiguous[0]} could have the day or the month first, so only their year is kept."
        if dates.ambiguous
        else None,
    ]
    return Sheet(list(entries.values()), problems, list(filter(None, remarks)))


def _entry(number: int, row: Mapping[str, str], readers: Mapping[str, Callable[[str], str | None]]) -> Entry:
    name = " ".join(filter(None, map(row.get, ("name", "first name", "last name"))))
    if not (name and row["number"]):
        raise InputError(f"it has no {'number' if name else 'name'}")
    details = {
        what: read(row[what]) if cells.unless_empty(row[what]) else None
        for what, read in readers.items()
        if what in row
    }
    return Entry(number, cells.checked_staff_number(row["number"]), tidy(name), details)

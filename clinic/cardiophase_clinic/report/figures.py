"""The report's figures, and which of them an employer may see."""

from collections.abc import Iterable, Mapping, Sequence
from statistics import median

from cardiophase.exports.history import csv_line
from cardiophase_clinic.database.casework import OUTCOMES
from cardiophase_clinic.report.month import OPEN, Month, Tally

MIN_SHOWN = 5
HIDDEN = "hidden"

LIGHTS = {"green": "Green", "yellow": "Yellow", "red": "Red", "retry": "Unreadable"}
ENDS = OUTCOMES | {OPEN: "Still open"}
HEADINGS = {
    "people_tested": "People tested",
    "tests": "Tests",
    **LIGHTS,
    "cases": "Cases",
    **ENDS,
    "false_alarm_percent": "False alarms, %",
    "reached": "People reached",
    "first_contact_min": "First contact, min",
    "first_contact_urgent_min": "If urgent, min",
}
METHOD = (
    "Lights are as they stand after review. Cases are those opened in the month. False alarms are a share of the "
    "closed cases. First contact is the median time from a case’s opening to the first call that reached the person; "
    "a case is urgent if it needs a clinician now or today."
)
HIDING = (
    f"A count under {MIN_SHOWN} is hidden, and so is any other from which it could be worked out. "
    "A result belongs to the person tested."
)

Figures = dict[str, int | str | None]  # None where there is nothing to measure


def for_clinic(month: Month) -> list[tuple[str, Figures]]:
    tallies = [*month.sites, month.total] if len(month.sites) != 1 else month.sites
    return [(tally.name, _figures(tally)) for tally in tallies]


def for_employer(month: Month) -> list[tuple[str, Figures]]:
    """One row, since a site could be worked out from the others and their total."""
    tally, figures = month.total, _figures(month.total)
    del figures["first_contact_urgent_min"]
    hidden = {key for key in ("people_tested", "tests", "cases", "reached") if _is_small(figures[key])}
    hidden |= _hidden_parts({key: tally.lights[key] for key in LIGHTS})
    hidden |= _hidden_parts({key: tally.outcomes[key] for key in ENDS})
    if hidden & {"false_alarm", OPEN}:
        hidden.add("false_alarm_percent")
    if "reached" in hidden or _is_small(tally.outcomes.total() - _reached(tally)):
        hidden |= {"reached"} | ({"first_contact_min"} if _is_small(_reached(tally)) else set())
    if "people_tested" in hidden:
        hidden = set(figures)
    return [(tally.name, figures | dict.fromkeys(hidden, HIDDEN))]


def as_csv(month: Month, rows: Sequence[tuple[str, Figures]]) -> bytes:
    key = f"{next(iter(month.days)):%Y-%m}"
    lines = [("month", "site", *rows[0][1]), *((key, name, *figures.values()) for name, figures in rows)]
    return "\ufeff".encode() + b"".join(map(csv_line, lines))


def _figures(tally: Tally) -> Figures:
    closed, waits = tally.outcomes.total() - tally.outcomes[OPEN], tally.contact_min
    return {
        "people_tested": len(tally.people),
        "tests": tally.lights.total(),
        **{key: tally.lights[key] for key in LIGHTS},
        "cases": tally.outcomes.total(),
        **{key: tally.outcomes[key] for key in ENDS},
        "false_alarm_percent": round(100 * tally.outcomes["false_alarm"] / closed) if closed else None,
        "reached": _reached(tally),
        "first_contact_min": _median(waits.values()),
        "first_contact_urgent_min": _median(each for act, each in waits.items() if act != "week"),
    }


def _reached(tally: Tally) -> int:
    return sum(map(len, tally.contact_min.values()))


def _median(groups: Iterable[list[float]]) -> int | None:
    values = [value for group in groups for value in group]
    return round(median(values)) if values else None


def _is_small(count: object) -> bool:
    return isinstance(count, int) and count < MIN_SHOWN


def _hidden_parts(parts: Mapping[str, int]) -> set[str]:
    """Of counts whose total is shown. The hidden ones must be several, and not small even together."""
    hidden: set[str] = set()
    for key in sorted(parts, key=parts.__getitem__):
        gives_away = hidden and (len(hidden) == 1 or _is_small(sum(map(parts.__getitem__, hidden))))
        if _is_small(parts[key]) or gives_away:
            hidden.add(key)
    return hidden

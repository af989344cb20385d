"""Exports of the recorder's own tests, for its command line and its page."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime

from cardiophase import symptoms
from cardiophase.exports import strings
from cardiophase.exports.about import About, TrendPoint
from cardiophase.exports.formats import export
from cardiophase.exports.history import history_lines
from cardiophase.store import Store, StoredTest

CLOCK_NOT_SET = "No time server had confirmed the recorder's clock, so the time may be wrong."
TOLD_TO_GET_HELP = "Because of the symptoms, the person was told to get help at once."


def export_test(store: Store, test: StoredTest, extension: str, paper: str = "a4") -> bytes:
    about = replace(_about(test, _names(store)), trend=_trend(store, test) if extension.lower() == ".pdf" else ())
    return export(extension, store.recording(test.id), test.result, about, paper)


def export_history(store: Store, person: str | None = None) -> Iterator[bytes]:
    """Everyone's tests as CSV, or those of the person with that id."""
    names = _names(store)
    return history_lines((_about(test, names), test.result) for test in store.tests(person=person))


def _about(test: StoredTest, names: dict[str, str]) -> About:
    return About(
        id=test.id,
        taken_at=_local_time(test),
        person=names.get(test.person or "", ""),
        person_id=test.person or "",
        source=test.source,
        origin=test.origin,
        symptoms=symptoms.in_words(test.symptoms),
        remarks=tuple(_remarks(test)),
    )


def _remarks(test: StoredTest) -> Iterator[str]:
    if symptoms.are_urgent(test.symptoms):
        yield TOLD_TO_GET_HELP
    if test.load:
        yield strings.AFTER_LOAD.format(test.load.since_load_s)
    if test.source == "sensor" and not test.clock_set:
        yield CLOCK_NOT_SET


def _trend(store: Store, test: StoredTest) -> tuple[TrendPoint, ...]:
    """The same person's resting tests, then this one. Guests are not one person, and demos are nobody."""
    if test.person is None:
        return ()
    demos = ("demo", "replay")
    earlier = (
        each
        for each in store.tests(person=test.person)
        if each.number < test.number and each.load is None and (each.source in demos) == (test.source in demos)
    )
    points = [TrendPoint.of(_local_time(each), each.result) for each in earlier]
    return (*points, TrendPoint.of(_local_time(test), test.result))


def _names(store: Store) -> dict[str, str]:
    return {person.id: person.name for person in store.people()}


def _local_time(test: StoredTest) -> datetime:
    return datetime.fromisoformat(test.taken_at).astimezone()

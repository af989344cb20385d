"""Chooses what a summary has room for: the strips, their ten seconds, and the entries of the diary."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import chain, pairwise, zip_longest
from statistics import median
from typing import Literal

from cardiophase.analysis.result import Analysis
from cardiophase.core.symptoms import are_urgent
from cardiophase.core.verdict import GRAVITY
from cardiophase.exports.summary.findings import FIBRILLATION, by_finding, findings_of
from cardiophase.exports.summary.period import is_readable, rhythm_of
from cardiophase.store import StoredTest

MAX_STRIPS = 5
_ODD_INTERVAL = 0.2  # off the median RR, as a share of it
_SHOWN_BY_A_GAP = {"ventricular_waves", "pause", "beats_stopped"}  # such a stretch may be marked as noise

Why = Literal["gravest", "symptoms", "first", "usual", "clear", "latest"]


@dataclass(frozen=True)
class Pick:
    test: StoredTest
    why: Why
    finding: str = ""  # what it is the first test to show


def strips_that_matter(tests: Sequence[StoredTest]) -> list[Pick]:
    """Of tests from the oldest, at most MAX_STRIPS, each once, and the most needed first."""
    readable = [test for test in tests if is_readable(test)]
    if len(readable) < 2:
        return [Pick(test, "latest") for test in readable or tests[-1:]]
    picks: dict[str, Pick] = {}

    def add(test: StoredTest | None, why: Why, finding: str = "") -> None:
        if test:
            picks.setdefault(test.id, Pick(test, why, finding))

    def unshown() -> list[str]:
        shown = {name for pick in picks.values() for name in findings_of(pick.test)}
        return [name for name in found if name not in shown]

    def add_first(name: str) -> None:
        add(found[name][0], "first", name)

    found = by_finding(readable)
    add(_gravest([test for test in readable if _light(test) in ("yellow", "red")], list(found)), "gravest")
    felt = [test for test in readable if test.symptoms and test.id not in picks]
    urgent = [test for test in felt if are_urgent(test.symptoms)]
    add(_gravest(urgent or felt, list(found)), "symptoms")
    if FIBRILLATION in unshown():  # the first line counts it, and a doctor will want to see it
        add_first(FIBRILLATION)
    for name in unshown()[:1]:
        add_first(name)
    usual, clear = _usual(readable), _usual([test for test in readable if not findings_of(test)])
    if clear and usual and findings_of(usual):  # it gives a doctor more to compare with than that finding once more
        add(clear, "clear")
    else:
        add(usual, "usual")
    while names := unshown():
        add_first(names[0])
    for name in found:  # a second strip of a finding says least
        add_first(name)
    add(None if picks else readable[-1], "latest")
    return list(picks.values())[:MAX_STRIPS]


def telling_start_s(result: Analysis, duration_s: float, length_s: int) -> int:
    """Where the stretch of that length starts which has the most odd beats and the least noise.

    In a long record it is in the longest episode of the first reason.
    """
    last = max(0, int(duration_s - length_s))
    if shown := [it for it in result.episodes if it.code in [reason.code for reason in result.reasons[:1]]]:
        longest = max(shown, key=lambda it: it.end_s - it.start_s)
        return min(last, max(0, round((longest.start_s + longest.end_s - length_s) / 2)))
    if codes := _SHOWN_BY_A_GAP.intersection(reason.code for reason in result.reasons):
        edges = result.beats_s if codes == {"pause"} and len(result.beats_s) > 1 else (0, *result.beats_s, duration_s)
        before, after = max(pairwise(edges), key=lambda gap: gap[1] - gap[0])
        return min(last, max(0, round((before + after - length_s) / 2)))
    worth = _worth_by_second(result, last + length_s)

    def score(at: int) -> tuple[float, float]:
        """The ends count for half, since the paper cuts them. A tie goes to the middle, where the fingers lie still."""
        return sum(worth[at : at + length_s]) + sum(worth[at + 1 : at + length_s - 1]), -abs(at - last / 2)

    return max(range(last + 1), key=score)


def diary_entries(tests: Sequence[StoredTest]) -> list[StoredTest]:
    """The tests that have more to say than "I feel fine"."""
    return [
        test
        for test in tests
        if test.symptoms or ((it := test.diary) and (it.note or it.medicines or it.systolic_mmhg))
    ]


def entries_that_fit(
    entries: Sequence[StoredTest], height_of: Callable[[StoredTest], float], room: float
) -> list[StoredTest]:
    """The latest list of medicines; then by turns the latest entry, the latest with symptoms, and with urgent ones.

    They keep their order.
    """
    latest = entries[::-1]
    medicines = [test for test in latest if test.diary and test.diary.medicines][:1]
    felt = [test for test in latest if test.symptoms]
    turns = zip_longest(latest, felt, (test for test in felt if are_urgent(test.symptoms)))
    kept = set()
    for test in {test.id: test for test in chain(medicines, *turns) if test}.values():
        if (room := room - height_of(test)) < 0:
            break
        kept.add(test.id)
    return [test for test in entries if test.id in kept]


def _light(test: StoredTest) -> str:
    """Of the recording: symptoms make a test red, but not its strip."""
    return test.device_light if test.verdict.set_by == "symptoms" else test.verdict.light


def _gravest(tests: Sequence[StoredTest], gravest_first: Sequence[str]) -> StoredTest | None:
    def gravity(test: StoredTest) -> tuple[int, bool, int, bool]:
        rank = min(map(gravest_first.index, findings_of(test)), default=len(gravest_first))
        return GRAVITY[_light(test)], test.analysis.act == "now", -rank, bool(test.symptoms)

    return max(reversed(tests), key=gravity, default=None)


def _usual(tests: Sequence[StoredTest]) -> StoredTest | None:
    """The latest resting test with the commonest findings, which for most people are none; a clean one if any is."""
    alike: dict[tuple[str, ...], list[StoredTest]] = {}
    for test in tests:
        if not (test.after_load or test.symptoms):
            alike.setdefault((rhythm_of(test), *findings_of(test)), []).append(test)
    commonest = max(alike.values(), key=lambda group: (len(group), not findings_of(group[0])), default=[])
    if len(commonest) < 2 and any(map(findings_of, commonest)):
        return None  # what was seen once is not usual
    return min(reversed(commonest), key=lambda test: bool(test.analysis.artefacts_s), default=None)


def _worth_by_second(result: Analysis, seconds: int) -> list[float]:
    worth = [0.0] * seconds
    intervals = [after - before for before, after in pairwise(result.beats_s)]
    usual = median(intervals or [0]) or 1
    for at_s, label, interval in zip(result.beats_s[1:], result.beat_labels[1:], intervals, strict=False):
        if 0 <= at_s < seconds and label != "artefact":
            worth[int(at_s)] += (label != "normal") + (abs(interval / usual - 1) > _ODD_INTERVAL) / 2
    for from_s, to_s in result.artefacts_s:
        for second in range(max(0, int(from_s)), min(seconds, int(to_s) + 1)):
            worth[second] = -2
    return worth

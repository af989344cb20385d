"""The guided test of two leads: who gets it, and what is kept of lead I while the electrode is moved."""

import time
from dataclasses import dataclass

from cardiophase.analysis.followup.second_lead import second_lead_could_help
from cardiophase.analysis.result import Analysis, Message
from cardiophase.core.recording import Recording
from cardiophase.recorder.acquisition.state_machine import RecordingStateMachine
from cardiophase.recorder.session import second_test
from cardiophase.recorder.session.second_test import is_of_same_heart
from cardiophase.recorder.status import Outcome

LEAD_II_S = 20.0
WAITS_S = 60.0  # to bare a knee
_FINDING_PULSE_S = 10.0
_LATE_S = 30.0


@dataclass(frozen=True)
class Taken:
    """A recording that has been analysed, and is yet to be stored."""

    recording: Recording
    analysis: Analysis
    origin: str
    notes: tuple[Message, ...] = ()  # on how it was taken
    disowned: bool = False


class SecondLead:
    def __init__(self) -> None:
        self.chosen: bool | None = None  # for the next test; None leaves it to the last result
        self.prompted_by: Outcome | None = None  # the result on which it was chosen
        self.follows = False  # the test under way is to have one
        self.first: Taken | None = None  # from the end of lead I
        self.until_s = 0.0  # it is waited for, by the clock of the samples
        self._prompted_s = 0.0
        self._missed: tuple[Analysis, float] | None = None  # a first lead whose second did not come, and when

    def is_next(self, last: Outcome | None) -> bool:
        return bool(last and calls_for_both(last)) if self.chosen is None else self.chosen

    def choose(self, *, both: bool, on: Outcome | None) -> None:
        self.chosen = both
        if on:
            self.prompted_by, self._prompted_s = on, time.monotonic()

    def wait(self, first: Taken, now_s: float) -> None:
        self.first, self.follows, self.until_s = first, True, now_s + WAITS_S

    def is_over(self, machine: RecordingStateMachine) -> bool:
        """Whether lead II is to be waited for, or recorded, no longer."""
        if not self.first or not self.follows or machine.phase == "no_sensor":
            return bool(self.first)
        grace_s = _FINDING_PULSE_S * (machine.phase == "contact")
        return machine.phase != "recording" and machine.clock_s >= self.until_s + grace_s

    def note_miss(self, now_s: float) -> None:
        self._missed = (self.first.analysis, now_s) if self.first and self.follows else None

    def came_too_late(self, result: Analysis, machine: RecordingStateMachine) -> bool:
        """A knee that comes just after the wait must not be judged as lead I. A red counts in any lead."""
        missed, self._missed = self._missed, None
        if not missed or result.light not in ("green", "yellow"):
            return False
        is_soon = machine.clock_s - machine.recorded_s < missed[1] + _LATE_S
        return is_soon and is_of_same_heart(missed[0], result) is False

    def skip(self) -> None:
        self.follows = False

    def symptoms_for(self, outcome: Outcome) -> tuple[str, ...]:
        """Those for which this test was taken. They hold for it too."""
        before = self.prompted_by
        if not (before and before.owner == outcome.owner) or time.monotonic() > self._prompted_s + second_test.WAITS_S:
            return ()
        return before.symptoms if before.owner or is_of_same_heart(before.analysis, outcome.analysis) else ()

    def end(self, *, keep_choice: bool = False) -> None:
        self.follows, self.first = False, None
        if not keep_choice:
            self.chosen = self.prompted_by = None


def calls_for_both(last: Outcome) -> bool:
    """Whether the second test that it asks for has two leads, unless the person declines. That needs no screen."""
    return last.step == "confirm" and (last.analysis.lead_ii is not None or second_lead_could_help(last.analysis))


def is_offered_on(shown: Outcome) -> bool:
    """Never to someone who is being told to get help now."""
    if shown.file or shown.after_load or "now" in (shown.verdict.act, shown.standing_act) or shown.step == "confirm":
        return False
    return not shown.analysis.used_lead_ii and bool(shown.symptoms or second_lead_could_help(shown.analysis))


def could_improve(result: Analysis) -> bool:
    """Whether lead II is worth recording for longer. No warning waits for that."""
    is_warning = result.light == "red" or any(note.code == "lead_ii_fast_waves" for note in result.notes)
    return result.lead_ii is not None and result.lead_ii.status == "poor" and not is_warning

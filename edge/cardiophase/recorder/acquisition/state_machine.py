"""The course of a test. It does no I/O and reads no clock: the same samples give the same test, at any speed."""

import math
from dataclasses import replace
from typing import Literal

import numpy as np

from cardiophase.analysis.dsp.arrays import Flags, Floats
from cardiophase.core.recording import Recording
from cardiophase.recorder.acquisition.contact import ContactTracker, after_last
from cardiophase.recorder.status import Contact, Phase
from cardiophase_drivers.blocks import Block, Signal

Event = Literal["connected", "stirring", "pulse", "released", "full", "unreadable", "judged", "cancelled", "lost"]

TRANSITIONS: dict[tuple[Phase, Event], Phase] = {
    ("no_sensor", "connected"): "waiting",
    ("waiting", "stirring"): "contact",
    ("waiting", "cancelled"): "result",
    ("waiting", "lost"): "no_sensor",
    ("contact", "pulse"): "recording",
    ("contact", "released"): "waiting",
    ("contact", "cancelled"): "result",
    ("contact", "lost"): "no_sensor",
    ("recording", "full"): "analysing",
    ("recording", "released"): "analysing",
    ("recording", "cancelled"): "result",
    ("recording", "lost"): "analysing",
    ("analysing", "unreadable"): "recording",
    ("analysing", "judged"): "result",
    ("result", "released"): "waiting",
    ("result", "lost"): "no_sensor",
}

TICK_S = 0.25
_IDLE_TICK_S = 0.5  # a test still starts from the touch, so noticing it later loses nothing
SLIP_S = 4.0  # at a rail or with a lead off, before the test ends
SILENCE_S = 10.0  # with nothing like a beat, before the test ends; far longer than a pause that must be recorded
EXTENSION_S = 10.0
SHORTEST_S = 7.5
AFTER_BREAK_S = 10.0  # at least, so that whoever holds on after a break can be judged alone
_LIFTED_QUIETLY_S = 2.0


def longest_s(duration_s: float) -> float:
    """How far a test may go on when too little of it is readable."""
    return max(60.0, duration_s + 30)


class RecordingStateMachine:
    """`feed` it blocks, and `step` until that is false. In "analysing" it stands still until it is given a `verdict`.

    In "result" it waits for the hands to leave, so one long touch makes one test.
    """

    def __init__(self, duration_s: float = 30.0) -> None:
        self.phase: Phase = "no_sensor"
        self.target_s = self._duration_s = self._next_duration_s = duration_s
        self.ended_by: Event = "full"
        self.clock_s = 0.0  # all the signal that it has taken
        self._signal = Signal("", rate_hz=1.0, calibrated=False, highpass_hz=None, step_mv=0.0)
        self._tracker = ContactTracker()
        self._queued: Floats = np.empty(0)
        self._queued_off: Flags = np.empty(0, bool)
        self._taken: list[Floats] = []
        self._count = 0
        self._count_held = 0  # up to the last sample with the hands on
        self._longest_quiet_s = 0.0
        self._count_at_break = 0

    @property
    def signal(self) -> Signal:
        return self._signal

    @property
    def recorded_s(self) -> float:
        return self._count / self._signal.rate_hz

    @property
    def left_s(self) -> float:
        """The signal that the test under way still lacks; infinite if there is none."""
        if self.phase != "recording":
            return np.inf
        return (self._count_wanted() - len(self._queued)) / self._signal.rate_hz

    @property
    def contact(self) -> Contact:
        return "none" if self.phase in ("no_sensor", "waiting") else self._tracker.quality

    def feed(self, block: Block) -> None:
        self._signal = block.signal
        self._queued = np.concatenate([self._queued, block.samples_mv])
        self._queued_off = np.concatenate([self._queued_off, block.off])
        self._on("connected")

    def step(self) -> bool:
        """Takes one tick of the queued samples, if it can."""
        count = round((_IDLE_TICK_S if self.phase == "waiting" else TICK_S) * self._signal.rate_hz)
        if self.phase == "recording":
            count = max(1, min(count, self._count_wanted()))
        if self.phase in ("analysing", "no_sensor") or len(self._queued) < count:
            return False
        self._tracker.push(*self._take(count), self._signal)
        if event := self._sensed():
            self._on(event)
        return True

    def lose_sensor(self) -> None:
        """A test under way goes to "analysing" as far as it went. Call this again after its verdict.

        One too short for any light is dropped: the fault is the sensor's, and says nothing about the person.
        """
        self._take(len(self._queued))
        if self.recorded_s < SHORTEST_S:
            self.cancel()
        self._on("lost")

    def stop(self) -> None:
        """As if the hands had left: a test under way goes to "analysing", unless it is too short for any light."""
        self._on("released" if self.phase == "recording" and self.recorded_s >= SHORTEST_S else "cancelled")

    def cancel(self) -> None:
        """Drops a test under way, and starts no other until the hands have left."""
        self._on("cancelled")

    def recording(self) -> Recording:
        """The test so far, sample for sample. Only an end with the hands off is left out."""
        samples_mv = np.concatenate(self._taken)[: self._count_held]
        return Recording(samples_mv, self._signal.rate_hz, self._signal.calibrated, self._signal.highpass_hz)

    def since_break(self) -> Recording | None:
        """What came after the contact last broke, where someone else may have taken over."""
        whole = self.recording()
        return replace(whole, samples_mv=whole.samples_mv[self._count_at_break :]) if self._count_at_break else None

    def set_duration(self, duration_s: float) -> None:
        """For the tests that have not begun yet."""
        self._next_duration_s = duration_s
        if self.phase not in ("recording", "analysing"):
            self.target_s = self._duration_s = duration_s

    def can_go_on(self) -> bool:
        return self.ended_by == "full" and self.target_s < longest_s(self._duration_s)

    def verdict(self, *, go_on: bool) -> None:
        self._on("unreadable" if go_on else "judged")

    def _count_wanted(self) -> int:
        return round(self.target_s * self._signal.rate_hz) - self._count

    def _take(self, count: int) -> tuple[Floats, Flags]:
        samples_mv, self._queued = self._queued[:count], self._queued[count:]
        off, self._queued_off = self._queued_off[:count], self._queued_off[count:]
        self.clock_s += count / self._signal.rate_hz
        if self.phase == "recording":
            self._taken.append(samples_mv)
            if not off.all():
                self._count_held = self._count + after_last(~off)
            self._count += count
        return samples_mv, off

    def _sensed(self) -> Event | None:
        tracker = self._tracker
        if self.phase == "waiting":
            return "stirring" if tracker.stirring else None
        if self.phase == "contact":
            return "pulse" if tracker.beating else None if tracker.stirring else "released"
        if self.phase == "recording":
            self._longest_quiet_s = max(self._longest_quiet_s, tracker.quiet_s)
            if tracker.off_s > SLIP_S or tracker.quiet_s > SILENCE_S:
                return "released"
            if tracker.opened:
                self._count_at_break = self._count
                needed_s = math.ceil(self.recorded_s + AFTER_BREAK_S)
                self.target_s = min(max(self.target_s, needed_s), longest_s(self._duration_s))
            return "full" if self._count_wanted() <= 0 else None
        # The next person may take over in an instant, so any break of the contact counts.
        # But a heart that paused during the test will pause again, and that must not clear its result.
        lifted_s = min(SILENCE_S, max(_LIFTED_QUIETLY_S, 1.5 * self._longest_quiet_s))
        lifted = tracker.opened or tracker.quiet_s >= lifted_s or tracker.pulseless_s >= SILENCE_S
        return "released" if lifted else None

    def _on(self, event: Event) -> None:
        before = self.phase
        self.phase = TRANSITIONS.get((before, event), before)
        if self.phase == before:
            return
        if event == "pulse":
            self._taken = [self._tracker.since_touch(self._signal)]
            self._count = self._count_held = len(self._taken[0])
        elif event == "unreadable":
            self.target_s = min(self.target_s + EXTENSION_S, longest_s(self._duration_s))
        elif self.phase == "analysing":
            self.ended_by = event
        elif self.phase == "no_sensor" or before == "result":
            self._tracker = ContactTracker()  # the last person's beats must not start the next test
            self._taken, self._count, self._longest_quiet_s, self._count_at_break = [], 0, 0.0, 0
            self.target_s = self._duration_s = self._next_duration_s

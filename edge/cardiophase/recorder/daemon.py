"""Runs tests for as long as there is a sensor to wait for: samples in, stored results and live status out."""

import time
from collections.abc import AsyncGenerator, Callable
from contextlib import aclosing, suppress
from functools import partial

from cardiophase.analysis.result import Analysis, Message
from cardiophase.core.errors import CardiophaseError
from cardiophase.core.recording import Recording
from cardiophase.core.subject import UNKNOWN
from cardiophase.core.text import Text
from cardiophase.recorder.acquisition.display import DisplayFilter
from cardiophase.recorder.acquisition.monitor import Listener
from cardiophase.recorder.acquisition.state_machine import RecordingStateMachine
from cardiophase.recorder.judge import Judge
from cardiophase.recorder.session.result_writer import ResultWriter
from cardiophase.recorder.session.session import Session
from cardiophase.recorder.session.symptom_reports import SymptomReports
from cardiophase.recorder.status import ActiveUser, Outcome
from cardiophase.screening import analyze_recording, subject_of
from cardiophase.settings import RecorderSettings
from cardiophase.store import Person, Roster, Source, Store
from cardiophase_drivers.blocks import Block
from cardiophase_drivers.sensor import Absent, Sensor

_LOOK_BACK_S, _HURRY_S = 1.5, 0.3  # before a test's end
_UNWATCHED = ("no_sensor", "waiting", "result")  # no trace is drawn


class Daemon:
    """Tests are stored as coming from `source`. `analyse` takes a recording, and `after_load` if that is true."""

    def __init__(
        self,
        sensor: Sensor,
        store: Store,
        settings: RecorderSettings,
        *,
        source: Source = "sensor",
        analyse: Callable[..., Analysis] = analyze_recording,
        person: Person | None = None,
        share: bool = False,
    ) -> None:
        self._machine = RecordingStateMachine(settings.duration_s)
        self.session = Session(settings, person, self._machine)
        self.bus = self.session.bus
        self.store = store
        self.progressed_s = time.monotonic()  # when it last dealt with samples, or with word that there are none
        self.writer = ResultWriter(store, source, share)
        self.symptoms = SymptomReports(self.session, self.writer)
        self.listener = Listener()
        self.analyse = analyse
        self.judge = Judge(self.session, self._machine, self.writer, self.symptoms, self.analyser_for, settings)
        self._sensor = sensor
        self._display = DisplayFilter()

    async def outcomes(self) -> AsyncGenerator[Outcome]:
        """Runs the daemon, and gives each result once it is stored and shown.

        While a test is analysed the sensor's thread goes on reading, and its samples queue up.
        """
        try:
            async with aclosing(self._sensor.events()) as events:
                async for event in events:
                    self._take(event)
                    while self._advance(event):
                        if outcome := await self.judge.conclude():
                            yield outcome
                    self._look_ahead()
                    if self._machine.phase == "result":  # the hands are still on
                        self.session.presence.attend()
                    self.progressed_s = time.monotonic()
                    self.session.publish()
        finally:
            while self.session.second_lead.first:  # lead I is a finished test
                self.session.second_lead.skip()
                await self.judge.conclude()

    @property
    def is_idle(self) -> bool:
        """Nobody is being tested, is signed in or has a result on show, and nothing waits in memory."""
        status = self.bus.status
        is_engaged = status.outcome or status.recovery or status.second_test or status.user.chosen or self.session.busy
        return status.phase in ("no_sensor", "waiting") and not (is_engaged or self.writer.waiting)

    def reassign(self, user: ActiveUser) -> None:
        """The test that is being recorded is another's after all."""
        self.judge.reassign(user)

    def show_storage(self) -> None:
        """Call it when the writer may have got on, or failed."""
        self.session.show_saved(self.writer.holds)
        self.session.warn(self.writer.warnings())
        self.session.publish()

    def _take(self, event: Block | Absent) -> None:
        self._time_protocol(event)
        self.listener.take(event)
        if isinstance(event, Absent):
            self.session.warn(
                {"no_sensor": Message("no_sensor", Text("No signal: {reason}", reason=event.reason)), "rate": None}
            )
            self._display = DisplayFilter()
            return
        rate_warning = event.signal.rate_warning
        self.session.warn({"no_sensor": None, "rate": Message("rate", rate_warning) if rate_warning else None})
        self._machine.feed(event)
        if self._machine.phase in _UNWATCHED:
            self._display = DisplayFilter()
        elif len((trace := self._display.trace(event)).samples):
            self.bus.publish(trace)

    def _look_ahead(self) -> None:
        """Takes it easy while nobody is there, and lets nothing stand between a test's last sample and its light."""
        machine = self._machine
        self._sensor.pace = (
            "idle" if machine.phase == "waiting" else "prompt" if machine.left_s < _HURRY_S else "steady"
        )
        if machine.left_s < _LOOK_BACK_S:
            self.judge.look_back()

    def _time_protocol(self, event: Block | Absent) -> None:
        """The samples are its clock, so it cannot go on without the sensor."""
        if not (protocol := self.session.protocol or self.judge.under_load):
            return
        was_running = protocol.running
        if isinstance(event, Absent):
            protocol.on("lost")
        else:
            protocol.elapse(len(event.samples_mv) / event.signal.rate_hz, recording=self._machine.phase == "recording")
        if was_running and not protocol.running:
            self.session.stay()

    def _advance(self, event: Block | Absent) -> bool:
        """Runs the machine until it needs more samples, or a verdict. True for a verdict."""
        machine, second_lead = self._machine, self.session.second_lead
        if self.session.take_cancellation():
            machine.cancel()
        before = machine.phase
        while not second_lead.is_over(machine) and machine.step():
            if (before, machine.phase) == ("contact", "recording") and not second_lead.first:
                self.judge.begin_test()
            before = machine.phase
            self.session.publish()
        if isinstance(event, Absent) and machine.phase != "analysing":
            machine.lose_sensor()
        return machine.phase == "analysing" or second_lead.is_over(machine)

    def analyser_for(self, person: Person | None, recording: Recording) -> Callable[..., Analysis]:
        """With their age and sex. It waits for the disk, since a profile can change while its owner is signed in."""
        with suppress(CardiophaseError):
            person = person and Roster(self.store).by_id(person.id)
        subject = subject_of(person, recording)
        return self.analyse if subject == UNKNOWN else partial(self.analyse, subject=subject)

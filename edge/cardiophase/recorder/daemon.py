"""Runs tests for as long as there is a sensor to wait for: samples in, stored results and live status out."""

import asyncio
import logging
import time
from collections.abc import AsyncGenerator, Callable
from contextlib import aclosing, suppress
from dataclasses import replace
from functools import partial

from cardiophase.analysis.followup.recovery import ensemble, point_after_load
from cardiophase.analysis.result import Analysis, Message
from cardiophase.analysis.result.messages import message
from cardiophase.core.errors import CardiophaseError
from cardiophase.core.recording import Recording
from cardiophase.core.subject import UNKNOWN
from cardiophase.core.text import N_, Text
from cardiophase.recorder.acquisition.display import DisplayFilter
from cardiophase.recorder.acquisition.monitor import Listener
from cardiophase.recorder.acquisition.state_machine import SHORTEST_S, RecordingStateMachine
from cardiophase.recorder.session.recovery_protocol import RecoveryProtocol
from cardiophase.recorder.session.result_writer import Earlier, ResultWriter
from cardiophase.recorder.session.second_lead import Taken, could_improve
from cardiophase.recorder.session.second_test import is_of_same_heart
from cardiophase.recorder.session.session import Session
from cardiophase.recorder.session.symptom_reports import SymptomReports
from cardiophase.recorder.status import ActiveUser, Outcome
from cardiophase.screening import analyze_recording, subject_of
from cardiophase.settings import RecorderSettings
from cardiophase.store import Load, Person, Roster, Source, Store
from cardiophase_drivers.blocks import Block
from cardiophase_drivers.sensor import Absent, Sensor

_log = logging.getLogger(__name__)

_LOOK_BACK_S, _HURRY_S = 1.5, 0.3  # before a test's end
_UNWATCHED = ("no_sensor", "waiting", "result")  # no trace is drawn
_CUT_SHORT = {
    "released": N_("The hands left the electrodes, or the signal faded, after {seconds:.0f} seconds."),
    "lost": N_("The signal ended after {seconds:.0f} seconds."),
}
_FAULT = Analysis(
    light="retry",
    reasons=(message("fault"),),
    advice=Message("retry", N_("Please try again. If you feel unwell, do not wait for a result: get medical help.")),
)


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
        self._settings, self._machine = settings, RecordingStateMachine(settings.duration_s)
        self.session = Session(settings, person, self._machine)
        self.bus = self.session.bus
        self.store = store
        self.progressed_s = time.monotonic()  # when it last dealt with samples, or with word that there are none
        self.writer = ResultWriter(store, source, share)
        self.symptoms = SymptomReports(self.session, self.writer)
        self.listener = Listener()
        self.analyse = analyse
        self.contested = False  # someone else tried to sign in as the test under way began
        self._sensor = sensor
        self._began_with = person
        self._under_load: RecoveryProtocol | None = None  # the sequence that the test under way belongs to
        self._earlier: asyncio.Task[Earlier] | None = None
        self._follows: Outcome | None = None  # the result that was still on show when the test under way began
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
                        if outcome := await self._judge():
                            yield outcome
                    self._look_ahead()
                    if self._machine.phase == "result":  # the hands are still on
                        self.session.presence.attend()
                    self.progressed_s = time.monotonic()
                    self.session.publish()
        finally:
            while self.session.second_lead.first:  # lead I is a finished test
                self.session.second_lead.skip()
                await self._judge()

    @property
    def is_idle(self) -> bool:
        """Nobody is being tested, is signed in or has a result on show, and nothing waits in memory."""
        status = self.bus.status
        is_engaged = status.outcome or status.recovery or status.second_test or status.user.chosen or self.session.busy
        return status.phase in ("no_sensor", "waiting") and not (is_engaged or self.writer.waiting)

    def reassign(self, user: ActiveUser) -> None:
        """The test that is being recorded is another's after all."""
        self._began_with, self._under_load, self._earlier = user.person, None, None
        self.session.set_user(user)
        self.session.presence.revoke()
        self.session.publish()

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
        machine, person = self._machine, self._began_with
        self._sensor.pace = (
            "idle" if machine.phase == "waiting" else "prompt" if machine.left_s < _HURRY_S else "steady"
        )
        if machine.left_s < _LOOK_BACK_S and person and not (self._earlier or self._under_load):
            reading = asyncio.to_thread(self.writer.look_back, machine.recording(), self._origin, person)
            self._earlier = asyncio.create_task(reading)

    @property
    def _origin(self) -> str:
        return self.bus.status.person or self._machine.signal.sensor

    def _time_protocol(self, event: Block | Absent) -> None:
        """The samples are its clock, so it cannot go on without the sensor."""
        if not (protocol := self.session.protocol or self._under_load):
            return
        was_running = protocol.running
        if isinstance(event, Absent):
            protocol.on("lost")
        else:
            protocol.elapse(len(event.samples_mv) / event.signal.rate_hz, recording=self._machine.phase == "recording")
        if was_running and not protocol.running:
            self.session.stay()

    @property
    def _gives_up_lead_ii(self) -> bool:
        machine = self._machine
        is_over = machine.phase == "no_sensor" or machine.clock_s >= self.session.second_lead.until_s
        return bool(self.session.second_lead.first) and is_over and machine.phase != "recording"

    def _begin_test(self) -> None:
        cleared, self.contested = self.session.begin_test(), False
        if not (cleared and cleared.verdict.light == "retry"):  # one that could not be read changes nothing
            self._follows = cleared
        self._under_load, self._began_with, self._earlier = self.session.protocol, self.session.tested, None

    def _advance(self, event: Block | Absent) -> bool:
        """Runs the machine until it needs more samples, or a verdict. True for a verdict."""
        machine = self._machine
        second_lead = self.session.second_lead
        if self.session.take_cancellation() or (second_lead.first and not second_lead.follows):
            machine.cancel()
        before = machine.phase
        while not self._gives_up_lead_ii and machine.step():
            if (before, machine.phase) == ("contact", "recording") and not second_lead.first:
                self._begin_test()
            before = machine.phase
            self.session.publish()
        if isinstance(event, Absent) and machine.phase != "analysing":
            machine.lose_sensor()
        return machine.phase == "analysing" or self._gives_up_lead_ii

    async def _judge(self) -> Outcome | None:
        """Being told to stop must not lose a finished test, so this completes even when cancelled."""
        first = self.session.second_lead.first
        judging = asyncio.create_task(self._add_lead_ii(first) if first else self._analyse_and_store())
        try:
            return await asyncio.shield(judging)
        except asyncio.CancelledError:
            await judging
            raise

    def analyser_for(self, person: Person | None, recording: Recording) -> Callable[..., Analysis]:
        """With their age and sex. It waits for the disk, since a profile can change while its owner is signed in."""
        with suppress(CardiophaseError):
            person = person and Roster(self.store).by_id(person.id)
        subject = subject_of(person, recording)
        return self.analyse if subject == UNKNOWN else partial(self.analyse, subject=subject)

    async def _analyse_and_store(self, *, disowned: bool = False) -> Outcome | None:
        self.session.publish()
        machine = self._machine
        recording, origin = machine.recording(), self._origin
        person, protocol = self._began_with, self._under_load
        analyse = await asyncio.to_thread(self.analyser_for, person, recording)
        analyse = partial(analyse, after_load=True) if protocol else analyse
        try:
            analysis = await asyncio.to_thread(analyse, recording)
            is_mixed = analysis.light == "green" and await asyncio.to_thread(_is_graver, analyse, machine.since_break())
        except Exception:
            _log.exception("the analysis failed; the samples are kept")
            analysis, is_mixed = _FAULT, False
        if analysis.light == "retry" and analysis is not _FAULT and machine.can_go_on():
            machine.verdict(go_on=True)
            return None
        first = self.session.second_test.first
        may_have_left = person and self.session.one_test_each and self.session.user.chosen
        if first and may_have_left and await asyncio.to_thread(self._is_anothers, first.analysis, analysis):
            self.reassign(ActiveUser())
            return await self._analyse_and_store(disowned=True)  # anew, without the first person's age and sex
        if is_mixed:
            analysis = Analysis("retry", (message("contact_broke"), message("unread_is_not_clear")), message("retry"))
        taken = Taken(recording, analysis, origin, tuple(self._notes(recording)), disowned)
        if self.session.second_lead.follows and analysis.light in ("green", "yellow") and machine.ended_by != "lost":
            machine.verdict(go_on=False)
            self.session.await_lead_ii(taken)
            return None
        return await self._store(taken)

    async def _add_lead_ii(self, first: Taken) -> Outcome | None:
        """Whatever becomes of the second lead, the first is stored."""
        self.session.publish()
        machine, taken = self._machine, first
        if machine.phase != "analysing":
            machine.cancel()
            return await self._store(first)
        second = replace(machine.recording(), lead="II")
        if second.duration_s < SHORTEST_S:  # the electrode slipped, so they may try again in the time that is left
            machine.verdict(go_on=False)
            return None
        recording = replace(first.recording, lead_ii=second)
        try:
            analyse = await asyncio.to_thread(self.analyser_for, self._began_with, recording)
            taken = replace(first, recording=recording, analysis=await asyncio.to_thread(analyse, recording))
        except Exception:
            _log.exception("the analysis of the second lead failed")
        if could_improve(taken.analysis) and machine.can_go_on() and self.session.second_lead.follows:
            machine.verdict(go_on=True)
            return None
        return await self._store(taken)

    async def _store(self, taken: Taken) -> Outcome:
        recording, analysis = taken.recording, replace(taken.analysis, notes=(*taken.analysis.notes, *taken.notes))
        person, protocol, first = self._began_with, self._under_load, self.session.second_test.first
        reading, self._earlier = self._earlier, None
        point = load = None
        if protocol:
            point = point_after_load(protocol.rest, analysis, protocol.since_load_s - recording.duration_s / 2)
            load = Load(protocol.rest_id, point.since_load_s or 0.0, point.p)
        keep = partial(self.writer.keep, recording, analysis, origin=taken.origin, person=person, load=load)
        earlier, confirms = await reading if reading else None, first.id if first else None
        outcome = await asyncio.to_thread(keep, earlier=earlier, confirms=confirms, follows=self._follows)
        outcome = replace(outcome, disowned=taken.disowned)
        self.session.warn(self.writer.warnings())
        if protocol and point:
            protocol.add(point)
            protocol.last_id = outcome.id or protocol.last_id
        elif (
            self._settings.recovery
            and outcome.analysis.light == analysis.light == "green"
            and not outcome.standing_act
            and ensemble(analysis) is not None
        ):
            outcome = replace(outcome, offers_recovery=True)
        self._machine.verdict(go_on=False)
        self._under_load, felt = None, self.session.second_lead.symptoms_for(outcome)
        self.session.end_test(outcome)
        if felt and outcome.id:
            await self.symptoms.add(outcome.id, felt)
        return replace(outcome, symptoms=felt) if felt else outcome

    def _is_anothers(self, first: Analysis, second: Analysis) -> bool:
        """Without a beat to compare, as in a racing rhythm, only someone else's badge says so."""
        is_same = is_of_same_heart(first, second)
        return self.contested if is_same is None else not is_same

    def _notes(self, recording: Recording) -> list[Message]:
        """What someone who reads the result later must know of how it was taken."""
        notes = []
        if text := _CUT_SHORT.get(self._machine.ended_by):
            notes.append(Message("cut_short", Text(text, seconds=recording.duration_s)))
        if text := self._machine.signal.rate_warning:
            notes.append(Message("rate", text))
        return notes


def _is_graver(analyse: Callable[[Recording], Analysis], part: Recording | None) -> bool:
    """A green must not rest on the beats of someone who has since left."""
    return part is not None and analyse(part).light in ("yellow", "red")

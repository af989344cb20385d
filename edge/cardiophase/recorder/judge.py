"""From a finished recording to its stored result: whose it is, what it shows, and whether a second lead follows."""

import asyncio
import logging
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from cardiophase.analysis.followup.recovery import ensemble, point_after_load
from cardiophase.analysis.followup.second_lead import lacks_lead_ii
from cardiophase.analysis.followup.standing import noted_act
from cardiophase.analysis.result import Analysis, Message
from cardiophase.analysis.result.messages import message
from cardiophase.core.recording import Recording
from cardiophase.core.text import N_, Text
from cardiophase.recorder.acquisition.state_machine import SHORTEST_S, RecordingStateMachine
from cardiophase.recorder.session.recovery_protocol import RecoveryProtocol
from cardiophase.recorder.session.result_writer import Earlier, ResultWriter
from cardiophase.recorder.session.second_lead import Taken, could_improve
from cardiophase.recorder.session.second_test import is_of_same_heart
from cardiophase.recorder.session.session import Session
from cardiophase.recorder.session.symptom_reports import SymptomReports
from cardiophase.recorder.status import ActiveUser, Outcome
from cardiophase.settings import RecorderSettings
from cardiophase.store import Load, Person

_log = logging.getLogger(__name__)

_CUT_SHORT = {
    "released": N_("The hands left the electrodes, or the signal faded, after {seconds:.0f} seconds."),
    "lost": N_("The signal ended after {seconds:.0f} seconds."),
}
_FAULT = Analysis(
    light="retry",
    reasons=(message("fault"),),
    advice=Message("retry", N_("Please try again. If you feel unwell, do not wait for a result: get medical help.")),
)


class Judge:
    def __init__(
        self,
        session: Session,
        machine: RecordingStateMachine,
        writer: ResultWriter,
        symptoms: SymptomReports,
        analyser_for: Callable[[Person | None, Recording], Callable[..., Analysis]],
        settings: RecorderSettings,
    ) -> None:
        self.contested = False  # someone else tried to sign in as the test under way began
        self.under_load: RecoveryProtocol | None = None  # the sequence that the test under way belongs to
        self._session, self._machine, self._writer, self._symptoms = session, machine, writer, symptoms
        self._analyser_for, self._settings = analyser_for, settings
        self._began_with = session.tested
        self._earlier: asyncio.Task[Earlier] | None = None
        self._follows: Outcome | None = None  # the result that was still on show when the test under way began

    @property
    def _origin(self) -> str:
        return self._session.bus.status.person or self._machine.signal.sensor

    def begin_test(self) -> None:
        cleared, self.contested = self._session.begin_test(), False
        if not (cleared and cleared.verdict.light == "retry"):  # one that could not be read changes nothing
            self._follows = cleared
        self.under_load, self._began_with, self._earlier = self._session.protocol, self._session.tested, None

    def reassign(self, user: ActiveUser) -> None:
        self._began_with, self.under_load, self._earlier = user.person, None, None
        self._session.set_user(user)
        self._session.presence.revoke()
        self._session.publish()

    def drop_lead_ii(self) -> None:
        """Unlike a skip, this keeps nothing of it."""
        self._session.second_lead.skip()
        self._machine.cancel()

    def look_back(self) -> None:
        """Begins to read the person's earlier tests, unless that has begun."""
        if (person := self._began_with) and not (self._earlier or self.under_load):
            reading = asyncio.to_thread(self._writer.look_back, self._machine.recording(), self._origin, person)
            self._earlier = asyncio.create_task(reading)

    async def conclude(self) -> Outcome | None:
        """Being told to stop must not lose a finished test, so this completes even when cancelled."""
        first = self._session.second_lead.first
        judging = asyncio.create_task(self._add_lead_ii(first) if first else self._analyse_and_store())
        try:
            return await asyncio.shield(judging)
        except asyncio.CancelledError:
            await judging
            raise

    async def _analyse_and_store(self, *, disowned: bool = False) -> Outcome | None:
        self._session.publish()
        machine = self._machine
        recording, origin = machine.recording(), self._origin
        person, protocol = self._began_with, self.under_load
        analyse = await asyncio.to_thread(self._analyser_for, person, recording)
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
        first = self._session.second_test.first
        may_have_left = person and self._session.one_test_each and self._session.user.chosen
        if first and may_have_left and await asyncio.to_thread(self._is_anothers, first.analysis, analysis):
            self.reassign(ActiveUser())
            return await self._analyse_and_store(disowned=True)  # anew, without the first person's age and sex
        if is_mixed:
            analysis = Analysis("retry", (message("contact_broke"), message("unread_is_not_clear")), message("retry"))
        elif await asyncio.to_thread(self._session.second_lead.came_too_late, analysis, machine):
            analysis = Analysis("retry", (message("late_lead_ii"), message("unread_is_not_clear")), message("retry"))
        taken = Taken(recording, analysis, origin, tuple(self._notes(recording)), disowned)
        if await self._goes_on_to_lead_ii(analysis):
            machine.verdict(go_on=False)
            self._session.await_lead_ii(taken)
            return None
        return await self._store(taken)

    async def _goes_on_to_lead_ii(self, first: Analysis) -> bool:
        """If it was chosen, or an earlier finding needs it. No red waits for it, nor an earlier one that stands."""
        second_lead = self._session.second_lead
        if not self._session.leads or self._machine.ended_by != "full" or first.light not in ("green", "yellow"):
            return False
        self.look_back()
        history = (await self._earlier).history if self._earlier else None
        if not (second_lead.follows or (history and history.has_second_lead)):  # most tests, so they are decided once
            return False
        decided = await asyncio.to_thread(history.decided, first) if history else first
        shown = (self._follows.verdict.act, self._follows.standing_act) if self._follows else ()
        if {"now", "today"} & {noted_act(decided), *shown}:
            return False
        return second_lead.follows or (second_lead.chosen is None and lacks_lead_ii(decided))

    async def _add_lead_ii(self, first: Taken) -> Outcome | None:
        """Whatever becomes of the second lead, the first is stored."""
        self._session.publish()
        machine, taken = self._machine, first
        machine.stop()
        if machine.phase != "analysing":
            self._session.second_lead.note_miss(machine.clock_s)
            return await self._store(replace(first, notes=(*first.notes, message("lead_ii_not_taken"))))
        second = replace(machine.recording(), lead="II")
        if second.duration_s < SHORTEST_S:  # the electrode slipped, so they may try again in the time that is left
            machine.verdict(go_on=False)
            return None
        recording = replace(first.recording, lead_ii=second)
        try:
            analyse = await asyncio.to_thread(self._analyser_for, self._began_with, recording)
            taken = replace(first, recording=recording, analysis=await asyncio.to_thread(analyse, recording))
        except Exception:
            _log.exception("the analysis of the second lead failed")
        if could_improve(taken.analysis) and machine.can_go_on() and self._session.second_lead.follows:
            machine.verdict(go_on=True)
            return None
        return await self._store(taken)

    async def _store(self, taken: Taken) -> Outcome:
        recording, analysis = taken.recording, replace(taken.analysis, notes=(*taken.analysis.notes, *taken.notes))
        person, protocol, first = self._began_with, self.under_load, self._session.second_test.first
        reading, self._earlier = self._earlier, None
        point = load = None
        if protocol:
            point = point_after_load(protocol.rest, analysis, protocol.since_load_s - recording.duration_s / 2)
            load = Load(protocol.rest_id, point.since_load_s or 0.0, point.p)
        keep = partial(self._writer.keep, recording, analysis, origin=taken.origin, person=person, load=load)
        earlier, confirms = await reading if reading else None, first.id if first else None
        outcome = await asyncio.to_thread(keep, earlier=earlier, confirms=confirms, follows=self._follows)
        outcome = replace(outcome, disowned=taken.disowned)
        self._session.warn(self._writer.warnings())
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
        self.under_load, felt = None, self._session.second_lead.symptoms_for(outcome)
        self._session.end_test(outcome)
        if felt and outcome.id:
            await self._symptoms.add(outcome.id, felt)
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

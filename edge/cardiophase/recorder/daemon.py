"""Runs tests for as long as there is a sensor to wait for: samples in, stored results and live status out."""

import asyncio
import logging
from collections.abc import AsyncGenerator, Callable
from contextlib import aclosing
from dataclasses import replace

from cardiophase.analysis.result import Analysis, Message
from cardiophase.errors import CardiophaseError
from cardiophase.live import Live, Outcome, Status
from cardiophase.recorder.display import DisplayFilter
from cardiophase.recorder.machine import Machine
from cardiophase.recording import Recording
from cardiophase.screening import analyze_recording
from cardiophase.settings import RecorderSettings
from cardiophase.store import Source, Store
from cardiophase_drivers.blocks import Block
from cardiophase_drivers.sensor import Absent, Sensor

_log = logging.getLogger(__name__)

_CUT_SHORT = {
    "released": "The hands left the electrodes, or the signal faded, after {:.0f} seconds.",
    "lost": "The signal ended after {:.0f} seconds.",
}
_FAULT = Analysis(
    light="retry",
    reasons=(Message("fault", "The recorder failed while it was reading this test."),),
    advice=Message("retry", "Please try again. If you feel unwell, do not wait for a result: get medical help."),
)


class Daemon:
    """Tests are stored as coming from `source`."""

    def __init__(
        self,
        sensor: Sensor,
        store: Store,
        settings: RecorderSettings,
        *,
        source: Source = "sensor",
        analyse: Callable[[Recording], Analysis] = analyze_recording,
    ) -> None:
        self.live = Live()
        self._sensor = sensor
        self._store = store
        self._source = source
        self._analyse = analyse
        self._show_result_s = settings.show_result_s
        self._machine = Machine(settings.duration_s)
        self._display = DisplayFilter()
        self._warnings: dict[str, str | None] = {}
        self._outcome: Outcome | None = None
        self._expiry: asyncio.TimerHandle | None = None
        self._person: str | None = None
        self._cancelled = False

    async def outcomes(self) -> AsyncGenerator[Outcome]:
        """Runs the daemon, and gives each result once it is stored and shown.

        While a test is analysed the sensor's thread goes on reading, and its samples queue up.
        """
        async with aclosing(self._sensor.events()) as events:
            async for event in events:
                self._take(event)
                while self._advance(event):
                    if outcome := await self._judge():
                        yield outcome
                self._publish()

    @property
    def expecting(self) -> bool:
        """A simulated person has been chosen, and no sample has been looked at since."""
        return self._cancelled

    def dismiss(self) -> None:
        """Clears the result that is shown."""
        self._outcome = None
        self._publish()

    def expect(self, person: str | None) -> None:
        """Names the simulated person now playing. A new one cancels the test under way, so that no two are mixed."""
        self._person = person
        if person is not None:
            self._cancelled, self._outcome = True, None
        self._publish()

    def _take(self, event: Block | Absent) -> None:
        if isinstance(event, Absent):
            self._warnings["no_sensor"] = f"No signal: {event.reason}"
            self._warnings["rate"] = None
            self._display = DisplayFilter()
            return
        self._warnings["no_sensor"] = None
        self._warnings["rate"] = event.signal.rate_warning
        self._machine.feed(event)
        trace = self._display.trace(event)
        if len(trace.samples):
            self.live.publish(trace)

    def _advance(self, event: Block | Absent) -> bool:
        """Runs the machine until it needs more samples, or a verdict. True for a verdict."""
        machine = self._machine
        if self._cancelled:
            self._cancelled, self._outcome = False, None
            machine.cancel()
        while machine.step():
            if machine.phase == "recording":
                self._outcome = None
            self._publish()
        if isinstance(event, Absent) and machine.phase != "analysing":
            machine.lose_sensor()
        return machine.phase == "analysing"

    async def _judge(self) -> Outcome | None:
        """Being told to stop must not lose a finished test, so this completes even when cancelled."""
        judging = asyncio.create_task(self._analyse_and_store())
        try:
            return await asyncio.shield(judging)
        except asyncio.CancelledError:
            await judging
            raise

    async def _analyse_and_store(self) -> Outcome | None:
        self._publish()
        machine = self._machine
        recording, origin = machine.recording(), self._person or machine.signal.sensor
        try:
            analysis = await asyncio.to_thread(self._analyse, recording)
        except Exception:
            _log.exception("the analysis failed; the samples are kept")
            analysis = _FAULT
        if analysis.light == "retry" and analysis is not _FAULT and machine.can_go_on():
            machine.verdict(go_on=True)
            return None
        analysis = replace(analysis, notes=(*analysis.notes, *self._notes(recording)))
        outcome = Outcome(await self._save(recording, analysis, origin), analysis, recording.calibrated)
        machine.verdict(go_on=False)
        self._show(outcome)
        return outcome

    def _notes(self, recording: Recording) -> list[Message]:
        """What someone who reads the result later must know of how it was taken."""
        notes = []
        if text := _CUT_SHORT.get(self._machine.ended_by):
            notes.append(Message("cut_short", text.format(recording.duration_s)))
        if text := self._machine.signal.rate_warning:
            notes.append(Message("rate", text))
        return notes

    async def _save(self, recording: Recording, analysis: Analysis, origin: str) -> str | None:
        try:
            test_id = await asyncio.to_thread(self._store.add, recording, analysis, source=self._source, origin=origin)
        except CardiophaseError as error:
            self._warnings["not_stored"] = f"The last test was not saved: {error}"
            return None
        self._warnings["not_stored"] = None
        return test_id

    def _show(self, outcome: Outcome) -> None:
        self._outcome = outcome
        if self._expiry:
            self._expiry.cancel()
        self._expiry = asyncio.get_running_loop().call_later(self._show_result_s, self.dismiss)
        self._publish()

    def _publish(self) -> None:
        machine = self._machine
        phase = "waiting" if machine.phase == "result" and not self._outcome else machine.phase
        status = Status(
            phase=phase,
            contact=machine.contact,
            recorded_s=0.0 if phase == "waiting" else machine.recorded_s,
            target_s=machine.target_s,
            warnings=tuple(Message(code, text) for code, text in self._warnings.items() if text),
            outcome=None if phase == "contact" else self._outcome,  # back again if it was only a brush
            person=self._person,
        )
        if status != self.live.status:
            self.live.publish(status)

"""Tells the person what is going on without a screen: by lamps, buzzer and voice."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import ExitStack, asynccontextmanager, suppress
from pathlib import Path
from typing import Any

from cardiophase import symptoms
from cardiophase.live import Outcome, Status
from cardiophase.locale import Choice, catalogue
from cardiophase.recorder import spoken
from cardiophase.recorder.daemon import Daemon
from cardiophase.settings import SignalSettings
from cardiophase_drivers.signals import Cue, Panel, Voice

_LAST_WORDS_S = 60.0


def is_fitted(setting: bool | None) -> bool:
    """Where the settings do not say, a Raspberry Pi is taken to have lamps and a voice."""
    if setting is None:
        with suppress(OSError):
            return Path("/sys/firmware/devicetree/base/model").read_bytes().startswith(b"Raspberry Pi")
    return bool(setting)


def cue_for(status: Status) -> Cue:
    if outcome := status.outcome:  # a green lamp must not contradict "get help now"
        return "red" if symptoms.are_urgent(outcome.symptoms) else outcome.analysis.light
    match status.phase:
        case "no_sensor":  # with no warning yet, the first search is still going on
            return "fault" if any(warning.code == "no_sensor" for warning in status.warnings) else "off"
        case "recording" | "analysing":
            return "recording"
        case "contact":
            return "contact"
    return "waiting"


class Announcer:
    def __init__(self, daemon: Daemon, language: str) -> None:
        self.panel: Panel | None = None
        self.voice: Voice | None = None
        self.language = Choice(language, on_choice=self._say_again)  # for the page to share
        self._daemon = daemon
        self._cue: Cue = "off"
        self._told: Outcome | None = None

    @property
    def problems(self) -> dict[str, dict[str, str] | None]:
        """None for a part that is switched off."""
        panel, voice = self.panel, self.voice
        return {"panel": panel.problems if panel else None, "voice": voice.problems if voice else None}

    async def follow(self) -> None:
        with self._daemon.live.subscribe() as updates:
            async for update in updates:
                if isinstance(update, Status):
                    self.tell(self._daemon.live.status)

    def tell(self, status: Status) -> None:
        before, self._cue = self._cue, cue_for(status)
        if self.panel:
            self.panel.show(self._cue)
        if outcome := status.outcome:
            if _gist(outcome) != _gist(self._told):
                self._say(spoken.result(outcome))
            self._told = outcome
        elif self._cue not in (before, "contact"):  # a mere brush must not cut a result short
            is_news = self._cue != "waiting" or before in ("off", "fault")
            self._say(spoken.prompt(self._cue) if is_news else [])

    def repeat(self) -> None:
        """The button: the result that is on show, else what to do now."""
        if self.panel:
            self.panel.show(self._cue, again=True)
        self._say_again()

    def _say_again(self) -> None:
        if outcome := self._daemon.live.status.outcome:
            self._daemon.stay()
        self._say(spoken.result(outcome) if outcome else spoken.prompt(self._cue))

    def _say(self, sentences: list[str]) -> None:
        if self.voice and sentences:
            language = self.language.current
            self.voice.say(" ".join(map(catalogue(language).sentence, sentences)), language)
        elif self.voice:
            self.voice.hush()


def _gist(outcome: Outcome | None) -> tuple[int, bool] | None:
    return (id(outcome.analysis), symptoms.are_urgent(outcome.symptoms)) if outcome else None


@asynccontextmanager
async def announcing(
    daemon: Daemon, settings: SignalSettings, language: str, *, finish: bool = False, pin_factory: Any = None
) -> AsyncIterator[Announcer]:
    """With `finish`, a result is spoken to its end before this closes."""
    announcer, loop = Announcer(daemon, language), asyncio.get_running_loop()

    def press() -> None:
        loop.call_soon_threadsafe(announcer.repeat)

    with ExitStack() as stack:
        if is_fitted(settings.panel):
            announcer.panel = await asyncio.to_thread(Panel, settings.pins, on_press=press, pin_factory=pin_factory)
            stack.callback(announcer.panel.close)
        if is_fitted(settings.voice):
            announcer.voice = Voice()
            stack.callback(announcer.voice.close)
        if announcer.panel or announcer.voice:
            stack.callback(asyncio.create_task(announcer.follow()).cancel)
        yield announcer
        if finish and announcer.voice and daemon.live.status.outcome:
            announcer.tell(daemon.live.status)
            await asyncio.to_thread(announcer.voice.wait, _LAST_WORDS_S)

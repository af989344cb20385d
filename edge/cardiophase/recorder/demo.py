"""Simulated people and replayed files, on a simulated USB sensor."""

import math
import secrets
import threading
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from cardiophase.analysis.dsp.arrays import Floats
from cardiophase.analysis.result import Analysis
from cardiophase.analysis.result.messages import message
from cardiophase.core.errors import CardiophaseError, InputError
from cardiophase.core.recording import Recording
from cardiophase.core.text import N_
from cardiophase.generator import PEOPLE, Heart, generate
from cardiophase.recorder.acquisition.state_machine import longest_s
from cardiophase.recorder.daemon import Daemon
from cardiophase.recorder.session.session import LONGER_TESTS_S
from cardiophase.recorder.status import ActiveUser
from cardiophase.screening import analyze_recording
from cardiophase.settings import RecorderSettings
from cardiophase.store import Person, Store
from cardiophase_drivers.sensor import Sensor
from cardiophase_drivers.settings import SensorSettings
from cardiophase_drivers.simulator import HANDS_OFF, ChordsBoard, Converter, Playback, SimulatedUsb

REPLAY = "replay"
_RATE_HZ = 500.0
_UV_PER_COUNT = 0.25
_HALF_RANGE = 32_000  # counts of the 16-bit board, clear of its rails
_BETWEEN_PEOPLE_S = 1.5
_MOVING_S = 6.0  # for the electrode to reach a knee
_LEAD_IN_S = 3.0
_SEARCH_S = 120.0  # how far into a file a heartbeat is waited for
_LOAD_BPM, _LOAD_BETA_T = 48.0, 0.25  # what the exercise adds to a simulated heart
_FADING_S = 75.0


class Electrodes:
    """A source that people can be put on, from another thread. With `once`, it ends when the first has finished."""

    def __init__(self, *, once: bool) -> None:
        self._once = once
        self._playing = Playback([], _RATE_HZ)
        self._lock = threading.Lock()

    def touch(self, samples_mv: Floats, rate_hz: float) -> None:
        hands_off = np.full(round(_BETWEEN_PEOPLE_S * rate_hz), HANDS_OFF)
        with self._lock:
            self._playing = Playback(np.concatenate([hands_off, samples_mv]), rate_hz)

    def read(self, count: int, rate_hz: float) -> Floats:
        with self._lock:
            samples_mv = self._playing.read(count, rate_hz)
        return samples_mv if self._once else np.pad(samples_mv, (0, count - len(samples_mv)), constant_values=HANDS_OFF)


class Demo:
    """The real daemon and driver, with the page's controls over who touches the electrodes."""

    def __init__(
        self,
        store: Store,
        settings: RecorderSettings,
        *,
        replay: Recording | None,
        speed: float,
        once: bool,
        limits: Mapping[str, float] | None = None,
        share: bool = False,
    ) -> None:
        self._store = store
        self._last_played = ""
        self._once = once
        self._electrodes = Electrodes(once=once)
        self._replay: Floats | None = None
        self._rate_hz, uv_per_count = _RATE_HZ, _UV_PER_COUNT
        if replay:
            max_s = _SEARCH_S + longest_s(max(settings.duration_s, *LONGER_TESTS_S))
            self._replay, uv_per_count = _fit_to_converter(replay, max_s)
            self._rate_hz = replay.rate_hz
        told = SensorSettings(
            "chords",
            rate_hz=self._rate_hz,
            uv_per_count=uv_per_count if not replay or replay.calibrated else None,
            highpass_hz=replay.highpass_hz if replay else None,
        )
        board = ChordsBoard(self._electrodes, Converter(self._rate_hz, uv_per_count), name="GIGA-R1")
        # The board runs on the host's own clock, so there is no rate to check.
        sensor = Sensor(told, backend=SimulatedUsb(board, speed=speed), clock=None, reconnect=not once)
        analyse = partial(analyze_recording, limits=limits)
        self.daemon = Daemon(
            sensor, store, settings, source="replay" if replay else "demo", analyse=analyse, share=share
        )
        self.dismiss, self.choose_length = self.daemon.session.dismiss, self.daemon.session.choose_length
        self.answer = self.daemon.session.answer

    @property
    def people(self) -> Mapping[str, str]:
        if self._replay is not None:
            return {REPLAY: N_("The replayed file")}
        return {key: person.title for key, person in PEOPLE.items()}

    def play(self, person: str) -> None:
        if person not in self.people:
            raise InputError(f"unknown person {person!r}; choose from {', '.join(self.people)}")
        session, self._last_played = self.daemon.session, person
        if not session.user.chosen:  # whoever signed in on the page keeps their turn
            session.user = ActiveUser(self._profile(person))
        samples_mv = self._samples_mv(person)
        if person != REPLAY and session.leads and (PEOPLE[person].heart.inferior_t_mv or session.takes_both_next):
            session.second_lead.choose(both=True, on=None)
            first_mv = samples_mv[: round((session.duration_s + _LEAD_IN_S) * _RATE_HZ)]
            moving = np.full(round(_MOVING_S * _RATE_HZ), HANDS_OFF)
            samples_mv = np.concatenate([first_mv, moving, self._samples_mv(person, lead="II")])
        self._electrodes.touch(samples_mv, self._rate_hz)
        session.expect(person)

    async def follow_recovery(self) -> None:
        """Has the person touch the electrodes whenever a recovery test asks for it, with a heart that calms down."""
        touched = None
        with self.daemon.bus.subscribe() as updates:
            async for _ in updates:
                status = self.daemon.bus.status
                recovery = status.recovery
                if not recovery or recovery.step != "testing":
                    touched = None
                elif status.phase == "waiting" and not (status.person or recovery.left_s) and touched != recovery.curve:
                    touched, latest_s = recovery.curve, recovery.curve[-1].since_load_s
                    load = 1.0 if latest_s is None else math.exp(-(latest_s + 45) / _FADING_S)
                    self._electrodes.touch(self._samples_mv(self._last_played, load), self._rate_hz)

    def let_go(self) -> None:
        """Has the person take their hands away, unless the next was chosen during the analysis."""
        if not self.daemon.session.expecting:
            self._electrodes.touch(np.empty(0), self._rate_hz)
            self.daemon.session.expect(None)

    def _profile(self, key: str) -> Person | None:
        if self._replay is None and not self.daemon.session.one_test_each:
            with suppress(CardiophaseError):  # the test will warn that it was not stored
                return self._store.person(f"{PEOPLE[key].title} (simulated)")
        return None

    def _samples_mv(self, key: str, load: float = 0.0, lead: str = "I") -> Floats:
        if self._replay is not None:
            return self._replay
        person = PEOPLE[key]
        seed = 0 if self._once else secrets.randbits(32)
        duration_s = longest_s(self.daemon.session.duration_s) + 5
        heart = _under(load, person.heart)
        return generate(heart, person.noise, duration_s=duration_s, rate_hz=_RATE_HZ, seed=seed, lead=lead).samples_mv


def _under(load: float, heart: Heart) -> Heart:
    return replace(heart, rate_bpm=heart.rate_bpm + load * _LOAD_BPM, beta_t=heart.beta_t + load * _LOAD_BETA_T)


def _fit_to_converter(recording: Recording, max_s: float) -> tuple[Floats, float]:
    """The opening of a recording, less any large offset, and the finest gain that does not clip it."""
    present = np.isfinite(recording.samples_mv)
    if not present.any():
        return np.empty(0), _UV_PER_COUNT
    samples_mv = recording.samples_mv[np.argmax(present) :][: round(max_s * recording.rate_hz)]
    samples_mv = np.where(np.isfinite(samples_mv), samples_mv, np.nan)
    offset_mv = np.nanquantile(samples_mv, 0.5, method="lower")
    if abs(offset_mv) > np.nanmax(samples_mv) - np.nanmin(samples_mv):
        samples_mv -= offset_mv
    reach_uv = 1000 * float(np.nanmax(np.abs(samples_mv)))
    # A power of two, so that a file in whole microvolts arrives exactly.
    return samples_mv, 2.0 ** np.ceil(np.log2(reach_uv / _HALF_RANGE)) if reach_uv else _UV_PER_COUNT


def untested(replay: Recording) -> Analysis:
    """The `retry` for a file that led to no test, with the analysis' own reason where it has one."""
    analysis = analyze_recording(replace(replay, samples_mv=replay.samples_mv[: round(_SEARCH_S * replay.rate_hz)]))
    if analysis.light == "retry":
        return analysis
    nothing = analyze_recording(replace(replay, samples_mv=np.full(round(10 * replay.rate_hz), np.nan)))
    return replace(nothing, reasons=(message("no_contact"),))

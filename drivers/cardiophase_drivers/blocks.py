"""Turns a decoder's counts into blocks of scaled samples. It does no I/O."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cardiophase_drivers.protocols.base import LEAD_OFF, LOST, Stream
from cardiophase_drivers.settings import SensorSettings
from cardiophase_drivers.timebase import Timebase

UNCALIBRATED_SPAN = 4.0  # the converter's range where the gain is unknown, which gives an ECG about its usual size
_RAIL = 0.005  # of the range


@dataclass(frozen=True)
class Signal:
    """What is known of the samples. `rate_hz` can change once it has been measured, and then holds for all of them."""

    sensor: str
    rate_hz: float
    calibrated: bool
    highpass_hz: float | None
    step_mv: float  # one count
    rate_warning: str | None = None


@dataclass(frozen=True, eq=False)
class Block:
    """Samples are NaN where missing. `off` marks those at the converter's limits or flagged as lead-off."""

    samples_mv: NDArray[np.float64]
    off: NDArray[np.bool_]
    signal: Signal


class BlockMaker:
    def __init__(self, sensor: str, stream: Stream, settings: SensorSettings, *, physical: bool) -> None:
        self._sensor = sensor
        self._timebase = Timebase(stream, settings.rate_hz, physical=physical)
        low, high = stream.count_range
        self._span = high - low + 1
        self._middle = low + self._span // 2
        self._rails = (low + _RAIL * self._span, high - _RAIL * self._span)
        self._uv_per_count = settings.uv_per_count or stream.uv_per_count
        self._highpass_hz = stream.highpass_hz if settings.highpass_hz is None else settings.highpass_hz
        self._sign = -1 if settings.invert else 1
        self._held: list[float] = []

    def add(self, counts: list[float], now_s: float | None) -> Block | None:
        """`now_s` is when they arrived, if that is to be checked. Readings are held back until their rate is known."""
        if now_s is not None:
            self._held += [LOST] * self._timebase.observe(now_s, len(counts), lead_off=LEAD_OFF in counts)
        self._held += counts
        untouched = counts[-1:] == [LEAD_OFF] and self._held.count(LEAD_OFF) > len(self._held) // 2
        return self._release() if self._timebase.known or untouched else None

    def finish(self) -> Block | None:
        self._timebase.settle()
        return self._release()

    def _release(self) -> Block | None:
        if not self._held:
            return None
        counts, self._held = np.array(self._held, dtype=np.float64), []
        off = (counts <= self._rails[0]) | (counts >= self._rails[1])
        counts[counts == LEAD_OFF] = np.nan
        step_mv = self._uv_per_count / 1000 if self._uv_per_count else UNCALIBRATED_SPAN / self._span
        calibrated = self._uv_per_count is not None
        timebase = self._timebase
        signal = Signal(self._sensor, timebase.rate_hz, calibrated, self._highpass_hz, step_mv, timebase.warning)
        return Block((counts - self._middle) * (self._sign * step_mv), off, signal)

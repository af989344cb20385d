"""What a simulated sensor has on its electrodes."""

import math
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

HANDS_OFF = math.inf  # drives the amplifier to its rail, and sets the lead-off flag where there is one


class Source(Protocol):
    def read(self, count: int, rate_hz: float) -> NDArray[np.float64]:
        """The next samples in mV; fewer than `count` when there are no more. NaN is sent as a damaged frame."""


class Playback:
    """Given samples, once. Read at their own rate they are unchanged; at another they are interpolated."""

    def __init__(self, samples_mv: ArrayLike, rate_hz: float) -> None:
        self._samples_mv = np.asarray(samples_mv, dtype=np.float64)
        self._rate_hz = rate_hz
        self._position = 0.0

    def read(self, count: int, rate_hz: float) -> NDArray[np.float64]:
        step = self._rate_hz / rate_hz
        positions = self._position + step * np.arange(count)
        positions = positions[positions <= len(self._samples_mv) - 1]
        self._position += step * count
        before = self._samples_mv[np.floor(positions).astype(np.intp)]
        after = self._samples_mv[np.ceil(positions).astype(np.intp)]
        smooth = np.isfinite(before) & np.isfinite(after)
        before[smooth] += (after[smooth] - before[smooth]) * (positions[smooth] % 1)
        return before

"""The event network: at each moment, how likely a QRS or a P wave is, and how bad the noise."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from cardiophase.analysis.arrays import Floats
from cardiophase.analysis.filters import high_pass, low_pass, resampled
from cardiophase.analysis.networks import network

RATE_HZ = 125.0
STRIDE = 2  # samples for each step of the output
_QUANTUM = 64  # the network halves its input six times
_WINDOW = 128 * _QUANTUM
_MARGIN = 6 * _QUANTUM  # thrown away where two windows meet
_SCALE_BLOCK = 250


@dataclass(frozen=True, eq=False)
class Events:
    """`band` is at `rate_hz`. The rest run from 0 to 1, at a `STRIDE`th of that rate."""

    band: Floats
    rate_hz: float
    qrs: Floats
    ventricular: Floats
    p_wave: Floats
    noise: Floats

    @property
    def step_rate_hz(self) -> float:
        return self.rate_hz / STRIDE


def find_events(samples: Floats, rate_hz: float) -> Events:
    """`samples` must be finite. Their scale does not matter."""
    band, band_hz = resampled(samples - samples.mean(), rate_hz, RATE_HZ, pass_band)
    padded = np.pad(levelled(band), (0, -len(band) % _QUANTUM))
    parts = []
    for start in range(0, max(len(padded) - 2 * _MARGIN, 1), _WINDOW - 2 * _MARGIN):
        output = network("events")(trace=padded[start : start + _WINDOW, None])["events"]
        last = start + _WINDOW >= len(padded)
        parts.append(output[_MARGIN // STRIDE if start else 0 : None if last else -_MARGIN // STRIDE])
    return Events(band, band_hz, *np.concatenate(parts)[: -(-len(band) // STRIDE)].T)


def pass_band(frequency_hz: Floats) -> Floats:
    """0.7 to 38 Hz, and nothing at all of the mains."""
    return high_pass(frequency_hz, 0.7) * low_pass(frequency_hz, 38, 8) * np.clip((48 - frequency_hz) / 8, 0, 1)


def levelled(band: Floats) -> Floats:
    """Scales the QRS to about 1, following slow changes of gain, and compresses what is far larger."""
    starts = np.arange(0, len(band), _SCALE_BLOCK)
    heights = np.maximum.reduceat(np.abs(band), starts)
    if not heights.any():
        return band
    local = np.median(sliding_window_view(np.pad(heights, 3, "reflect"), 7), axis=1)
    # The floor keeps a long pause or gap from being blown up into beats.
    floor = 0.3 * np.median(heights[heights > 0.01 * np.quantile(heights, 0.8)])
    scale = np.interp(np.arange(len(band)), starts + _SCALE_BLOCK / 2, np.maximum(local, floor))
    compressed: Floats = np.arcsinh(3 * band / scale)
    return compressed

"""The event network's band by short filters in blocks: for a long record, a tenth of the cost of the spectrum."""

from functools import lru_cache

import numpy as np

from cardiophase.analysis.arrays import Floats, stretched
from cardiophase.analysis.events import HIGHEST_HZ, LOWEST_HZ, RATE_HZ
from cardiophase.analysis.filters import filtered, low_pass

_BLOCK = 32  # samples of the band; the low-pass is as long, which puts the mains 70 dB down
_DRIFT_BLOCK = 8


def quick_band(samples: Floats, rate_hz: float) -> tuple[Floats, float]:
    """Nearly `events.pass_band`, and its exact rate, which is within 2 % of the network's."""
    width = round(_BLOCK * rate_hz / RATE_HZ)
    band_hz, count = rate_hz * _BLOCK / width, -(-len(samples) // width)
    before = width // 2
    blocks = np.pad(samples, (before, (count + 1) * width - before - len(samples)), "reflect").reshape(-1, width)
    first, second = _low_pass_weights(width, rate_hz)
    band = blocks[:-1] @ first
    band += blocks[1:] @ second
    means = band.reshape(-1, _DRIFT_BLOCK) @ np.full(_DRIFT_BLOCK, 1 / _DRIFT_BLOCK)
    drift = filtered(means, band_hz / _DRIFT_BLOCK, lambda hz: low_pass(hz, LOWEST_HZ))
    band = band.ravel()
    band -= stretched(drift, _DRIFT_BLOCK, (_DRIFT_BLOCK - 1) / 2)
    return band[: -(-len(samples) * _BLOCK // width)], band_hz


@lru_cache(maxsize=4)
def _low_pass_weights(width: int, rate_hz: float) -> Floats:
    """A sinc under a Blackman window, as two matrices that take two blocks of samples to one block of the band."""
    lags = np.arange(2 * width)[:, None] - width // 2 - np.arange(_BLOCK) * width / _BLOCK
    angles = np.pi * np.clip(2 * lags / width, -1, 1)
    weights = np.sinc(2 * HIGHEST_HZ * lags / rate_hz) * (0.42 + 0.5 * np.cos(angles) + 0.08 * np.cos(2 * angles))
    halves: Floats = (weights / weights.sum(axis=0)).reshape(2, width, _BLOCK)
    return halves

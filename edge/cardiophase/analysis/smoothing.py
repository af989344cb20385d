"""Adaptive smoothing against tremor, and the regularised derivative."""

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from cardiophase.analysis.arrays import Floats, moving_mean

_WIDEST_HALF = 5  # 20 ms at the working rate
_BOUND_SDS = 3.0


def smooth_tremor(trace: Floats) -> Floats:
    """Averages each sample over the widest centred window that moves it no further than noise could have.

    The window is wide on flat stretches and shrinks to nothing across the QRS.
    """
    bound = _BOUND_SDS * np.median(np.abs(trace - moving_mean(trace, 2))) / 0.6745
    means = np.array([trace, *(moving_mean(trace, half) for half in range(1, _WIDEST_HALF + 1))])
    halves = np.logical_and.accumulate(np.abs(means - trace) <= bound).sum(axis=0) - 1
    # Neighbouring windows may differ by one sample at most, or the result would have steps.
    index = np.arange(len(trace))
    halves = np.minimum.accumulate(halves - index) + index
    halves = np.minimum.accumulate((halves + index)[::-1])[::-1] - index
    smooth: Floats = means[halves, index]
    return smooth


def derivative(samples: Floats, rate_hz: float, half: int = 3) -> Floats:
    """The slope per second along the last axis, of the cubic that best fits each sample and `half` on each side.

    With `half` of 2 this is the five-point Lagrange derivative; each further sample regularises it against noise.
    """
    padded = np.concatenate([samples[..., :1].repeat(half, -1), samples, samples[..., -1:].repeat(half, -1)], axis=-1)
    slopes: Floats = sliding_window_view(padded, 2 * half + 1, axis=-1) @ _slope_weights(half) * rate_hz
    return slopes


@cache
def _slope_weights(half: int) -> Floats:
    weights: Floats = np.linalg.pinv(np.vander(np.arange(-half, half + 1.0), 4, increasing=True))[1]
    return weights

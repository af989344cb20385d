"""Exact samples: counts under a linear predictor, or the bare floats where there are no counts to be found."""

from collections import deque
from operator import mul

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from cardiophase_sync.codec.base import Floats, Ints, box_mean, require, rounded
from cardiophase_sync.codec.levels import LIMIT, find_levels, read_levels, write_levels
from cardiophase_sync.codec.range_coder import Decoder, Encoder
from cardiophase_sync.codec.series import read_series, write_series

_ORDERS = (2, 4, 6, 8, 12, 16, 24, 32)
_SHIFT = 10


def write_exact(encoder: Encoder, samples: Floats) -> None:
    """`samples` are finite, and there is at least one."""
    levels = find_levels(samples)
    encoder.choice(levels is not None, 2)
    if levels is None:
        for value in samples.tolist():
            encoder.real(value)
        return
    steps = np.diff(levels.counts)
    weights, misses = _predict(steps)
    encoder.number(int(levels.counts[0]), 8)
    encoder.choice(len(weights), _ORDERS[-1] + 1)
    write_series(encoder, weights)
    write_series(encoder, misses)
    write_levels(encoder, levels)


def read_exact(decoder: Decoder, count: int) -> Floats:
    if not decoder.choice(2):
        return np.array([decoder.real() for _ in range(count)])
    first = decoder.number(8)
    weights = read_series(decoder, decoder.choice(_ORDERS[-1] + 1)).tolist()
    steps = read_series(decoder, count - 1).tolist()
    recent, half = deque([0] * len(weights), len(weights)), 1 << _SHIFT - 1
    for index, miss in enumerate(steps):
        steps[index] = step = miss + (sum(map(mul, weights, recent), half) >> _SHIFT)
        if not -LIMIT < step < LIMIT:
            require(False, "a count is too large")
        recent.append(step)
    return read_levels(decoder, np.cumsum([first, *steps], dtype=np.int64))


def _predict(steps: Ints) -> tuple[Ints, Ints]:
    """Weights for the steps before each step, oldest first, and what they miss.

    A miss costs by its size against its neighbours', so the fit is weighted: unweighted, it would serve the QRS alone.
    """
    most = _ORDERS[-1]
    if len(steps) < 4 * most:
        return np.empty(0, np.int64), steps
    past = sliding_window_view(np.concatenate([np.zeros(most), steps]), most + 1)
    misses = np.diff(steps, prepend=0).astype(float)
    for _ in range(2):
        scaled = past / (box_mean(np.abs(misses), 6) + 0.3)[:, None]
        moments = scaled.T @ scaled
        moments += np.eye(most + 1) * (1e-9 * moments[0, 0] + 1e-6)
        fits = [np.linalg.solve(moments[-1 - n : -1, -1 - n : -1], moments[-1 - n : -1, -1]) for n in _ORDERS]
        left = [max(moments[-1, -1] - fit @ moments[-1 - len(fit) : -1, -1], 1e-9) for fit in fits]
        # An order must earn its weights, and the time that it takes to decode.
        best = fits[np.argmin(len(steps) / 2 * np.log2(left) + np.array(_ORDERS) * (12 + len(steps) / 500))]
        weights = rounded(best * (1 << _SHIFT)).clip(-(1 << 16), 1 << 16)
        guesses = np.correlate(np.concatenate([np.zeros(len(weights), np.int64), steps[:-1]]), weights)
        exact = steps - (guesses + (1 << _SHIFT - 1) >> _SHIFT)
        misses = exact.astype(float)
    return (weights, exact) if np.abs(exact).max() < 8 * LIMIT else (np.empty(0, np.int64), steps)

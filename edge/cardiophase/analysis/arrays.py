"""Array types, and the small operations that several steps share."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]


def runs(flags: Flags) -> Indices:
    """The start and the exclusive end of each stretch of true values, one a row."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)


def covered(spans: Indices, count: int) -> Flags:
    """The inverse of `runs`. Spans may overlap, and may reach past either end."""
    steps = np.zeros(count + 1, np.int32)
    np.add.at(steps, np.clip(spans[:, 0], 0, count), 1)
    np.add.at(steps, np.clip(spans[:, 1], 0, count), -1)
    return np.cumsum(steps[:-1]) > 0


def moving_mean(values: Floats, half: int) -> Floats:
    """The mean over ±`half` samples, or over as many of them as there are."""
    total = np.concatenate([[0.0], np.cumsum(values)])
    index = np.arange(len(values))
    low, high = np.maximum(index - half, 0), np.minimum(index + half + 1, len(values))
    means: Floats = (total[high] - total[low]) / (high - low)
    return means


def windows(values: Floats, centres: Indices, before: int, after: int) -> Floats:
    """A row for each centre, with the end values repeated where it reaches outside."""
    return values.take(centres[:, None] + np.arange(-before, after + 1), mode="clip")


def interpolate(values: Floats, at: Floats) -> Floats:
    """Values between samples, from the cubic through the nearest four."""
    whole = np.floor(at).astype(np.intp)
    part = at - whole
    a, b, c, d = (values.take(whole + step, mode="clip") for step in (-1, 0, 1, 2))
    return b + part * (c - a / 3 - b / 2 - d / 6 + part * ((a + c) / 2 - b + part * ((d - a) / 6 + (b - c) / 2)))


def vertex(rows: Floats, at: Indices) -> Floats:
    """Where each row's maximum at `at` lies between samples, by a parabola through three."""
    row = np.arange(len(rows))
    left, top, right = (rows[row, np.clip(at + step, 0, rows.shape[1] - 1)] for step in (-1, 0, 1))
    bend = left - 2 * top + right
    shift: Floats = np.divide(left - right, 2 * bend, out=np.zeros(len(rows)), where=bend < 0)
    exact: Floats = at + shift.clip(-0.5, 0.5)
    return exact


def peaks(values: Floats, floor: float, spacing: int) -> Indices:
    """Samples above `floor` that are the highest within ±`spacing`."""
    high = np.flatnonzero(values > floor)
    found: Indices = high[windows(values, high, spacing, spacing).max(axis=1) == values[high]]
    return found[np.diff(found, prepend=-spacing - 1) > spacing]


def between_samples(values: Floats, tops: Indices) -> Floats:
    """The exact positions of the maxima at `tops`."""
    return tops - 1 + vertex(windows(values, tops, 1, 1), np.ones_like(tops))

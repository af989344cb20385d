"""Finds the converter's counts behind samples in any gain and offset, and the way back to the very same floats.

Each count that occurs is a level. A straight line guesses its value, and a correction, nearly always zero, makes the
guess exact. So whatever arithmetic once scaled the counts, its rounding is paid for once a level, not once a sample.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from cardiophase_sync.codec.base import Floats, Ints, require, rounded
from cardiophase_sync.codec.range_coder import Decoder, Encoder
from cardiophase_sync.codec.series import read_series, series_bits, write_series

LIMIT = 1 << 26  # of a count's magnitude


class Grain(IntEnum):
    """What a correction counts."""

    DOUBLE = 0
    SINGLE = 1
    QUOTIENT = 2


@dataclass(frozen=True)
class Line:
    grain: Grain
    first: int = 0
    gain: float = 1.0
    offset: float = 0.0
    divisor: float = 1.0

    def guess(self, counts: Ints) -> Ints:
        line = (counts + self.first) * self.gain + self.offset
        require((np.abs(line) < (2.0**52 if self.grain is Grain.QUOTIENT else 1e38)).all(), "a level is too large")
        return rounded(line) if self.grain is Grain.QUOTIENT else self.grains(line)

    def grains(self, values: Floats) -> Ints:
        if self.grain is Grain.QUOTIENT:
            return rounded(values * self.divisor)
        return values.astype(np.float32).view(np.int32).astype(np.int64) if self.grain else values.view(np.int64)

    def values(self, grains: Ints) -> Floats:
        if self.grain is Grain.QUOTIENT:
            return grains / self.divisor
        return grains.astype(np.int32).view(np.float32).astype(np.float64) if self.grain else grains.view(np.float64)


@dataclass(frozen=True, eq=False)
class Levels:
    counts: Ints  # of each sample
    line: Line
    corrections: Ints  # of each level, in rising order of count
    minus_zeros: Ints  # the samples that are −0.0, which shares the level of 0.0
    bits: float  # what they would cost without prediction, to choose between lines


def find_levels(samples: Floats) -> Levels | None:
    """None unless the samples, which are finite, lie on or near evenly spaced levels."""
    values, which = np.unique(samples + 0.0, return_inverse=True)
    if np.abs(values).max() > 1e30:
        return None
    minus_zeros = np.flatnonzero((samples == 0) & np.signbit(samples))
    best = None
    with np.errstate(all="ignore"):
        for counts, line in _candidates(values):
            grains = line.grains(values)
            if not np.array_equal(line.values(grains), values):
                continue
            corrections = grains - line.guess(counts)
            bits = sum(map(series_bits, _halves(corrections))) + len(samples) * np.log2(counts[-1] + 1.0)
            if best is None or bits < best.bits:
                best = Levels(counts[which], line, corrections, minus_zeros, bits)
            if not corrections.any():
                break
    return best


def write_levels(encoder: Encoder, levels: Levels) -> None:
    line = levels.line
    encoder.choice(line.grain, len(Grain))
    encoder.signed(line.first, 8)
    for value in (line.gain, line.offset, line.divisor):
        whole = value.is_integer() and abs(value) < 2**31
        encoder.choice(whole, 2)
        encoder.signed(int(value)) if whole else encoder.real(value)
    for half in _halves(levels.corrections):
        write_series(encoder, half)
    encoder.number(len(levels.minus_zeros))
    write_series(encoder, np.diff(np.searchsorted(_at_zero(levels), levels.minus_zeros), prepend=0))


def read_levels(decoder: Decoder, counts: Ints) -> Floats:
    """The samples that have these counts."""
    grain, first = Grain(decoder.choice(len(Grain))), decoder.signed(8)
    line = Line(grain, first, *(float(decoder.signed()) if decoder.choice(2) else decoder.real() for _ in range(3)))
    used, which = np.unique(counts, return_inverse=True)
    high, low = read_series(decoder, len(used)), read_series(decoder, len(used))
    with np.errstate(all="ignore"):
        samples = line.values(line.guess(used) + (high << 32) + low)[which]
    require(np.isfinite(samples).all(), "a level is no number")
    zeros, number = np.flatnonzero(samples == 0), decoder.number()
    require(number <= len(zeros), "it has too many negative zeros")
    chosen = read_series(decoder, number).cumsum()
    require(((chosen >= 0) & (chosen < len(zeros))).all(), "a negative zero is misplaced")
    samples[zeros[chosen]] = -0.0
    return samples


def _at_zero(levels: Levels) -> Ints:
    return np.flatnonzero(levels.counts == levels.counts[levels.minus_zeros[0]]) if len(levels.minus_zeros) else _NONE


_NONE = np.empty(0, np.int64)


def _halves(corrections: Ints) -> tuple[Ints, Ints]:
    low = corrections.astype(np.int32).astype(np.int64)
    return (corrections - low) >> 32, low


def _candidates(values: Floats) -> Iterator[tuple[Ints, Line]]:
    """Counts from 0 for the rising values, with lines that may have made them, the likeliest first."""
    decimal = next((10.0**d for d in range(13) if np.array_equal(np.rint(values * 10.0**d) / 10.0**d, values)), None)
    if decimal and np.abs(values).max() * decimal > 2**50:
        decimal = None
    counts = _lattice(values)
    if counts is not None:
        gain = float((values[-1] - values[0]) / counts[-1])
        first = round(values[0] / gain)
        if abs(first) < 2**40:
            far = 0 if abs(values[0]) > abs(values[-1]) else -1
            near = float(values[far] / ((counts[far] + first) or 1)) or gain
            for divisor in (float(f"{1 / gain:.10g}"), *_neighbours(1 / near)):
                yield counts, Line(Grain.QUOTIENT, first, divisor=divisor)
            for exact in _neighbours(near) if abs(near / gain - 1) < 1e-9 else ():
                yield counts, Line(Grain.DOUBLE, first, exact)
        slope, offset = map(float, np.polyfit(counts, values, 1))
        yield counts, Line(Grain.DOUBLE, 0, gain, float(values[0]))
        yield counts, Line(Grain.SINGLE, 0, slope, offset)
        if decimal:
            yield counts, Line(Grain.QUOTIENT, 0, slope * decimal, offset * decimal, decimal)
    if decimal and np.ptp(values) * decimal < LIMIT:
        counts = rounded(values * decimal)
        yield counts - counts[0], Line(Grain.QUOTIENT, int(counts[0]), divisor=decimal)


def _neighbours(value: float) -> tuple[float, ...]:
    return value, float(np.nextafter(value, 0)), float(np.nextafter(value, np.inf))


def _lattice(values: Floats) -> Ints | None:
    """Measures the spacing on the smallest steps, then on ever larger ones, as far as it is known well enough."""
    steps = np.diff(values)
    if not len(steps) or not 1e-30 < steps.min() > np.ptp(values) / (LIMIT / 2):
        return None
    spacing = steps[steps < 1.6 * steps.min()].mean()
    for reach in (4, 32, 1024, LIMIT):
        near = steps[steps < reach * spacing]
        spacing = near.sum() / np.rint(near / spacing).sum()
    counts = np.concatenate([[0], np.maximum(rounded(steps / spacing), 1).cumsum()])
    return counts if counts[-1] < LIMIT else None

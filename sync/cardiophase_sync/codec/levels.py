"""Finds the converter's counts behind samples in any gain and offset, and the way back to the very same floats.

Each count that occurs is a level. A straight line guesses its value, and a correction, nearly always zero, makes the
guess exact. So whatever arithmetic once scaled the counts, its rounding is paid for once a level, not once a sample.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from cardiophase_sync.codec.base import Floats, Ints, require, rounded
from cardiophase_sync.codec.range_coder import Decoder, Encoder
from cardiophase_sync.codec.series import read_series, series_bits, write_series

LIMIT = 1 << 26  # of a count's magnitude


class Grain(IntEnum):
    """What a correction counts: a float's last place, or a whole number that `unit` divides or multiplies."""

    DOUBLE = 0
    SINGLE = 1
    QUOTIENT = 2
    PRODUCT = 3


@dataclass(frozen=True)
class Line:
    grain: Grain
    halves: int = 0  # added to a count; a converter's middle may lie between two
    gain: float = 1.0
    offset: float = 0.0
    unit: float = 1.0

    def guess(self, counts: Ints) -> Ints:
        line, whole = (counts + self.halves / 2) * self.gain + self.offset, self.grain >= Grain.QUOTIENT
        line = line if whole else line / self.unit
        require((np.abs(line) < (2.0**57 if whole else 1e38)).all(), "a level is too large")
        return rounded(line) if whole else self.grains(line)

    def grains(self, values: Floats) -> Ints:
        if self.grain >= Grain.QUOTIENT:
            return rounded(values * self.unit if self.grain is Grain.QUOTIENT else values / self.unit)
        return values.astype(np.float32).view(np.int32).astype(np.int64) if self.grain else values.view(np.int64)

    def values(self, grains: Ints) -> Floats:
        if self.grain >= Grain.QUOTIENT:
            whole = grains.astype(np.float64)
            return whole / self.unit if self.grain is Grain.QUOTIENT else whole * self.unit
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
            bits = sum(map(series_bits, _words(corrections))) + len(samples) * np.log2(counts[-1] + 1.0)
            if best is None or bits < best.bits:
                best = Levels(counts[which], line, corrections, minus_zeros, bits)
            if not corrections.any():
                break
    return best


def write_levels(encoder: Encoder, levels: Levels) -> None:
    line = levels.line
    encoder.choice(line.grain, len(Grain))
    encoder.signed(line.halves, 8)
    for value in (line.gain, line.offset, line.unit):
        whole = value.is_integer() and abs(value) < 2**31
        encoder.choice(whole, 2)
        encoder.signed(int(value)) if whole else encoder.real(value)
    for word in _words(levels.corrections):
        write_series(encoder, word)
    encoder.number(len(levels.minus_zeros))
    write_series(encoder, np.diff(np.searchsorted(_at_zero(levels), levels.minus_zeros), prepend=0))


def read_levels(decoder: Decoder, counts: Ints) -> Floats:
    """The samples that have these counts."""
    grain, halves = Grain(decoder.choice(len(Grain))), decoder.signed(8)
    line = Line(grain, halves, *(float(decoder.signed()) if decoder.choice(2) else decoder.real() for _ in range(3)))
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
    return np.flatnonzero(np.isin(levels.counts, levels.counts[levels.minus_zeros[:1]]))


def _words(corrections: Ints) -> tuple[Ints, Ints]:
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
        yield from ((counts, line) for line in _proportional(values, counts, gain))
        slope, offset = map(float, np.polyfit(counts, values, 1))
        yield counts, Line(Grain.DOUBLE, 0, gain, float(values[0]))
        yield counts, Line(Grain.SINGLE, 0, slope, offset)
        if unit := _coarse_unit(values):
            yield counts, Line(Grain.PRODUCT, 0, gain / unit, float(values[0] / unit), unit)
        if decimal:
            yield counts, Line(Grain.QUOTIENT, 0, slope * decimal, offset * decimal, decimal)
    if decimal and np.ptp(values) * decimal < LIMIT:
        counts = rounded(values * decimal)
        yield counts - counts[0], Line(Grain.QUOTIENT, 2 * int(counts[0]), unit=decimal)


def _proportional(values: Floats, counts: Ints, gain: float) -> Iterator[Line]:
    """For counts that were centred and then divided or multiplied, perhaps by way of microvolts."""
    halves, far = round(2 * values[0] / gain), 0 if abs(values[0]) > abs(values[-1]) else -1
    near = float(values[far] / ((counts[far] + halves / 2) or 1))
    if abs(halves) < 2**40 and abs(near / gain - 1) < 1e-9:
        lines = [Line(Grain.DOUBLE, halves, unit=unit) for unit in _neighbours(1 / near)]
        lines += [
            Line(Grain.DOUBLE, halves, each, unit=unit) for unit in (1.0, 1e3) for each in _neighbours(near * unit)
        ]
        yield min(lines, key=lambda line: np.count_nonzero(line.guess(counts) != line.grains(values)))


def _coarse_unit(values: Floats) -> float | None:
    """Values that were the difference of two large floats, as EDF's are, are multiples of those floats' last place."""
    some = values[:: -(-len(values) // 32)]
    units = np.ldexp(np.array([1.0, 1e-3, 1e3]), np.arange(-70, 0)[::-1, None]).ravel()
    units = units[units > np.abs(values).max() * 2.0**-56]
    fitting = units[(np.rint(some / units[:, None]) * units[:, None] == some).all(axis=1)]
    return next((float(u) for u in np.sort(fitting)[::-1] if np.array_equal(np.rint(values / u) * u, values)), None)


def _neighbours(value: float) -> tuple[float, ...]:
    return float(f"{value:.12g}"), value, float(np.nextafter(value, 0)), float(np.nextafter(value, np.inf))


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

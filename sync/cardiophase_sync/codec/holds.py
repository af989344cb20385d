"""Stretches that hold one value and are kept exactly: gaps, and the rails and flat lines that mark a lost contact."""

from dataclasses import dataclass

import numpy as np

from cardiophase_sync.codec.base import Flags, Floats, Ints, require
from cardiophase_sync.codec.range_coder import Decoder, Encoder
from cardiophase_sync.codec.series import read_series, write_series

_FLAT_S = 0.25


@dataclass(frozen=True, eq=False)
class Holds:
    starts: Ints
    lengths: Ints
    values: Floats

    def mask(self, count: int) -> Flags:
        steps = np.zeros(count + 1, np.int8)
        steps[self.starts] += 1
        steps[self.starts + self.lengths] -= 1
        return steps[:-1].cumsum() > 0

    def restore(self, samples: Floats) -> Floats:
        if len(self.starts):
            samples[self.mask(len(samples))] = self.values.repeat(self.lengths)
        return samples


def find_holds(samples: Floats, rate_hz: float) -> Holds:
    bits = np.where(np.isnan(samples), np.nan, samples).view(np.int64)
    starts = np.flatnonzero(np.concatenate([[True], bits[1:] != bits[:-1]]))
    lengths = np.diff(starts, append=len(samples))
    held = ~np.isfinite(samples[starts]) | (lengths >= _FLAT_S * rate_hz)
    return Holds(starts[held], lengths[held], samples[starts[held]])


def write_holds(encoder: Encoder, holds: Holds) -> None:
    encoder.number(len(holds.starts))
    write_series(encoder, holds.starts - np.concatenate([[0], holds.starts + holds.lengths])[:-1])
    write_series(encoder, holds.lengths)
    kinds = np.where(np.isnan(holds.values), 0, 2)
    kinds[1:][(kinds[1:] > 0) & (np.diff(holds.values.view(np.uint64)) == 0)] = 1
    write_series(encoder, kinds)
    for value in holds.values[kinds == 2]:
        encoder.real(value)


def read_holds(decoder: Decoder, count: int) -> Holds:
    number = decoder.number()
    require(number <= count, "it has more gaps than samples")
    skips, lengths, kinds = (read_series(decoder, number) for _ in range(3))
    ends = np.cumsum(skips + lengths)
    require(((skips >= 0) & (lengths > 0) & (ends <= count) & (kinds >= 0) & (kinds <= 2)).all(), "a gap is misplaced")
    values = [np.nan]
    for kind in kinds.tolist():
        values.append(decoder.real() if kind == 2 else values[-1] if kind else np.nan)
    return Holds(ends - lengths, lengths, np.array(values[1:]))

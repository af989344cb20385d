"""What is known round a wavelet coefficient before it is coded, and the prior's forecast from that."""

from dataclasses import dataclass

import numpy as np

from cardiophase_sync.codec.base import Ints
from cardiophase_sync.codec.prior import Prior, Singles
from cardiophase_sync.codec.tables import WIDEST

UNIT = 256  # of a coefficient, in a quantiser's step
LOUDEST = 16  # a band of a higher grade is scaled down to it, so the network never meets what it was not taught
_REACH = 16
_CLIP = 32767

_VALUE, _BEND, _SLOPE, _GUIDE, _GUIDE_BEND, _NEAR, _WIDE, _PARENT, _PARENT_WIDE, _GUIDE_NEAR, _GRADE = range(11)
_SIGNED = [
    *((_BEND, offset) for offset in (0, 1, -1, 2)),
    *((_VALUE, offset) for offset in (-3, -2, -1, 1, 2, 3)),
    (_SLOPE, 0),
    *((_GUIDE, offset) for offset in (-1, 0, 1)),
    *((_GUIDE_BEND, offset) for offset in (0, 1)),
]
_SIZES = [(_NEAR, 0), (_WIDE, 0), (_PARENT, -1), (_PARENT, 1), (_PARENT_WIDE, 0), (_GUIDE_NEAR, 0), (_GRADE, 0)]
_ROWS, _OFFSETS = np.array(_SIGNED + _SIZES).T[:, :, None]
SIGNED = len(_SIGNED)
INPUTS = 2 * SIGNED + len(_SIZES)


def _logarithms() -> Singles:
    """Sixteen to an octave, in straight pieces. Negative numbers index it from the end."""
    size = np.arange(_CLIP + 1) + 4
    octave = np.frexp(size)[1] - 1
    rising = 16 * (octave - 3) + (16 * size >> octave)
    return np.concatenate([rising, -rising[:0:-1]]).astype(np.float32)


_LOGARITHMS = _logarithms()


@dataclass(frozen=True, eq=False)
class Forecast:
    """For each coefficient of a pass: its likeliest value, and the width of the table for what that misses."""

    means: Ints
    widths: Ints
    taps: Ints
    signs: Ints
    scale: int


class Context:
    """The surroundings of one band, in sixteenths of a step. `learn` adds the band's own coefficients as they come."""

    def __init__(self, smooth: Ints, guide: tuple[Ints, Ints], parent_symbols: Ints, grade: int) -> None:
        self.count = count = len(guide[1])
        self.scale = max(grade - LOUDEST + 1, 0) // 2
        self._rows = np.zeros((_GRADE + 1, count + 2 * _REACH + 2), np.int64)
        self._sizes = np.zeros(count, np.int64)
        rows = self._rows[:, _REACH : _REACH + count]
        rows[_SLOPE], rows[_BEND] = _differences(smooth, count)
        rows[_GUIDE], rows[_GUIDE_BEND] = guide[1], _differences(guide[0], count)[1]
        rows[_PARENT] = UNIT * np.abs(parent_symbols).take(np.arange(count) >> 1, mode="clip")
        rows[_BEND : _PARENT + 1] >>= 4 + self.scale
        rows[_PARENT_WIDE] = _sums(rows[_PARENT], 12)[0] >> 2
        rows[_GUIDE_NEAR] = _sums(np.abs(rows[_GUIDE]), 2)[0] >> 2
        rows[_GRADE] = 1 << (grade - 2 * self.scale) // 2 if grade else 0
        rows[_GRADE] *= 2 + grade % 2
        self._own = rows

    def learn(self, places: slice, values: Ints, symbols: Ints) -> None:
        self._own[_VALUE, places] = values >> 4 + self.scale
        self._sizes[places] = np.abs(symbols) << 4 >> self.scale
        self._own[_NEAR], self._own[_WIDE] = _sums(self._sizes, 4, _REACH)

    def forecast(self, places: slice, prior: Prior, situation: int) -> Forecast:
        columns = np.arange(_REACH + places.start, _REACH + self.count, places.step)
        taps = self._rows.take(_ROWS * self._rows.shape[1] + _OFFSETS + columns)
        np.minimum(np.maximum(taps, -_CLIP, out=taps), _CLIP, out=taps)
        # A signal and its negative are alike, so the network is only ever shown one of the two.
        signs = (taps[0] + taps[1] >> 63) | 1
        taps[:SIGNED] *= signs
        outputs = prior.outputs(network_inputs(taps), situation)
        means = (np.einsum("ij,ij->j", outputs[2:], taps[:SIGNED]) + 64 * outputs[1] + 4096 >> 13) * signs
        widths = np.minimum(np.maximum(outputs[0] + 2048 >> 12, 0) + 4 * self.scale, WIDEST)
        return Forecast(means << self.scale, widths, taps, signs, self.scale)


def network_inputs(taps: Ints) -> Singles:
    logarithms = _LOGARITHMS[taps]
    return np.concatenate((logarithms, np.abs(logarithms[:SIGNED])))


def _differences(smooth: Ints, count: int) -> tuple[Ints, Ints]:
    around = smooth.take(np.arange(-1, count + 1), mode="clip")
    slopes = around[1:] - around[:-1]
    return slopes[1:], slopes[1:] - slopes[:-1]


def _sums(values: Ints, *halves: int) -> list[Ints]:
    """Over ±`half` places, for each half. Nothing lies beyond the ends."""
    count = len(values)
    total = np.zeros(count + 2 * _REACH + 1, np.int64)
    total[_REACH + 1 : _REACH + 1 + count] = values
    total = total.cumsum()
    return [total[_REACH + half + 1 :][:count] - total[_REACH - half :][:count] for half in halves]

"""What is known round a wavelet coefficient before it is coded, and the prior's forecast from that."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cardiophase_sync.codec.base import Ints
from cardiophase_sync.codec.prior import Prior, Singles
from cardiophase_sync.codec.tables import WIDEST

Taps = NDArray[np.int32]
UNIT = 256  # of a coefficient, in a quantiser's step
LOUDEST = 16  # a band of a higher grade is scaled down to it, so the network never meets what it was not taught
_MARGIN = 3
_REACH = 16
_CLIP = 32767

_VALUE, _BEND, _SLOPE, _GUIDE, _GUIDE_BEND, _PARENT, _NEAR, _WIDE, _PARENT_WIDE, _GUIDE_NEAR, _GRADE = range(11)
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
    """Sixteen to an octave, in straight pieces, from −_CLIP to _CLIP."""
    size = np.arange(_CLIP + 1) + 4
    octave = np.frexp(size)[1] - 1
    rising = 16 * (octave - 3) + (16 * size >> octave)
    return np.concatenate([-rising[:0:-1], rising]).astype(np.float32)


_LOGARITHMS = _logarithms()


@dataclass(frozen=True, eq=False)
class Forecast:
    """For each coefficient of a pass: its likeliest value, and the width of the table for what that misses."""

    means: Ints
    widths: Ints
    taps: Taps
    signs: Taps
    scale: int


class Context:
    """The surroundings of one band, in sixteenths of a step. `learn` adds the band's own coefficients as they come."""

    def __init__(self, smooth: Ints, guide: tuple[Ints, Ints], parent_symbols: Ints, grade: int) -> None:
        self.count = count = len(guide[1])
        self.scale = max(grade - LOUDEST + 1, 0) // 2
        self._sizes = np.zeros(count, np.int64)
        self._rows = np.zeros((_GRADE + 1, count + 2 * _MARGIN), np.int32)
        self._own = self._rows[:, _MARGIN:-_MARGIN]
        self._taps = _ROWS * self._rows.shape[1] + _OFFSETS + _MARGIN
        slope, bend = _differences(smooth, count)
        parent = UNIT * np.abs(parent_symbols).take(np.arange(count) >> 1, mode="clip")
        known = np.array((bend, slope, guide[1], _differences(guide[0], count)[1], parent)) >> 4 + self.scale
        self._own[_BEND : _PARENT + 1] = known = _clipped(known)
        self._own[_PARENT_WIDE] = _clipped(_sums(known[-1], 12)[0] >> 2)
        self._own[_GUIDE_NEAR] = _clipped(_sums(np.abs(known[2]), 2)[0] >> 2)
        self._own[_GRADE] = (2 + grade % 2) << grade // 2 - self.scale if grade else 0

    def learn(self, places: slice, values: Ints, symbols: Ints) -> None:
        self._own[_VALUE, places] = _clipped(values >> 4 + self.scale)
        self._sizes[places] = np.abs(symbols) << 4 >> self.scale
        self._own[_NEAR : _WIDE + 1] = np.minimum(_sums(self._sizes, 4, _REACH), _CLIP)

    def forecast(self, places: slice, prior: Prior, situation: int) -> Forecast:
        taps = self._rows.take(self._taps + np.arange(places.start, self.count, places.step))
        # A signal and its negative are alike, so the network is only ever shown one of the two.
        signs = (taps[0] + taps[1] >> 31) | 1
        taps[:SIGNED] *= signs
        outputs = prior.outputs(network_inputs(taps), situation).astype(np.float64)
        sums = np.einsum("ij,ij->j", outputs[2:], taps[:SIGNED].astype(np.float64)) + 64 * outputs[1]  # below 2**53
        means = (sums.astype(np.int64) + 4096 >> 13) * signs << self.scale
        widths = np.maximum(outputs[0].astype(np.int64) + 2048 >> 12, 0) + 4 * self.scale
        return Forecast(means, np.minimum(widths, WIDEST), taps, signs, self.scale)


def network_inputs(taps: Taps) -> Singles:
    inputs = np.empty((INPUTS, taps.shape[1]), np.float32)
    _LOGARITHMS.take(taps + _CLIP, out=inputs[:-SIGNED], mode="clip")
    np.abs(inputs[:SIGNED], out=inputs[-SIGNED:])
    return inputs


def _clipped(values: Ints) -> Ints:
    return np.minimum(np.maximum(values, -_CLIP), _CLIP)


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

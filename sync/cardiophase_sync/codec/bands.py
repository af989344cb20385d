"""A signal as wavelet bands, from the coarsest to the finest, each coefficient coded against its forecast.

`rebuild` is the decoder's path. The encoder walks the same path with a source that quantises instead of reading.
"""

from dataclasses import dataclass
from itertools import accumulate
from typing import Protocol

import numpy as np

from cardiophase_sync.codec import wavelet
from cardiophase_sync.codec.base import Ints, require
from cardiophase_sync.codec.context import UNIT, Context, Forecast
from cardiophase_sync.codec.prior import Prior
from cardiophase_sync.codec.range_coder import Decoder, Encoder
from cardiophase_sync.codec.series import read_series, write_series
from cardiophase_sync.codec.tables import table

OCTAVES = 10  # that the prior tells apart
MAX_GRADE = 64
_USUAL_GRADE = 16
SITUATIONS = 2 * OCTAVES * 4


@dataclass(frozen=True)
class Layout:
    count: int
    rate_hz: float
    is_basis: bool

    @property
    def depth(self) -> int:
        """Splits until the smooth half has about one sample in two seconds, or only a few are left."""
        return min(self._octaves + 1, max((self.count - 1).bit_length() - 2, 1))

    def situation(self, band: int) -> int:
        """Bands are numbered from the coarsest; the prior knows them by their frequency."""
        return 4 * (OCTAVES * self.is_basis + min(self._octaves + 1 - self.depth + band, OCTAVES - 1))

    @property
    def _octaves(self) -> int:
        return (int(self.rate_hz) * 3 // 2).bit_length() - 1


class Source(Protocol):
    def coarse(self, count: int) -> Ints: ...

    def grades(self, depth: int) -> list[int]:
        """How loud each band is. At 0 it is its forecast alone; a band beyond the list is zero."""

    def symbols(self, band: int, places: slice, forecast: Forecast, situation: int) -> Ints: ...


def rebuild(layout: Layout, guide: Ints, source: Source, prior: Prior) -> Ints:
    """The signal, in `UNIT`s of a step. `guide`, in the same units, is one that it may resemble or follow."""
    guides = wavelet.pyramid(guide, layout.depth)
    smooth = UNIT * source.coarse(len(guides[0][0]))
    grades, symbols = source.grades(layout.depth), np.zeros(1, np.int64)
    for band, halves in enumerate(guides):
        detail = np.zeros(len(halves[1]), np.int64)
        if band < len(grades):
            context = Context(smooth, halves, symbols, grades[band])
            symbols = np.zeros_like(detail)
            for turn, places in _passes(len(detail), grades[band]):
                situation = layout.situation(band) + turn
                forecast = context.forecast(places, prior, situation)
                symbols[places] = found = source.symbols(band, places, forecast, situation)
                detail[places] = values = forecast.means + UNIT * found
                if turn < 2:
                    context.learn(places, values, found)
        smooth = wavelet.merge(smooth, detail)
    return smooth


@dataclass(frozen=True, eq=False)
class Bands:
    """What a source gave, in the order in which it is written."""

    coarse: Ints
    grades: list[int]
    symbols: list[int]
    widths: list[int]


def write_bands(encoder: Encoder, layout: Layout, bands: Bands) -> None:
    write_series(encoder, bands.coarse)
    encoder.choice(len(bands.grades), layout.depth + 1)
    misses = np.diff(bands.grades, prepend=_USUAL_GRADE) + 1
    encoder.values(misses.tolist(), map(table, _grade_widths(len(misses))))
    encoder.values(bands.symbols, map(table, bands.widths))


class Reading:
    """The decoder's source."""

    def __init__(self, decoder: Decoder) -> None:
        self._decoder = decoder
        self._grades: list[int] = []

    def coarse(self, count: int) -> Ints:
        return read_series(self._decoder, count)

    def grades(self, depth: int) -> list[int]:
        misses = self._decoder.values(map(table, _grade_widths(self._decoder.choice(depth + 1))), [])
        self._grades = [_USUAL_GRADE + total for total in accumulate(miss - 1 for miss in misses)]
        require(all(0 <= grade <= MAX_GRADE for grade in self._grades), "a band's grade is out of range")
        return self._grades

    def symbols(self, band: int, places: slice, forecast: Forecast, situation: int) -> Ints:
        if not self._grades[band]:
            return np.zeros_like(forecast.widths)
        return np.array(self._decoder.values(map(table, forecast.widths.tolist()), []), np.int64)


def _passes(count: int, grade: int) -> list[tuple[int, slice]]:
    """Each pass fills in between those before it, so a whole pass is forecast at once. Its number is the prior's."""
    if not grade:
        return [(3, slice(0, None, 1))]
    if count < 32:
        return [(0, slice(0, None, 2)), (2, slice(1, None, 2))][:count]
    return [(0, slice(0, None, 4)), (1, slice(2, None, 4)), (2, slice(1, None, 2))]


def _grade_widths(count: int) -> list[int]:
    return [24, *[21] * count][:count]

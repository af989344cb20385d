"""Mains hum as a few tones whose strength and phase drift. Wavelets would spend more on it than on the heart."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import isqrt

import numpy as np

from cardiophase_sync.codec.base import Floats, Ints, require, rounded
from cardiophase_sync.codec.range_coder import Decoder, Encoder
from cardiophase_sync.codec.series import read_series, write_series

MAX_TONES = 4
_TURN = 1 << 24
_FULL = 1 << 14  # the height of a sine
_STANDS_OUT = 4  # times the ninth decile of the spectrum round it
_BITS_A_SECOND = 6


@dataclass(frozen=True, eq=False)
class Tone:
    """`heights` has a row for the sine and one for the cosine, and a column for each second and one more."""

    pace: int  # in `_TURN`s a sample
    heights: Floats

    def waves(self, count: int) -> Ints:
        """Bhaskara's rational sine, which is within 0.2 % and needs no table."""
        phase = (np.arange(count) * self.pace + np.array([[0], [_TURN // 4]])) % _TURN >> 8
        arch = phase % 32768 * (32768 - phase % 32768)
        waves: Ints = (1 - 2 * (phase >> 15)) * (16 * _FULL * arch // (5 * 32768**2 - 4 * arch))
        return waves

    def samples(self, count: int, rate_hz: float) -> Floats:
        at, knots = np.arange(count) / int(rate_hz), np.arange(self.heights.shape[1])
        heights = np.array([np.interp(at, knots, row) for row in self.heights])
        samples: Floats = (heights * self.waves(count)).sum(axis=0) / _FULL
        return samples


def find_tones(samples: Floats, rate_hz: float) -> tuple[list[Tone], Floats]:
    """The harmonics of 50 and 60 Hz that stand out, wherever the rate folds them; and the samples without them."""
    tones: list[Tone] = []
    if len(samples) < 2 * rate_hz:
        return tones, samples
    size = 1 << len(samples).bit_length()
    spectrum, bins_a_hz = np.abs(np.fft.rfft(np.diff(samples), size)), size / rate_hz
    for mains_hz in (50, 60, 100, 120, 150, 180):
        folded_hz = abs(mains_hz - rate_hz * round(mains_hz / rate_hz))
        if not 15 < folded_hz < rate_hz / 2 - 4 or len(tones) == MAX_TONES:
            continue
        low, high = (round((folded_hz + side * 4) * bins_a_hz) for side in (-1, 1))
        peak = low + int(spectrum[low:high].argmax())
        near = abs(peak / bins_a_hz - folded_hz) < 0.015 * mains_hz
        if near and spectrum[peak] > _STANDS_OUT * np.sort(spectrum[low:high])[(high - low) * 9 // 10]:
            spectrum[low:high] = 0
            tones.append(_fitted(samples, rate_hz, peak * _TURN // size))
            samples = samples - tones[-1].samples(len(samples), rate_hz)
    return tones, samples


def quantised(tones: Sequence[Tone], grain: float, rate_hz: float) -> list[Tone]:
    """Those that are worth their bits, with whole heights."""
    whole = [Tone(tone.pace, np.rint(tone.heights / (grain * _height_step(rate_hz)))) for tone in tones]
    return [tone for tone in whole if np.square(tone.heights).mean() > _BITS_A_SECOND / 8]


def hum_of(tones: list[Tone], count: int, rate_hz: float) -> Ints:
    """In grains, from quantised tones."""
    total, rate = np.zeros(count, np.int64), int(rate_hz)
    for tone in tones:
        second, part = np.divmod(np.arange(count), rate)
        knots = rounded(tone.heights) * _height_step(rate_hz)
        heights = (knots[:, second] * (rate - part) + knots[:, second + 1] * part) // rate
        total += (heights * tone.waves(count)).sum(axis=0) + _FULL // 2 >> 14
    return total


def write_tones(encoder: Encoder, tones: list[Tone]) -> None:
    encoder.number(len(tones))
    for tone in tones:
        encoder.choice(tone.pace, _TURN // 2)
        for row in tone.heights:
            write_series(encoder, rounded(row))


def read_tones(decoder: Decoder, count: int, rate_hz: float) -> list[Tone]:
    number, knots = decoder.number(), _knots(count, rate_hz)
    require(number <= MAX_TONES, "it has too many tones")
    return [
        Tone(decoder.choice(_TURN // 2), np.array([read_series(decoder, knots) for _ in range(2)], float))
        for _ in range(number)
    ]


def _knots(count: int, rate_hz: float) -> int:
    return (count - 1) // int(rate_hz) + 2


def _height_step(rate_hz: float) -> int:
    """In grains. A height bears on a second of samples, so it is that much finer than a sample."""
    return 1024 // isqrt(int(rate_hz))


def _fitted(samples: Floats, rate_hz: float, pace: int) -> Tone:
    """Least squares under each knot's triangle, after a filter that passes the tone but not the slow waves."""
    count, knots, turn = len(samples), _knots(len(samples), rate_hz), 2 * np.pi * pace / _TURN
    sharp = np.pad(np.diff(samples, 2), 1) / (2 * np.cos(turn) - 2)
    waves = Tone(pace, np.empty(0)).waves(count) / _FULL
    second, part = np.divmod(np.arange(count), int(rate_hz))
    share = part / int(rate_hz)

    def under_knots(values: Floats) -> Floats:
        sums = np.bincount(second, values * (1 - share), knots) + np.bincount(second + 1, values * share, knots)
        return sums.astype(np.float64)

    overlap = np.bincount(second, share * (1 - share), knots)[:-1]
    moments = np.diag(under_knots(np.ones(count)) - np.r_[overlap, 0] - np.r_[0, overlap])
    moments += np.diag(overlap, 1) + np.diag(overlap, -1)
    steps = np.diff(np.eye(knots), axis=0)  # a slight pull between neighbours holds a knot that few samples see
    sums = np.array([under_knots(2 * sharp * wave) for wave in waves])
    return Tone(pace, np.linalg.solve(moments + 0.02 * rate_hz * steps.T @ steps, sums.T).T)

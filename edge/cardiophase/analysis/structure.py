"""Fogelson's structural sequence: the trace as a list of alternating peaks. See `docs/structure.md`."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from cardiophase.analysis.arrays import Flags, Floats, Indices
from cardiophase.analysis.result import Landmarks

_QRS_MARGIN_MS = 12.0
_LEAST_WAVE = 0.03  # of the QRS's height
_LEAST_WAVE_NOISES = 4.0
_CAPITAL = 0.5  # of the largest wave

_LEAST_SWINGS = (0.1, 0.15, 0.22)  # of the usual QRS height
_BLOCK_S = 2.0  # holds a beat at 30 per minute
_LONGEST_WORD = 12


class QrsWave(NamedTuple):
    """`name` is Q, R or S, with a prime for each earlier wave of that letter; `peak` is a sample index."""

    name: str
    peak: int


def qrs_waves(time_ms: Floats, level: Floats, landmarks: Landmarks, noise: float) -> list[QrsWave]:
    """The deflections of an averaged QRS that stand clear of the PQ level and of the noise, in order."""
    if landmarks.qrs_on is None or landmarks.qrs_off is None:
        return []
    first, end = time_ms.searchsorted((landmarks.qrs_on - 2 * _QRS_MARGIN_MS, landmarks.qrs_off + 2 * _QRS_MARGIN_MS))
    part = level[first:end]
    if len(part) < 3 or not np.isfinite(part).all():
        return []
    least = max(_LEAST_WAVE * float(np.ptp(part)), _LEAST_WAVE_NOISES * noise)
    peaks: list[int] = []
    for peak, is_top in zip(*_deflections(part, least), strict=True):
        height = part[peak] if is_top else -part[peak]
        inside = landmarks.qrs_on - _QRS_MARGIN_MS <= time_ms[first + peak] <= landmarks.qrs_off + _QRS_MARGIN_MS
        if height < least or not inside:
            continue
        if not peaks or (part[peaks[-1]] > 0) != is_top:
            peaks.append(peak)
        elif height > abs(part[peaks[-1]]):  # a notch that stays on one side of the baseline is no new wave
            peaks[-1] = peak
    if len(peaks) > 1 and not _turns_back(part[peaks[-1] :], least) and peaks[-1] != np.abs(part).argmax():
        peaks.pop()  # the step onto a shifted ST segment is no wave
    starts_down = bool(peaks) and bool(part[peaks[0]] < 0)
    names = ["Q"] * starts_down + ["RS"[k % 2] + "'" * (k // 2) for k in range(len(peaks) - starts_down)]
    return [QrsWave(name, int(first) + peak) for name, peak in zip(names, peaks, strict=True)]


def qrs_shape(time_ms: Floats, level: Floats, landmarks: Landmarks, noise: float) -> str | None:
    """The QRS's name, such as qRs, rS, QS or rsR'. A wave under half the largest gets a small letter."""
    waves = qrs_waves(time_ms, level, landmarks, noise)
    if not waves:
        return None
    if [wave.name for wave in waves] == ["Q"]:
        return "QS"
    capital = _CAPITAL * max(abs(level[wave.peak]) for wave in waves)
    return "".join(name if abs(level[peak]) >= capital else name.lower() for name, peak in waves)


def structural_artefacts(trace: Floats, rate_hz: float) -> Flags:
    """True for each sample of a cleaned trace that is missing, or where the peaks do not spell the dominant word."""
    missing = ~np.isfinite(trace)
    if missing.all():
        return missing
    level = np.where(missing, 0.0, trace)
    height, peaks, readings = _usual_height(level, rate_hz), np.arange(len(level)), []
    # A wave close to the least swing comes and goes from beat to beat, so the swing that reads best is taken.
    for swing in _LEAST_SWINGS:
        candidates = np.concatenate(([0], peaks, [len(level) - 1]))
        peaks = candidates[_alternating_peaks(level[candidates], swing * height)]
        readings.append(_unmatched(level, peaks))
    return min(readings, key=np.count_nonzero) | missing


def _unmatched(level: Floats, peaks: Indices) -> Flags:
    heights = level[peaks]
    sizes = np.abs(heights[1:-1] - (heights[:-2] + heights[2:]) / 2)
    matched = _match_dominant_word(sizes[1:] > sizes[:-1])
    if not matched.any():
        return np.ones(len(level), dtype=np.bool_)
    # Bit k compares peaks k + 1 and k + 2, and speaks for the samples between them. The outer bits reach to the ends.
    return np.repeat(~matched, np.diff(np.concatenate(([0], peaks[2:-2], [len(level)]))))


def _turns_back(onward: Floats, least: float) -> bool:
    return bool(((onward[0] - onward) * np.sign(onward[0])).max() > least)


def _usual_height(level: Floats, rate_hz: float) -> float:
    block = max(min(round(_BLOCK_S * rate_hz), len(level)), 1)
    heights = np.ptp(level[: len(level) // block * block].reshape(-1, block), axis=1)
    return float(np.median(heights[heights > 0])) if heights.any() else 0.0


def _deflections(part: Floats, least: float) -> tuple[list[int], list[bool]]:
    """The peaks of a QRS, and which are tops. The ends are tied to the baseline, but are not peaks themselves."""
    tied = np.concatenate(([0.0], part, [0.0]))
    peaks = _alternating_peaks(tied, least)
    around = np.concatenate(([0.0], tied[peaks]))
    return (peaks - 1).tolist(), (np.diff(around) > 0).tolist()


def _alternating_peaks(level: Floats, least_swing: float) -> Indices:
    """Tops and troughs by turns, each reached and left by more than `least_swing`."""
    if len(level) < 3:
        return np.empty(0, dtype=np.intp)
    rising = level[1:] > level[:-1]
    turns = np.concatenate(((rising[1:] != rising[:-1]).nonzero()[0] + 1, [len(level) - 1]))
    peaks: list[int] = []
    direction, extreme, extreme_at = 0, float(level[0]), 0
    for at, value in zip(turns.tolist(), level[turns].tolist(), strict=True):
        change = value - extreme
        if change * direction > 0:
            extreme, extreme_at = value, at
        elif abs(change) > least_swing:
            if direction:
                peaks.append(extreme_at)
            direction, extreme, extreme_at = 1 if change > 0 else -1, value, at
    return np.array(peaks, dtype=np.intp)


def _match_dominant_word(bits: Flags) -> Flags:
    """Which bits lie in a word of the commonest class. Words that differ by a cyclic shift are one class."""
    length = _period(bits)
    if length is None:
        return np.zeros(len(bits), dtype=np.bool_)
    words = np.convolve(bits, 1 << np.arange(length), "valid")
    ones = round(float(bits.mean()) * length)
    classes: dict[int, int] = {}
    votes: Counter[int] = Counter()
    for word, count in Counter(words.tolist()).items():
        if word.bit_count() == ones and len(shifts := _shifts(word, length)) == length:
            classes[word] = min(shifts)
            votes[min(shifts)] += count
    if not votes:
        return np.zeros(len(bits), dtype=np.bool_)
    dominant = votes.most_common(1)[0][0]
    starts = np.isin(words, [word for word, name in classes.items() if name == dominant])
    # Noise spells a short word by chance, so it counts only where it is said twice running.
    twice = np.convolve(starts, np.ones(length + 1), "valid") > length
    return np.convolve(twice, np.ones(2 * length)) > 0


def _period(bits: Flags) -> int | None:
    """The first peak of the cyclic autocorrelation that is nearly as high as any."""
    lags = range(2, min(_LONGEST_WORD, len(bits) // 3) + 1, 2)  # tops and troughs alternate, so it is even
    twice = np.concatenate((bits, bits))
    agreement = [np.count_nonzero(bits == twice[lag : lag + len(bits)]) / len(bits) for lag in lags]
    return next((lag for lag, share in zip(lags, agreement, strict=True) if share >= max(agreement) - 0.05), None)


def _shifts(word: int, length: int) -> set[int]:
    twice = word << length | word
    return {twice >> shift & (1 << length) - 1 for shift in range(length)}

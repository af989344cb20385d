"""The averaged beat as the Gaussians P, Q, R, S, ST and T, with extra ones where those do not suffice."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cardiophase.analysis.arrays import Floats
from cardiophase.analysis.gaussians.closed_form import robust_wave
from cardiophase.analysis.gaussians.fit import strongest_wave
from cardiophase.analysis.gaussians.model import AMPLITUDE, Bells, Gaussian, correlation
from cardiophase.analysis.gaussians.refine import refine
from cardiophase.analysis.result import Landmarks, Wave, Waves
from cardiophase.analysis.structure import qrs_waves

_Pair = tuple[float, float]

_NAMES = ("P", "Q", "R", "S", "ST", "T")
_MARGIN_MS = 20.0  # how far a landmark may be off
_FLAT_T_MS = 200.0  # how far past the QRS to fit when there is no T wave
_LEAST_WAVE = 0.01  # of the beat's largest deflection
_LEAST_WAVE_NOISES = 4.0
_GOOD_ENOUGH = 0.006  # the share of the variance that may stay unexplained: r = 0.997
_MOST_EXTRAS = 3
_LIMB_SIGMAS = 1.8
_SLOPE_SPAN_MS = 24.0
_LEVEL_WEIGHT = 0.15
_TRUE_BELL = 0.015  # the RMS misfit, as a share of T's amplitude, up to which levels give the more precise widths
_STEPS, _TOLERANCE = 14, 0.01


@dataclass(frozen=True, eq=False)
class BeatFit:
    """Amplitudes are in the unit of the input, and curves are sampled at all of its times.

    `fit_r` covers the fitted stretch. The intervals follow the published rule that a wave spans μ − 3σ1 to μ + 3σ2.
    """

    waves: Waves
    extras: tuple[Wave, ...]
    curves: tuple[tuple[str, Floats], ...]  # a name and a curve each; extra ones are named "extra"
    fitted: Floats
    fit_r: float | None = None
    beta_t: float | None = None
    pq_ms: float | None = None
    qrs_ms: float | None = None
    qt_ms: float | None = None


class _Seed(NamedTuple):
    """A wave's first guess, and the box that keeps it that wave."""

    name: str
    guess: Gaussian
    lower: Gaussian
    upper: Gaussian


@dataclass(frozen=True, eq=False)
class _Beat:
    """The stretch to fit, scaled to a largest deflection of 1."""

    time_ms: Floats
    level: Floats
    step_ms: float
    noise: float
    qrs_on: float
    qrs_off: float

    @property
    def least_wave(self) -> float:
        return max(_LEAST_WAVE, _LEAST_WAVE_NOISES * self.noise)

    @property
    def least_marked_wave(self) -> float:
        """A wave that the delineator has found needs less proof."""
        return self.least_wave / 2

    def between(self, from_ms: float, to_ms: float) -> slice:
        return slice(int(self.time_ms.searchsorted(from_ms)), int(self.time_ms.searchsorted(to_ms, "right")))


def fit_beat(time_ms: Floats, level: Floats, landmarks: Landmarks, noise: float) -> BeatFit:
    """Fits an averaged beat whose PQ level is 0. `noise` is the SD of the noise left in it."""
    nothing = BeatFit(Waves(), (), (), np.zeros(len(time_ms)))
    if landmarks.qrs_on is None or landmarks.qrs_off is None:
        return nothing
    first_ms = landmarks.qrs_on if landmarks.p_on is None else landmarks.p_on
    last_ms = landmarks.qrs_off + _FLAT_T_MS if landmarks.t_off is None else landmarks.t_off
    used = (time_ms >= first_ms - _MARGIN_MS) & (time_ms <= last_ms + _MARGIN_MS) & np.isfinite(level)
    scale = float(np.abs(level[used]).max(initial=0.0))
    if used.sum() < 8 or scale == 0:
        return nothing
    step_ms = float(time_ms[1] - time_ms[0])
    beat = _Beat(time_ms[used], level[used] / scale, step_ms, noise / scale, landmarks.qrs_on, landmarks.qrs_off)
    seeds = _seeds(beat, landmarks)
    if not seeds:
        return nothing
    seeds, residual = _settle(beat, seeds)
    seeds, residual = _match_t_slopes(beat, seeds, residual)
    seeds, residual = _add_extras(beat, seeds, residual)
    return _describe(time_ms, seeds, scale, correlation(beat.level, beat.level - residual))


def _seeds(beat: _Beat, landmarks: Landmarks) -> list[_Seed]:
    qrs = _qrs_seeds(beat, landmarks)
    if not qrs:
        return []
    p = _p_seed(beat, landmarks, qrs[0].lower.centre)
    t = _t_seed(beat, landmarks, qrs[-1].upper.centre)
    st = _st_seed(beat, qrs, t)
    return [seed for seed in (p, *qrs, st, t) if seed]


def _seed(name: str, guess: Gaussian, centres_ms: _Pair, narrowest_ms: float, widest_ms: _Pair) -> _Seed:
    """The amplitude keeps its sign and may grow by half at most, so that neighbours cannot grow and cancel."""
    least, most = sorted((0.3 * guess.amplitude, 1.5 * guess.amplitude))
    lower = Gaussian(least, centres_ms[0], narrowest_ms, narrowest_ms)
    upper = Gaussian(most, centres_ms[1], max(widest_ms[0], narrowest_ms), max(widest_ms[1], narrowest_ms))
    return _Seed(name, guess, lower, upper)


def _largest_wave(beat: _Beat, level: Floats, extent: slice, top: slice, least: float) -> Gaussian | None:
    """The wave inside `extent` whose peak is the largest excursion inside `top`, if that reaches `least`."""
    first, end = max(extent.start, top.start), min(extent.stop, top.stop)
    if end <= first:
        return None
    peak = first + int(np.abs(level[first:end]).argmax())
    if abs(level[peak]) < least:
        return None
    return robust_wave(beat.time_ms[extent], level[extent], peak - extent.start, beat.step_ms)


def _qrs_seeds(beat: _Beat, landmarks: Landmarks) -> list[_Seed]:
    waves = qrs_waves(beat.time_ms, beat.level, landmarks, beat.noise)
    from_ms, to_ms = beat.qrs_on - _MARGIN_MS, beat.qrs_off + _MARGIN_MS
    part = beat.between(from_ms, to_ms)
    stops_ms = [from_ms, *(float(beat.time_ms[wave.peak]) for wave in waves), to_ms]
    seeds = []
    for (name, peak), before, at, after in zip(waves, stops_ms, stops_ms[1:], stops_ms[2:], strict=False):
        guess = robust_wave(beat.time_ms[part], beat.level[part], peak - part.start, beat.step_ms)
        # Staying short of the midpoints keeps the order, and no wave may spread out beneath its neighbour.
        centres_ms = at - 0.4 * (at - before), at + 0.4 * (after - at)
        widest_ms = 0.6 * (at - before), 0.6 * (after - at)
        seeds.append(_seed(name, guess, centres_ms, beat.step_ms / 2, widest_ms))
    return seeds


def _p_seed(beat: _Beat, landmarks: Landmarks, before_ms: float) -> _Seed | None:
    if landmarks.p_on is None or landmarks.p_off is None:
        return None
    centres_ms = landmarks.p_on, min(landmarks.p_off, before_ms - beat.step_ms)
    extent = beat.between(landmarks.p_on - _MARGIN_MS, min(landmarks.p_off + _MARGIN_MS, beat.qrs_on))
    guess = _largest_wave(beat, beat.level, extent, beat.between(*centres_ms), beat.least_marked_wave)
    return guess and _seed("P", guess, centres_ms, beat.step_ms, (50.0, 50.0))


def _t_seed(beat: _Beat, landmarks: Landmarks, after_ms: float) -> _Seed | None:
    if landmarks.t_peak is None or landmarks.t_off is None:
        return None
    earliest = max(landmarks.t_peak - 2 * _MARGIN_MS, max(after_ms, beat.qrs_off) + _MARGIN_MS)
    extent = beat.between((beat.qrs_off + landmarks.t_peak) / 2, np.inf)
    top = beat.between(max(landmarks.t_peak - _MARGIN_MS, earliest), landmarks.t_peak + _MARGIN_MS)
    guess = _largest_wave(beat, beat.level, extent, top, beat.least_marked_wave)
    return guess and _seed("T", guess, (earliest, landmarks.t_peak + 2 * _MARGIN_MS), 2 * beat.step_ms, (150.0, 150.0))


def _st_seed(beat: _Beat, qrs: list[_Seed], t: _Seed | None) -> _Seed | None:
    """A shift of the ST segment that the neighbours' tails do not explain. Its box ends well before T's steep part."""
    length_ms = t.guess.centre - beat.qrs_off if t else _FLAT_T_MS
    earliest = max(beat.qrs_off, qrs[-1].upper.centre + beat.step_ms)
    latest = min(beat.qrs_off + 0.4 * length_ms, t.lower.centre - beat.step_ms) if t else beat.qrs_off + length_ms
    left = beat.level - Bells(beat.time_ms, np.array([seed.guess for seed in (*qrs, t) if seed])).total()
    shift = np.where(left * beat.level > 0, np.minimum(np.abs(left), np.abs(beat.level)) * np.sign(left), 0.0)
    extent = beat.between(earliest, beat.qrs_off + length_ms)
    guess = _largest_wave(beat, shift, extent, beat.between(earliest + _MARGIN_MS, latest), beat.least_wave)
    widest_ms = length_ms / (4 if t else 2)
    return guess and _seed("ST", guess, (earliest, latest), 2 * beat.step_ms, (widest_ms, widest_ms))


def _refine(beat: _Beat, seeds: list[_Seed]) -> tuple[list[_Seed], Floats]:
    start, lower, upper = np.array([seed[1:] for seed in seeds]).transpose(1, 0, 2)
    waves, residual = refine(beat.time_ms, beat.level, start, lower, upper, steps=_STEPS, tolerance=_TOLERANCE)
    return [seed._replace(guess=Gaussian(*wave)) for seed, wave in zip(seeds, waves.tolist(), strict=True)], residual


def _settle(beat: _Beat, seeds: list[_Seed]) -> tuple[list[_Seed], Floats]:
    """The joint fit, once more without ST if the other waves turn out to explain it."""
    seeds, residual = _refine(beat, seeds)
    kept = [seed for seed in seeds if seed.name != "ST" or abs(seed.guess.amplitude) >= beat.least_wave]
    return (seeds, residual) if len(kept) == len(seeds) else _refine(beat, kept)


def _match_t_slopes(beat: _Beat, seeds: list[_Seed], residual: Floats) -> tuple[list[_Seed], Floats]:
    """Refits a T wave that is no true Gaussian to the slopes of its limbs, which are what β_T is about.

    A real T starts from the ST level and ends on the U wave. Fitted to levels, its widths stretch to reach those.
    """
    t = seeds[-1]
    if t.name != "T":
        return seeds, residual
    amplitude, centre, sigma1, sigma2 = t.guess
    whole = beat.between(centre - 3 * sigma1, centre + 3 * sigma2)
    limbs = beat.between(max(centre - _LIMB_SIGMAS * sigma1, beat.qrs_off + _MARGIN_MS), centre + _LIMB_SIGMAS * sigma2)
    time_ms, lag = beat.time_ms[limbs], max(round(_SLOPE_SPAN_MS / beat.step_ms), 1)
    if len(time_ms) < 2 * lag + 4 or np.mean(residual[whole] ** 2) <= (_TRUE_BELL * amplitude) ** 2:
        return seeds, residual
    levels = np.eye(len(time_ms))
    view = np.hstack((levels[:, lag:] - levels[:, :-lag], _LEVEL_WEIGHT * levels))
    start, lower, upper = np.array(t[1:])[:, None]
    wave, _ = refine(time_ms, beat.level[limbs], start, lower, upper, view=view, steps=_STEPS, tolerance=_TOLERANCE)
    wave[0, AMPLITUDE] = amplitude  # slopes say nothing of the height above the PQ level
    before, after = Bells(beat.time_ms, np.vstack((start, wave))).each()
    return [*seeds[:-1], t._replace(guess=Gaussian(*wave[0].tolist()))], residual + before - after


def _add_extras(beat: _Beat, seeds: list[_Seed], residual: Floats) -> tuple[list[_Seed], Floats]:
    """Adds Gaussians while the residual needs them. T is held still, so that none can take a part of it."""
    allowed = len(residual) * max(_GOOD_ENOUGH * float(beat.level.var()), 2 * beat.noise**2)
    seeds = [seed._replace(lower=seed.guess, upper=seed.guess) if seed.name == "T" else seed for seed in seeds]
    for _ in range(_MOST_EXTRAS):
        energy = residual @ residual
        if energy <= allowed:
            break
        guess = strongest_wave(beat.time_ms, residual, beat.step_ms)
        if abs(guess.amplitude) < beat.least_wave:
            break
        centres_ms = guess.centre - _MARGIN_MS, guess.centre + _MARGIN_MS
        more, left = _refine(beat, [*seeds, _seed("extra", guess, centres_ms, beat.step_ms / 2, (80.0, 80.0))])
        if left @ left > 0.85 * energy:
            break
        seeds, residual = more, left
    return seeds, residual


def _describe(time_ms: Floats, seeds: list[_Seed], scale: float, fit_r: float | None) -> BeatFit:
    rows = np.array([seed.guess for seed in seeds])
    rows[:, AMPLITUDE] *= scale
    curves = Bells(time_ms, rows).each()
    found = [(seed.name, Wave(*row)) for seed, row in zip(seeds, rows.tolist(), strict=True)]
    waves = Waves(**{name: wave for name, wave in found if name in _NAMES})
    qrs = [wave for name, wave in found if name.rstrip("'") in ("Q", "R", "S")]
    qrs_on = _start_ms(qrs[0])
    return BeatFit(
        waves=waves,
        extras=tuple(wave for name, wave in found if name not in _NAMES),
        curves=tuple(zip([name if name in _NAMES else "extra" for name, _ in found], curves, strict=True)),
        fitted=curves.sum(axis=0),
        fit_r=fit_r,
        beta_t=waves.T.sigma2_ms / waves.T.sigma1_ms if waves.T else None,
        pq_ms=qrs_on - _start_ms(waves.P) if waves.P else None,
        qrs_ms=_end_ms(qrs[-1]) - qrs_on,
        qt_ms=_end_ms(waves.T) - qrs_on if waves.T else None,
    )


def _start_ms(wave: Wave) -> float:
    return wave.centre_ms - 3 * wave.sigma1_ms


def _end_ms(wave: Wave) -> float:
    return wave.centre_ms + 3 * wave.sigma2_ms

"""Draws a heart's signal, cycle by cycle."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from cardiophase.analysis.dsp.arrays import Floats
from cardiophase.core.errors import InputError
from cardiophase.generator.heart import ATRIA_IN_LEAD_II, LEADS, Heart
from cardiophase.generator.limits import require, sample_count
from cardiophase.generator.noise import Noise, band_noise
from cardiophase.generator.rhythms import FLUTTER_BPM, schedule

_REACH_SIGMAS = 5
_TWIST_S = 5.0  # torsades turns its axis once round in this time


@dataclass(frozen=True, eq=False)
class Generated:
    samples_mv: Floats
    rate_hz: float
    beats_s: Floats


def generate(
    heart: Heart = Heart(),  # noqa: B008 (frozen)
    noise: Noise = Noise(),  # noqa: B008
    *,
    duration_s: float = 30.0,
    rate_hz: float = 500.0,
    seed: int = 0,
    lead: str = "I",
) -> Generated:
    """The same arguments always give the same signal. Lead II is of another moment than lead I, whatever the seed."""
    if lead not in LEADS:
        raise InputError(f"unknown lead {lead!r}; choose from {', '.join(LEADS)}")
    samples_mv = np.zeros(sample_count(duration_s, rate_hz))
    require("seed", seed, 0, 2**64)
    rng = np.random.default_rng(seed if lead == "I" else [seed, 0, 2])
    events = schedule(heart.rhythm, heart.rr_s, duration_s, rng)
    p_wave, conducted, ventricular = heart.p_wave(lead), heart.conducted_beat(lead), heart.ventricular_beat()
    for at_s in events.p_waves_s:
        add_waves(samples_mv, rate_hz, at_s, _distorted(p_wave, heart.distortion, rng))
    for at_s, wide in zip(events.beats_s, events.ventricular, strict=True):
        waves = _distorted(ventricular if wide else conducted, heart.distortion, rng)
        if heart.rhythm == "torsades":
            waves[:, 0] *= np.cos(2 * np.pi * at_s / _TWIST_S + np.array([0, 1.2, 0.3]))
        add_waves(samples_mv, rate_hz, at_s, waves)
    atria = ATRIA_IN_LEAD_II if lead == "II" and heart.rhythm != "vf" else 1
    samples_mv += atria * continuous_activity(heart.rhythm, len(samples_mv), rate_hz, rng)
    samples_mv += noise.draw(len(samples_mv), rate_hz, rng)
    return Generated(samples_mv, float(rate_hz), events.beats_s[(events.beats_s >= 0) & (events.beats_s < duration_s)])


def add_waves(samples_mv: Floats, rate_hz: float, at_s: float, waves: Floats) -> None:
    """Adds asymmetric Gaussians in place, their centres counted from `at_s`."""
    amplitude_mv, centre_s, before_s, after_s = waves.T[:, :, None]
    first = max(0, int((at_s + (centre_s - _REACH_SIGMAS * before_s).min()) * rate_hz))
    last = min(len(samples_mv), int((at_s + (centre_s + _REACH_SIGMAS * after_s).max()) * rate_hz) + 1)
    if first < last:
        lag_s = np.arange(first, last) / rate_hz - at_s - centre_s
        bells = amplitude_mv * np.exp(-0.5 * (lag_s / np.where(lag_s <= 0, before_s, after_s)) ** 2)
        samples_mv[first:last] += bells.sum(axis=0)


def continuous_activity(rhythm: str, count: int, rate_hz: float, rng: Generator) -> Floats:
    """The waves of fibrillation and flutter, which belong to no beat."""
    time_s = np.arange(count) / rate_hz
    if rhythm == "flutter":
        phase = 2 * np.pi * FLUTTER_BPM / 60 * time_s
        return 0.08 * (np.sin(phase) + np.sin(2 * phase) / 3 + np.sin(3 * phase) / 9)
    if rhythm not in ("af", "vf"):
        return np.zeros(count)
    height_mv, centre_hz = (0.03, rng.uniform(5.5, 7.5)) if rhythm == "af" else (0.4, rng.uniform(4.0, 6.0))
    phase = 2 * np.pi * np.cumsum(centre_hz + 0.9 * band_noise(count, rate_hz, 0.2, 2, rng)) / rate_hz
    swell = 1 + 0.35 * band_noise(count, rate_hz, 0.2, 1.5, rng)
    return height_mv * swell * (np.sin(phase) + 0.25 * np.sin(2 * phase + 1))


def _distorted(waves: Floats, distortion: float, rng: Generator) -> Floats:
    return waves * (1 + rng.uniform(-distortion, distortion, waves.shape))

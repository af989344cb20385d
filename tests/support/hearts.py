"""Generated tests, for the analysis tests to share."""

from dataclasses import replace
from functools import cache

import numpy as np

from cardiophase import Recording, analyze
from cardiophase.analysis.result import Message
from cardiophase.generator import PEOPLE, Heart, Noise, generate

RATE_HZ = 500
CALM = Noise(white_mv=0.01, hum_mv=0.05, drift_mv=0.05)


def signal(noise=CALM, *, duration_s=30, rate_hz=RATE_HZ, seed=0, **heart):
    return generate(Heart(**heart), noise, duration_s=duration_s, rate_hz=rate_hz, seed=seed)


def result(*args, **settings):
    made = signal(*args, **settings)
    return analyze(made.samples_mv, made.rate_hz)


def codes(messages):
    return [message.code for message in messages]


def assert_same_beats(found_s, true_s, *, within_s=0.012, start_s=0.1, end_s=29.9):
    """Every beat between the two times is found, and nothing is found that is not a beat."""
    apart_s = np.abs(np.asarray(found_s)[:, None] - np.r_[true_s])
    assert apart_s.min(axis=0)[(true_s > start_s) & (true_s < end_s)].max() <= within_s
    assert apart_s.min(axis=1)[np.greater(found_s, 0.1) & np.less(found_s, end_s)].max() <= within_s


def behind_highpass(samples, rate_hz, corner_hz):
    """What a resistor and a capacitor make of the signal."""
    step = np.tan(np.pi * corner_hz / rate_hz)
    out, level = np.zeros(len(samples)), 0.0
    for k, change in enumerate(np.diff(samples, prepend=samples[0])):
        out[k] = level = (change + (1 - step) * level) / (1 + step)
    return out


@cache
def green(seed=0, gain=1.0, **heart):
    """Whatever the models say of it, since the baseline is on trial here."""
    samples_mv = generate(Heart(**heart), PEOPLE["normal"].noise, duration_s=15, rate_hz=250, seed=seed).samples_mv
    analysis = analyze(gain * samples_mv, 250, calibrated=gain == 1)
    return replace(analysis, light="green", risk=0.1, reasons=(), advice=Message("routine", ""), checks=())


def two_leads():
    """Only lead II shows the change. It has its own length and rate, and a gap."""
    made = PEOPLE["inferior-change"]
    first, second = (
        generate(made.heart, made.noise, duration_s=seconds, rate_hz=rate_hz, lead=lead).samples_mv.round(3)
        for seconds, rate_hz, lead in ((15, 250, "I"), (12.5, 500, "II"))
    )
    second[100:150] = np.nan
    return Recording(first, 250, lead_ii=Recording(second, 500, lead="II"))


def long_record(*parts, duration_s=640, rate_hz=125):
    """Sinus rhythm, with each part of `(start_s, length_s, heart)` in its place."""
    samples_mv = _sinus_mv(duration_s, rate_hz).copy()
    for start_s, length_s, heart in parts:
        made = signal(duration_s=length_s, rate_hz=rate_hz, **heart).samples_mv
        samples_mv[start_s * rate_hz :][: len(made)] = made
    return Recording(samples_mv, rate_hz)


@cache
def _sinus_mv(duration_s, rate_hz):
    return signal(duration_s=duration_s, rate_hz=rate_hz).samples_mv


@cache
def eventful():
    """A long record and its result: fibrillation from 100 to 220 s, a ventricular run, and a pause in part two."""
    parts = (100, 120, {"rhythm": "af"}), (250, 20, {"rhythm": "vt-run"}), (500, 30, {"rhythm": "pause"})
    recording = long_record(*parts)
    return recording, analyze(recording)

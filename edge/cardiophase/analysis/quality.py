"""Says which stretches can be read, and tells a silent heart from fingers that slipped."""

from dataclasses import dataclass

import numpy as np

from cardiophase.analysis.arrays import Flags, Floats, covered, moving_mean, runs, windows
from cardiophase.analysis.beats import Beats
from cardiophase.analysis.cleaning import Cleaned
from cardiophase.analysis.events import Events
from cardiophase.analysis.order import median

LONG_S = 2.3  # a stretch without beats is looked into from this length on
_UNREADABLE_NOISE = 0.62
_AFTER_BEAT_S, _BEFORE_BEAT_S = 0.6, 0.3  # what belongs to the beats on either side
_STILL = 0.35  # of the QRS's height: room for P waves, but not for a beat
_SAME_CONTACT = 3.0  # how many times more or less hiss, or more hum, the same grip may give


@dataclass(frozen=True, eq=False)
class Quality:
    """The flags are for each step of the events."""

    artefact: Flags
    usable: Flags  # neither an artefact nor a gap
    silences_s: Floats  # start and end of each long stretch with the fingers on and no beat


def judge_quality(cleaned: Cleaned, events: Events, beats: Beats) -> Quality:
    count, step_hz = len(events.noise), events.step_rate_hz
    gaps = cleaned.gaps(count, step_hz)
    noisy = moving_mean(events.noise, 8) > _UNREADABLE_NOISE
    bounds_s = np.r_[beats.times_s, count / step_hz]
    long_s = np.c_[bounds_s[:-1] + _AFTER_BEAT_S, bounds_s[1:] - _BEFORE_BEAT_S][np.diff(bounds_s) >= LONG_S]
    spans = np.round(long_s * step_hz).astype(np.intp)
    silent = _silent(cleaned, events, beats, long_s) & np.array([not gaps[a:b].any() for a, b in spans], bool)
    # The network calls whatever has no beats noise, so here it is overruled either way.
    noisy = (noisy | covered(spans[~silent], count)) & ~covered(spans[silent] + [-30, 15], count)
    clear = runs(~noisy)
    noisy |= covered(clear[clear[:, 1] - clear[:, 0] < 0.5 * step_hz], count)
    return Quality(noisy & ~gaps, ~noisy & ~gaps, long_s[silent])


def _silent(cleaned: Cleaned, events: Events, beats: Beats, stretches_s: Floats) -> Flags:
    """Whether each stretch is still, and has the hiss and hum of the rest. A slip changes one or the other."""
    if not len(stretches_s):
        return np.zeros(0, bool)
    at = np.round(beats.times_s * events.rate_hz).astype(np.intp)
    height = median(np.ptp(windows(events.band, at, 8, 8), axis=1))
    hiss, hum = np.abs(np.diff(events.band, 2)), np.abs(cleaned.hum)
    usual_hiss = median(windows(hiss, at, -30, 70).ravel()) + 0.002 * height
    usual_hum = hum.take(
        np.round(beats.times_s * cleaned.rate_hz).astype(np.intp)[:, None] + np.arange(20), mode="clip"
    )
    silent = []
    for stretch_s in stretches_s:
        here, raw = (slice(*np.round(stretch_s * hz).astype(np.intp)) for hz in (events.rate_hz, cleaned.rate_hz))
        change = (median(hiss[here]) + 0.002 * height) / usual_hiss
        silent.append(
            np.abs(events.band[here]).max() < _STILL * height
            and 1 / _SAME_CONTACT < change < _SAME_CONTACT
            and hum[raw].mean() < _SAME_CONTACT * median(usual_hum.ravel()) + 0.05 * height
        )
    return np.array(silent)

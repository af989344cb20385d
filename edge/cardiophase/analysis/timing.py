"""What the times of the beats say: rate, pauses, early beats, and runs from the ventricles."""

from dataclasses import dataclass

import numpy as np

from cardiophase.analysis.arrays import Flags, Floats, covered, runs, windows
from cardiophase.analysis.survey import PREMATURE, Survey

QUIET_NOISE = 0.3  # an alarm that rests on a few beats needs them this clean
_LONGEST_CYCLE_S = 2.5  # of a stretch without beats, so much counts as read
_FAST_RR_S = 0.6


@dataclass(frozen=True, eq=False)
class Timing:
    rr_s: Floats
    sound: Flags  # for each interval: no gap or artefact lies in it
    usual_s: Floats  # for each interval: the median of those round it
    normal: Flags  # for each interval: it is timely, and joins two beats of the usual shape
    early: Flags  # for each beat
    ventricular: Flags  # for each beat
    readable_s: float
    heart_rate_bpm: float | None
    pause_s: float
    ventricular_run: int  # the most ventricular beats in a row at over 100 a minute
    irregularity: float  # the median relative change between intervals


def measure_timing(seen: Survey) -> Timing:
    times_s, beats = seen.times_s, seen.beats
    rr_s, sound = np.diff(times_s), seen.is_clear(times_s[:-1], times_s[1:])
    usual_s = _usual(rr_s, sound)
    ventricular = seen.readable & (beats.ventricular > 0.6) & (beats.confidence > 0.55)
    early = np.r_[False, sound & (rr_s < (PREMATURE - 0.05) * usual_s)][: len(times_s)]
    ordinary = ~early & ~ventricular & (seen.likeness > 0.7)
    fast = sound & (rr_s < _FAST_RR_S) & _both(ventricular & (beats.noise < QUIET_NOISE))
    return Timing(
        rr_s=rr_s,
        sound=sound,
        usual_s=usual_s,
        normal=sound & _both(ordinary) & (rr_s < 1.4 * usual_s),
        early=early,
        ventricular=ventricular,
        readable_s=_readable_s(seen),
        heart_rate_bpm=60 / float(rr_s[sound].mean()) if sound.sum() >= 2 else None,
        pause_s=max(
            (rr for at, rr in zip(times_s[:-1][sound], rr_s[sound], strict=True) if _is_silent(seen, at, rr)),
            default=0.0,
        ),
        ventricular_run=int(np.diff(runs(fast)).max(initial=-1)) + 1,
        irregularity=_irregularity(rr_s[sound & _both(~ventricular)]),
    )


def _both(beats: Flags) -> Flags:
    return beats[:-1] & beats[1:]


def _usual(rr_s: Floats, sound: Flags) -> Floats:
    if not sound.any():
        return rr_s
    index = np.flatnonzero(sound)
    medians = np.median(windows(np.pad(rr_s[sound], 4, "reflect"), np.arange(len(index)) + 4, 4, 4), axis=1)
    return np.interp(np.arange(len(rr_s)), index, medians)


def _readable_s(seen: Survey) -> float:
    """The time that is free of gaps and artefacts, and near a beat."""
    reach = np.array([-1, 1]) * _LONGEST_CYCLE_S
    spans = ((seen.times_s[seen.readable, None] + reach) * seen.events.step_rate_hz).astype(np.intp)
    return np.count_nonzero(seen.usable & covered(spans, len(seen.artefact))) / seen.events.step_rate_hz


def _is_silent(seen: Survey, start_s: float, length_s: float) -> bool:
    """Whether an interval is surely empty, rather than hiding a beat that was missed."""
    if length_s < 1.5:
        return True
    inside = slice(*(round(at_s * seen.events.step_rate_hz) for at_s in (start_s + 0.3, start_s + length_s - 0.2)))
    return bool(seen.events.qrs[inside].max() < 0.25 and seen.events.noise[inside].max() < 0.5)


def _irregularity(rr_s: Floats) -> float:
    """Any repeating pattern, such as bigeminy, scores low; so does a slow swing with the breath."""
    if len(rr_s) < 7:
        return 0.0
    return min(
        float(np.median(np.abs(np.log(rr_s[lag:] / rr_s[:-lag])))) for lag in (1, 2, 3, 4) if len(rr_s) > lag + 4
    )

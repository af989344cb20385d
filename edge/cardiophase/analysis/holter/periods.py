"""The course of a long record, in periods few enough to store and to draw."""

import math
from collections.abc import Sequence

import numpy as np

from cardiophase.analysis.dsp.arrays import Floats
from cardiophase.analysis.holter import spans
from cardiophase.analysis.holter.timeline import Timeline
from cardiophase.analysis.holter.windows import CORE_S, LABELS
from cardiophase.analysis.result import Episode, Period

_MAX_PERIODS = 150
_LENGTHS_MIN = (1, 5, 10, 20, 30, 60)  # each goes into an hour; longer periods are whole hours
_MIN_RATE_SHARE = 0.5  # of a window must be readable for its rate to be the lowest or the highest


def periods_of(timeline: Timeline, episodes: Sequence[Episode]) -> tuple[Period, ...]:
    least_min = timeline.duration_s / 60 / _MAX_PERIODS
    length_min = next((each for each in _LENGTHS_MIN if each >= least_min), 60 * math.ceil(least_min / 60))
    step = 60 * length_min // CORE_S
    fibrillation_s, pauses_s = (spans_of(episodes, code) for code in ("atrial_fibrillation", "pause"))
    lost_s = np.concatenate([timeline.spans_s["artefact"], timeline.spans_s["gap"]])
    # An episode may bridge some noise, which is no part of the readable time that it is a share of.
    read_s = spans.overlap_s(timeline.cores_s, np.r_[fibrillation_s, lost_s]) - spans.overlap_s(
        timeline.cores_s, lost_s
    )
    return tuple(
        _period(timeline, slice(first, first + step), read_s, pauses_s[:, 0])
        for first in range(0, len(timeline.cores_s), step)
    )


def spans_of(episodes: Sequence[Episode], code: str) -> Floats:
    return np.reshape([(it.start_s, it.end_s) for it in episodes if it.code == code], (-1, 2))


def _period(timeline: Timeline, windows: slice, fibrillation_s: Floats, pauses_at_s: Floats) -> Period:
    cores_s, figures = timeline.cores_s[windows], timeline.figures[windows]
    start_s, end_s = float(cores_s[0, 0]), float(cores_s[-1, 1])
    counts = np.bincount(timeline.beats["label"][timeline.between(start_s, end_s)], minlength=len(LABELS)).tolist()
    beats = dict(zip(LABELS, counts, strict=True))
    fair_s = cores_s[figures["readable_s"] >= _MIN_RATE_SHARE * CORE_S]
    rates_bpm = [round(rate, 1) for core_s in fair_s if (rate := timeline.rate_bpm(*core_s))]
    rate_bpm = timeline.rate_bpm(start_s, end_s)
    return Period(
        start_s=start_s,
        end_s=round(end_s, 2),
        readable_s=round(float(figures["readable_s"].sum()), 1),
        fibrillation_s=abs(round(float(fibrillation_s[windows].sum()), 1)),
        beats=sum(counts) - beats["artefact"],
        supraventricular=beats["supraventricular"],
        ventricular=beats["ventricular"],
        pauses=int(np.count_nonzero((pauses_at_s >= start_s) & (pauses_at_s < end_s))),
        heart_rate_bpm=rate_bpm and round(rate_bpm, 1),
        min_rate_bpm=min(rates_bpm, default=None),
        max_rate_bpm=max(rates_bpm, default=None),
        st_mv=_median(figures["st_mv"]),
        beta_t=_median(figures["beta_t"]),
    )


def _median(values: Floats) -> float | None:
    known = values[np.isfinite(values)]
    return round(float(np.median(known)), 3) if len(known) else None

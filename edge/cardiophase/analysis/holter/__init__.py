"""A long record, read in windows of a test's length. `docs/long-records.md` describes the method."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from cardiophase.analysis.holter.episodes import find_episodes
from cardiophase.analysis.holter.fibrillation import find_fibrillation
from cardiophase.analysis.holter.periods import periods_of
from cardiophase.analysis.holter.timeline import Timeline, joined
from cardiophase.analysis.holter.verdict import judge_record, typical_window
from cardiophase.analysis.holter.windows import LeadReader, Reader, cores_s
from cardiophase.analysis.result import Analysis, BeatCounts, Curves, Holter
from cardiophase.analysis.rhythm.hrv import variability
from cardiophase.core.stream import OnProgress, Stream

_WINDOWS_SHARE = 0.9  # of the work; the closer look at fibrillation is the rest
_SEVERAL_WINDOWS_S = 100
_MIN_EPISODE_S = 30  # as in the clinical definition
_UNEVEN_BEATS, _UNEVEN_SHARE = 24, 0.06


def analyse_long(
    stream: Stream, read: LeadReader, limits: Mapping[str, float], after_load: bool, on_progress: OnProgress | None
) -> Analysis:
    """Holds one window's samples at a time. `read` analyses a test."""
    tell = on_progress or (lambda _: None)
    reader, windows = Reader(stream, read), []
    for core_s in cores_s(stream.duration_s):
        windows.append(reader.window(core_s))
        tell(_WINDOWS_SHARE * core_s[1] / stream.duration_s)
    timeline = joined(windows)
    del windows
    fibrillation_s = find_fibrillation(
        timeline, reader.fibrillation_score, limits, lambda done: tell(_WINDOWS_SHARE + (1 - _WINDOWS_SHARE) * done)
    )
    timeline = timeline.fibrillating_in(fibrillation_s)
    episodes = find_episodes(timeline, fibrillation_s, limits)
    typical_s = reader.with_margins(timeline.cores_s[typical_window(timeline, limits)])
    typical, inputs = reader.analysed(*typical_s)
    result = replace(
        _with_beats(typical, timeline),
        episodes=episodes,
        holter=Holter(periods_of(timeline, episodes), typical_s),
        curves=Curves(*reader.opening(), typical.curves.beat if typical.curves else None),
    )
    tell(1.0)
    return judge_record(result, inputs, timeline, limits, after_load)


def passing_fibrillation(
    whole: Analysis, stream: Stream, read: LeadReader, limits: Mapping[str, float], after_load: bool
) -> Analysis | None:
    """The result by windows, if a test of some minutes holds fibrillation that is lost in its figures as a whole."""
    if stream.duration_s < _SEVERAL_WINDOWS_S or whole.light == "red" or not _is_uneven_somewhere(whole):
        return None
    result = analyse_long(stream, read, limits, after_load, None)
    lasts = any(it.code == "atrial_fibrillation" and it.end_s - it.start_s >= _MIN_EPISODE_S for it in result.episodes)
    return result if lasts and result.light == "red" else None


def _is_uneven_somewhere(result: Analysis) -> bool:
    """It spares most tests the windows."""
    rr_s = np.diff(result.beats_s)
    if len(rr_s) <= _UNEVEN_BEATS:
        return False
    changes = sliding_window_view(np.abs(np.diff(rr_s)) / rr_s[1:], _UNEVEN_BEATS)
    return bool(np.median(changes, axis=1).max() >= _UNEVEN_SHARE)


def _with_beats(typical: Analysis, timeline: Timeline) -> Analysis:
    """The beats and the rate are the whole record's. The shape of the beat stays the typical window's."""
    labels, rate_bpm = timeline.labels(), timeline.rate_bpm(0, np.inf)
    spread = variability(1000 * timeline.rr_s, timeline.beats["normal"])
    return replace(
        typical,
        beats_s=tuple(timeline.times_s.round(4).tolist()),
        beat_labels=labels,
        beat_counts=BeatCounts(**Counter[str](labels)),
        readable_s=round(float(timeline.figures["readable_s"].sum()), 1),
        artefacts_s=tuple(map(tuple, timeline.spans_s["artefact"].round(2).tolist())),
        heart_rate_bpm=rate_bpm and round(rate_bpm, 2),
        sdnn_ms=spread.sdnn_ms and round(spread.sdnn_ms, 1),
        rmssd_ms=spread.rmssd_ms and round(spread.rmssd_ms, 1),
        stress_index=spread.stress_index and round(spread.stress_index, 1),
        variability_rough=spread.rough,
    )

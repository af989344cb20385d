"""The stretches of a long record that are worth a look."""

from collections.abc import Mapping

import numpy as np

from cardiophase.analysis.detection.quality import LONG_S
from cardiophase.analysis.dsp.arrays import Flags, Floats
from cardiophase.analysis.holter import spans
from cardiophase.analysis.holter.timeline import Timeline
from cardiophase.analysis.result import Episode
from cardiophase.analysis.result.episodes import NAMES

_MIN_WINDOWS = {"wide_and_fast": 1, "complete_block": 1, "very_fast": 1, "very_slow": 2}
_MIN_ST_WINDOWS = 2  # a minute, as Holter readers ask of an ST episode
UNUSUAL_RULES = ("possible_fibrillation", "dropped_beats", "possible_block", "no_p_waves")
_MIN_UNUSUAL_WINDOWS = 4
_MIN_BLOCK_WINDOWS = 2
_WAVES_GAP_S = 3.0  # waves that falter for so long are still one episode
_BEAT_S = 1.0  # of a pause, so much belongs to the beats at its ends and is no silence
_EXPLAINED_SHARE = 0.5
_VENTRICULAR = ("ventricular_waves", "ventricular_tachycardia")
# An episode is left out if these cover that share of it.
_EXPLAINED_BY = {
    "ventricular_tachycardia": ("ventricular_waves",),
    "wide_and_fast": _VENTRICULAR,
    "very_fast": (*_VENTRICULAR, "wide_and_fast"),
    "fast_run": (*_VENTRICULAR, "wide_and_fast", "very_fast", "atrial_fibrillation"),
    "high_grade_block": ("complete_block",),
    "st_shift": (*_VENTRICULAR, "wide_and_fast"),
    "unusual_rhythm": tuple(code for code in NAMES if code not in ("unusual_rhythm", "st_shift")),
    "beats_stopped": ("pause", "ventricular_waves", "fast_waves"),
}


def find_episodes(timeline: Timeline, fibrillation_s: Floats, limits: Mapping[str, float]) -> tuple[Episode, ...]:
    """In order of time."""
    cores_s, intervals_s = timeline.cores_s, timeline.intervals_s
    found = {code: spans.of_runs(cores_s, timeline.meets(code, limits), it) for code, it in _MIN_WINDOWS.items()}
    found |= {
        "atrial_fibrillation": fibrillation_s,
        "ventricular_tachycardia": _runs(timeline, "in_ventricular_run", limits["ventricular_tachycardia"]),
        "fast_run": _runs(timeline, "in_fast_run", limits["fast_run"]),
        "ventricular_waves": spans.merged(timeline.spans_s["regular_waves"], _WAVES_GAP_S),
        "fast_waves": spans.merged(timeline.spans_s["fast_waves"], _WAVES_GAP_S),
        "pause": intervals_s[is_empty(timeline) & (timeline.rr_s.round(1) >= limits["pause"])],
        "high_grade_block": _blocked(timeline, limits),
        "beats_stopped": _unseen(timeline, limits),
        "unusual_rhythm": spans.of_runs(cores_s, _unusual(timeline, fibrillation_s, limits), _MIN_UNUSUAL_WINDOWS),
        "st_shift": spans.of_runs(cores_s, _st_moved(timeline, limits), _MIN_ST_WINDOWS),
    }
    episodes = [
        Episode(code, round(start_s, 2), round(end_s, 2))
        for code in NAMES
        for start_s, end_s in _unexplained(code, found).tolist()
    ]
    return tuple(sorted(episodes, key=lambda episode: episode.start_s))


def is_empty(timeline: Timeline) -> Flags:
    """The intervals that surely hide no beat. A silence may reach through several windows."""
    silent = spans.overlap_s(timeline.intervals_s, timeline.spans_s["silence"]) >= timeline.rr_s - _BEAT_S
    empty: Flags = np.where(timeline.rr_s < LONG_S, timeline.beats["valid"], silent)
    return empty


def _unexplained(code: str, found: Mapping[str, Floats]) -> Floats:
    others_s = np.concatenate([spans.NONE, *(found[other] for other in _EXPLAINED_BY.get(code, ()))])
    kept: Floats = found[code][spans.overlap_s(found[code], others_s) < _EXPLAINED_SHARE * np.diff(found[code]).ravel()]
    return kept


def _runs(timeline: Timeline, flag: str, min_beats: float) -> Floats:
    return spans.of_runs(timeline.intervals_s, timeline.beats[flag], int(np.ceil(min_beats)) - 1)


def _blocked(timeline: Timeline, limits: Mapping[str, float]) -> Floats:
    """U waves can pass for a 2:1 block in one window, so a block must drop a beat or last."""
    met = timeline.meets("high_grade_block", limits)
    dropping_s = timeline.cores_s[met & (timeline.figures["dropped_beats"] > 0)]
    return spans.merged(np.r_[dropping_s, spans.of_runs(timeline.cores_s, met, _MIN_BLOCK_WINDOWS)])


def _unseen(timeline: Timeline, limits: Mapping[str, float]) -> Floats:
    """Long stretches without a beat, the record's ends included, where the contact seemed to hold."""
    bounds_s = np.r_[0, timeline.times_s, timeline.duration_s]
    long_s = np.c_[bounds_s[:-1], bounds_s[1:]][np.diff(bounds_s).round(1) >= limits["beats_stopped"]]
    held_s = timeline.cores_s[timeline.meets("beats_stopped", limits)]
    return spans.merged(long_s[spans.overlap_s(long_s, held_s) > 0])


def _unusual(timeline: Timeline, fibrillation_s: Floats, limits: Mapping[str, float]) -> Flags:
    """Windows with a yellow rhythm that is not the record's usual one, and that early beats do not explain."""
    met = np.array([timeline.meets(code, limits) for code in UNUSUAL_RULES])
    is_rare = 2 * met.sum(axis=1) < np.count_nonzero(timeline.figures["readable"])
    explained = timeline.meets("frequent_ectopics", limits) | (spans.overlap_s(timeline.cores_s, fibrillation_s) > 0)
    unusual: Flags = met[is_rare].any(axis=0) & ~explained
    return unusual


def _st_moved(timeline: Timeline, limits: Mapping[str, float]) -> Flags:
    """Windows whose ST is off the zero line, and as far off the record's own usual level."""
    moved = np.zeros(len(timeline.cores_s), bool)
    for code, figure in (("st_shift", "st_mv"), ("st_ratio", "st_percent")):
        if (met := timeline.meets(code, limits)).any() and np.isfinite(levels := timeline.figures[figure]).any():
            moved |= met & (np.abs(levels - np.nanmedian(levels)) >= limits[code])
    return moved

"""Finds when a long record fibrillates, from the rhythm network's scores."""

from collections.abc import Callable, Mapping

import numpy as np

from cardiophase.analysis.dsp.arrays import Flags, Floats
from cardiophase.analysis.holter import spans
from cardiophase.analysis.holter.timeline import Timeline
from cardiophase.analysis.holter.windows import LABELS
from cardiophase.core.stream import OnProgress

_SLOTS = 6  # in a window: 5 s each
_CLOSE_HALF_S = 6.0  # a closer look reads so much on either side of a slot's middle
_SUSPECT, _SURE = -2.0, 0.7  # log-odds over the limit; between them, a window may hold both rhythms
_UNEVEN_LOG_RR, _UNEVEN_SHARE, _MIN_UNEVEN_INTERVALS = 0.05, 0.4, 3
_STEADY_LOG_RR = 0.06  # the median change between intervals; in fibrillation it is usually over 0.1
_MAX_LOG_ODDS = 2.5  # so that no one slot can outweigh its neighbours
_WINDOW_WEIGHT = 0.5  # of a window's score over the limit; one under it says little of any one slot
_UNREAD_LOG_ODDS = -0.5  # an episode bridges a minute of noise, but not an hour
_SWITCH_LOG_ODDS = 3.0  # the cost of each start and each end


def find_fibrillation(
    timeline: Timeline, score: Callable[[float, float], float], limits: Mapping[str, float], tell: OnProgress
) -> Floats:
    """The spans. `score` reads any stretch of the record, and is asked where the windows leave doubt."""
    limit = limits["atrial_fibrillation"]
    coarse = _log_odds(timeline.figures["atrial_fibrillation"], limit)
    edges_s = np.linspace(timeline.cores_s[:, 0], timeline.cores_s[:, 1], _SLOTS + 1, axis=1)
    slots_s = np.stack([edges_s[:, :-1], edges_s[:, 1:]], axis=2).reshape(-1, 2)
    evidence = np.repeat(coarse, _SLOTS)
    # A short episode can hide in windows that are mostly sinus, so uneven beats get the closer look too.
    doubted = np.flatnonzero(np.repeat(_in_doubt(coarse), _SLOTS) | ((evidence < 0) & _uneven(timeline, slots_s)))
    for done, slot in enumerate(doubted.tolist()):
        middle_s = float(slots_s[slot].mean())
        close = _log_odds(np.array(score(middle_s - _CLOSE_HALF_S, middle_s + _CLOSE_HALF_S)), limit)
        if np.isfinite(close):
            evidence[slot] = close + _WINDOW_WEIGHT * max(evidence[slot], 0)
        tell(done / len(doubted))
    found_s = spans.of_runs(slots_s, _likeliest(np.nan_to_num(evidence, nan=_UNREAD_LOG_ODDS)))
    return found_s.compress([not _is_steady(timeline, *span_s) for span_s in found_s], axis=0)


def _is_steady(timeline: Timeline, start_s: float, end_s: float) -> bool:
    """A pacemaker's beats have no P waves either, and the network may then overlook that they are regular."""
    beats = timeline.between(start_s, end_s)
    rr_s = timeline.rr_s[beats][timeline.beats["valid"][beats] & (timeline.rr_s[beats] > 0)]
    return len(rr_s) > 1 and bool(np.median(np.abs(np.diff(np.log(rr_s)))) < _STEADY_LOG_RR)


def _log_odds(scores: Floats, limit: float) -> Floats:
    if limit >= 100:  # the rule is off
        return np.full_like(scores, -_MAX_LOG_ODDS)
    odds: Floats = np.log((scores + 0.1) / (100.1 - scores) * (100.1 - limit) / (max(limit, 0) + 0.1))
    return np.asarray(odds.clip(-_MAX_LOG_ODDS, _MAX_LOG_ODDS))


def _in_doubt(log_odds: Floats) -> Flags:
    """Windows that are near the limit, or on the other side of it from a neighbour."""
    over = np.pad(log_odds > 0, 1, "edge")
    changes = (over[1:-1] != over[:-2]) | (over[1:-1] != over[2:])
    doubted: Flags = np.isfinite(log_odds) & (changes | ((log_odds > _SUSPECT) & (log_odds < _SURE)))
    return doubted


def _uneven(timeline: Timeline, slots_s: Floats) -> Flags:
    """Slots round which most intervals differ from both of the two before, as they do not in bigeminy."""
    conducted = timeline.beats["label"] != LABELS.index("ventricular")
    kept = timeline.beats["valid"] & conducted & np.roll(conducted, 1) & (timeline.rr_s > 0)
    log_rr, times_s = np.log(timeline.rr_s[kept]), timeline.times_s[kept][2:]
    changed = np.minimum(np.abs(log_rr[2:] - log_rr[1:-1]), np.abs(log_rr[2:] - log_rr[:-2])) > _UNEVEN_LOG_RR
    first, end = np.searchsorted(times_s, slots_s.mean(axis=1) + np.array([[-1], [1]]) * _CLOSE_HALF_S)
    total = np.r_[0, np.cumsum(changed)]
    uneven: Flags = total[end] - total[first] > np.maximum(_UNEVEN_SHARE * (end - first), _MIN_UNEVEN_INTERVALS)
    return uneven


def _likeliest(log_odds: Floats) -> Flags:
    """Viterbi's path through two states, which needs only how far one leads the other."""
    leads, lead = np.empty(len(log_odds)), -_SWITCH_LOG_ODDS / 2
    for slot, step in enumerate(log_odds.tolist()):
        leads[slot] = lead = min(max(lead, -_SWITCH_LOG_ODDS), _SWITCH_LOG_ODDS) + step
    path, inside = np.empty(len(leads), bool), lead > _SWITCH_LOG_ODDS / 2
    for slot in reversed(range(len(leads))):
        path[slot] = inside = leads[slot] > 0 if abs(leads[slot]) > _SWITCH_LOG_ODDS else inside
    return path

"""The kinds of episode in a long record, and which to look at first."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable
from itertools import pairwise

from cardiophase.analysis.result import Analysis, Episode
from cardiophase.core.text import N_

NAMES = {  # by code, the gravest first
    "ventricular_waves": N_("Fast regular waves with no QRS"),
    "ventricular_tachycardia": N_("Ventricular tachycardia"),
    "complete_block": N_("Complete heart block"),
    "pause": N_("Pause"),
    "wide_and_fast": N_("Wide-complex tachycardia"),
    "atrial_fibrillation": N_("Atrial fibrillation"),
    "high_grade_block": N_("Blocked P waves"),
    "st_shift": N_("ST shift"),
    "very_fast": N_("Very fast rate"),
    "very_slow": N_("Very slow rate"),
    "fast_run": N_("Supraventricular run"),
    "unusual_rhythm": N_("Undetermined rhythm"),
    "beats_stopped": N_("No beat seen"),
    "fast_waves": N_("Large fast waves, perhaps movement"),
}
_TIMED_BY_BEATS = ("ventricular_waves", "ventricular_tachycardia", "pause", "fast_run", "beats_stopped", "fast_waves")
_CHOICES, _AROUND_S = 15, 8.0  # the moments among which the cleanest is sought, and how far round each


def gravest(episodes: Iterable[Episode], count: int) -> list[Episode]:
    """By kind and then by length. The kinds take turns, so that a hundred of one hide no other."""
    ranks = {code: rank for rank, code in enumerate(NAMES)}
    ordered = sorted(episodes, key=lambda it: (ranks.get(it.code, len(ranks)), it.start_s - it.end_s))
    seen, turns = Counter[str](), []
    for episode in ordered:
        turns.append(seen[episode.code])
        seen[episode.code] += 1
    return [ordered[place] for place in sorted(sorted(range(len(ordered)), key=turns.__getitem__)[:count])]


def lasting_s(episodes: Iterable[Episode], code: str) -> float:
    return sum(it.end_s - it.start_s for it in episodes if it.code == code)


def telling_s(episode: Episode, result: Analysis) -> float:
    """The moment from which a few seconds show it best: its start, unless that is known only roughly."""
    beats_s, middle_s = result.beats_s, (episode.start_s + episode.end_s) / 2
    if episode.code == "high_grade_block":
        inside = beats_s[bisect_left(beats_s, episode.start_s) : bisect_left(beats_s, episode.end_s)]
        return max(pairwise(inside), key=lambda pair: pair[1] - pair[0], default=(episode.start_s,))[0]
    if episode.code in _TIMED_BY_BEATS:
        return episode.start_s

    def flaws(at_s: float) -> tuple[bool, int, float]:
        labels = result.beat_labels[bisect_left(beats_s, at_s - _AROUND_S) : bisect_left(beats_s, at_s + _AROUND_S)]
        is_noisy = any(start < at_s + _AROUND_S and end > at_s - _AROUND_S for start, end in result.artefacts_s)
        return is_noisy or not labels, len(labels) - labels.count("normal"), abs(at_s - middle_s)

    step_s = (episode.end_s - episode.start_s) / _CHOICES / 2  # they lie in its middle half
    return min((middle_s + step_s * (place - _CHOICES // 2) for place in range(_CHOICES)), key=flaws)


def elapsed(at_s: float) -> str:
    minutes, seconds = divmod(int(at_s), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"

"""The windows of a long record, joined into one row of beats and one table of figures."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cardiophase.analysis.decision.rules import RULES_BY_CODE
from cardiophase.analysis.dsp.arrays import Flags, Floats
from cardiophase.analysis.holter import spans
from cardiophase.analysis.holter.windows import LABELS, SPANS, Rows, Window
from cardiophase.analysis.result import BeatLabel

_SAME_BEAT_S = 0.15
_MIN_RATE_INTERVALS = 2


@dataclass(frozen=True, eq=False)
class Timeline:
    cores_s: Floats
    figures: Rows  # one for each core
    beats: Rows
    spans_s: dict[str, Floats]  # merged

    @property
    def duration_s(self) -> float:
        return float(self.cores_s[-1, 1])

    @cached_property
    def times_s(self) -> Floats:
        return np.ascontiguousarray(self.beats["time_s"])

    @cached_property
    def intervals_s(self) -> Floats:
        """From the beat before to each beat; of no length for the first."""
        return np.column_stack([np.r_[self.times_s[:1], self.times_s[:-1]], self.times_s])

    @cached_property
    def rr_s(self) -> Floats:
        return np.diff(self.intervals_s).ravel()

    def labels(self) -> tuple[BeatLabel, ...]:
        return tuple(LABELS[index] for index in self.beats["label"].tolist())

    def between(self, start_s: float, end_s: float) -> slice:
        """Of the beats."""
        return slice(*np.searchsorted(self.times_s, [start_s, end_s]).tolist())

    def rate_bpm(self, start_s: float, end_s: float) -> float | None:
        beats = self.between(start_s, end_s)
        rr_s = self.rr_s[beats][self.beats["valid"][beats]]
        return 60 / float(rr_s.mean()) if len(rr_s) >= _MIN_RATE_INTERVALS else None

    def meets(self, code: str, limits: Mapping[str, float]) -> Flags:
        """For each window."""
        rule = RULES_BY_CODE[code]
        return np.array([code in limits and rule.meets(it, limits[code]) for it in self.figures[code].tolist()])

    def fibrillating_in(self, spans_s: Floats) -> "Timeline":
        """In fibrillation no interval is a sinus one. No beat is premature there, or among ventricular waves."""
        beats, inside = self.beats.copy(), spans.holds(spans_s, self.times_s)
        early = beats["label"] == LABELS.index("supraventricular")
        beats["label"][early & inside] = LABELS.index("normal")
        beats["label"][early & spans.holds(self.spans_s["regular_waves"], self.times_s)] = LABELS.index("artefact")
        beats["normal"][inside] = False
        return replace(self, beats=beats)


def joined(windows: Sequence[Window]) -> Timeline:
    rows, last_s = [], -np.inf
    for window in windows:
        beats = window.beats[window.beats["time_s"] > last_s + _SAME_BEAT_S]
        if len(beats):
            rows.append(beats)
            last_s = beats["time_s"][-1]
    return Timeline(
        np.array([window.core_s for window in windows]),
        np.concatenate([window.figures for window in windows]),
        np.concatenate(rows or [windows[0].beats]),
        {name: spans.merged(np.concatenate([it.spans_s.get(name, spans.NONE) for it in windows])) for name in SPANS},
    )

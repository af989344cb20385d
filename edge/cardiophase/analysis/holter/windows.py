"""Analyses a long record one window at a time, and keeps a few numbers of each."""

from dataclasses import dataclass
from typing import Any, Protocol, get_args

import numpy as np
from numpy.typing import NDArray

from cardiophase.analysis.decision.light import NOISY_FOR_ANY, oscillates, read_rules
from cardiophase.analysis.decision.rule_inputs import RuleInputs
from cardiophase.analysis.decision.rules import RULES
from cardiophase.analysis.dsp.arrays import Flags, Floats, interpolate, runs
from cardiophase.analysis.holter import spans
from cardiophase.analysis.preprocessing.cleaning import RATE_HZ
from cardiophase.analysis.preprocessing.gaps import find_missing, gaps_s
from cardiophase.analysis.result import Analysis, BeatLabel
from cardiophase.analysis.rhythm.timing import label_beats
from cardiophase.core.recording import Recording
from cardiophase.core.stream import Stream

CORE_S = 30  # the networks and the rules were made for tests of this length
LABELS: tuple[BeatLabel, ...] = get_args(BeatLabel)
_MARGIN_S = 5  # on either side, so that a beat at a core's edge has its neighbours
_SEAM_S = 0.1  # two windows may place one beat on either side of their seam, so each looks back this far
_POLARITY_WINDOWS = 15
_JOLT_OF_QRS, _JOLT_OF_WANDER = 0.5, 3.0  # a baseline that swings by more than both has lost its contact
_LEVEL_S = 0.5  # the baseline is the median of so long
_OPENING_S = 3600  # of the trace that is kept for drawing

# The flags are of the interval that the beat ends, and have the meanings of `Timing`'s.
_INTERVAL_FLAGS = ("valid", "normal", "in_ventricular_run", "in_fast_run")
BEAT = np.dtype([("time_s", float), ("label", np.uint8), *((name, bool) for name in _INTERVAL_FLAGS)])
# A rule's value stands under its code. NaN means not measured. `judged` windows got a colour as tests.
_FIGURES = ("readable_s", "st_mv", "st_percent", "beta_t", *(rule.code for rule in RULES))
FIGURES = np.dtype([("judged", bool), ("readable", bool), *((name, float) for name in _FIGURES)])
SPANS = ("artefact", "gap", "silence", "regular_waves", "fast_waves")

Rows = NDArray[Any]  # of `BEAT` or `FIGURES`


class LeadReader(Protocol):
    def __call__(self, recording: Recording, *, swapped: bool | None) -> tuple[Analysis, RuleInputs]: ...


@dataclass(frozen=True, eq=False, slots=True)
class Window:
    """Times are from the start of the record."""

    core_s: tuple[float, float]
    figures: Rows  # one row
    beats: Rows
    spans_s: dict[str, Floats]  # those of `SPANS` that it has


def cores_s(duration_s: float) -> list[tuple[float, float]]:
    """End to end. The last takes in what is too short to stand alone."""
    starts_s = [float(CORE_S * index) for index in range(max(1, round(duration_s / CORE_S)))]
    return list(zip(starts_s, [*starts_s[1:], duration_s], strict=True))


class Reader:
    """Reads every part of one record the same way up."""

    def __init__(self, stream: Stream, read: LeadReader) -> None:
        self._stream, self._read = stream, read
        self._swapped = self._is_swapped()
        self._opening = np.full(round(min(stream.duration_s, _OPENING_S) * RATE_HZ), np.nan)

    def analysed(self, start_s: float, end_s: float) -> tuple[Analysis, RuleInputs]:
        return self._read(self._stream.excerpt(start_s, end_s), swapped=self._swapped)

    def with_margins(self, core_s: tuple[float, float] | Floats) -> tuple[float, float]:
        return max(float(core_s[0]) - _MARGIN_S, 0.0), min(float(core_s[1]) + _MARGIN_S, self._stream.duration_s)

    def window(self, core_s: tuple[float, float]) -> Window:
        start_s, end_s = self.with_margins(core_s)
        piece = self._stream.excerpt(start_s, end_s)
        result, inputs = self._read(piece, swapped=self._swapped)
        self._keep_trace(result, start_s, core_s)
        found = _spans(piece, result, inputs)
        inside = {name: spans.clipped(start_s + np.reshape(it, (-1, 2)), *core_s) for name, it in found.items()}
        beats = _beats(result, inputs)
        beats["time_s"] += start_s
        beats = beats[(beats["time_s"] >= core_s[0] - _SEAM_S) & (beats["time_s"] < core_s[1])]
        figures = _figures(result, inputs)
        lost_s = np.diff(spans.merged(np.concatenate([inside["artefact"], inside["gap"]]), 0)).sum()
        figures["readable_s"] = max(core_s[1] - core_s[0] - lost_s, 0)
        return Window(core_s, figures, beats, {name: it for name, it in inside.items() if len(it)})

    def fibrillation_score(self, start_s: float, end_s: float) -> float:
        """NaN if that stretch cannot be read."""
        result, inputs = self.analysed(start_s, end_s)
        return inputs.scores.af if inputs.measured and _is_readable(result, inputs) else np.nan

    def opening(self) -> tuple[float, Floats]:
        """The rate and the cleaned trace of the first hour, once its windows have been read."""
        return RATE_HZ, self._opening

    def _is_swapped(self) -> bool:
        """By a vote, since a window that turned over on its own would turn its ST and T over too."""
        cores = cores_s(self._stream.duration_s)
        voters = (self._stream.excerpt(*core_s) for core_s in cores[:: -(-len(cores) // _POLARITY_WINDOWS)])
        results = (self._read(piece, swapped=None)[0] for piece in voters)
        return sum(1 if it.hands_swapped else -1 for it in results if it.qrs_ms is not None) > 0

    def _keep_trace(self, result: Analysis, start_s: float, core_s: tuple[float, float]) -> None:
        at = np.arange(*(min(round(edge_s * RATE_HZ), len(self._opening)) for edge_s in core_s))
        if result.curves and len(at):
            trace = interpolate(result.curves.trace, (at / RATE_HZ - start_s) * result.curves.rate_hz)
            self._opening[at] = trace if result.hands_swapped == self._swapped else -trace


def _is_readable(result: Analysis, inputs: RuleInputs) -> bool:
    """Too noisy for a green light can still be good enough to count beats in."""
    is_fair = inputs.measured is not None and inputs.scores.noisy < NOISY_FOR_ANY and not oscillates(inputs)
    return result.light != "retry" or is_fair


def _figures(result: Analysis, inputs: RuleInputs) -> Rows:
    values: dict[str, float | None] = {check.code: check.value for check in result.checks}
    readable = inputs.measured is not None and _is_readable(result, inputs)
    if readable and not values:
        values = read_rules(inputs)
    if readable and not inputs.races_from_ventricles:
        shape = inputs.shape
        values |= {"st_percent": 100 * shape.st / shape.qrs_height, "beta_t": shape.t.beta_t}
        values["st_mv"] = shape.st if inputs.calibrated else None
    return np.array([(result.light != "retry", readable, *map(values.get, _FIGURES))], FIGURES)


def _beats(result: Analysis, inputs: RuleInputs) -> Rows:
    beats = np.zeros(len(result.beats_s), BEAT)
    beats["time_s"], beats["label"] = result.beats_s, LABELS.index("artefact")
    if inputs.measured and _is_readable(result, inputs):
        labels = label_beats(inputs.beats.beat_analysis, inputs.timing, fibrillating=False)
        beats["label"] = [LABELS.index(label) for label in labels]
        for name in _INTERVAL_FLAGS:
            beats[name][1:] = getattr(inputs.timing, name)
    return beats


def _spans(piece: Recording, result: Analysis, inputs: RuleInputs) -> dict[str, Any]:
    """From the start of the piece."""
    missing: Flags = find_missing(piece.samples_mv, piece.rate_hz)
    reasons = {reason.code for reason in result.reasons}
    found: dict[str, Any] = {"gap": gaps_s(missing, piece.rate_hz), "artefact": result.artefacts_s}
    if not _is_readable(result, inputs):
        found["artefact"] = runs(~missing) / piece.rate_hz
    elif inputs.measured:
        silences_s = inputs.beats.beat_analysis.quality.silences_s
        found["silence"] = [it for it in silences_s if not _is_jolted(piece, it, inputs.shape.qrs_height)]
    if any(check.met and check.code == "ventricular_waves" for check in result.checks):
        found["regular_waves"] = inputs.oscillation.regular_spans_s
    elif "fast_waves" in reasons:
        found["fast_waves"] = inputs.oscillation.any_spans_s
    return found


def _is_jolted(piece: Recording, silence_s: Floats, qrs_height: float) -> bool:
    """An amplifier that recovers from a jolt draws a smooth slope with no beats, which the filters make a silence."""
    width = round(_LEVEL_S * piece.rate_hz)
    samples = np.where(np.isfinite(piece.samples_mv), piece.samples_mv, np.nan)
    levels = np.median(samples[: len(samples) // width * width].reshape(-1, width), axis=1)
    # A jolt is at its height just after the last beat, before the silence is counted.
    first, end = (np.round(silence_s / _LEVEL_S).astype(np.intp) - [1, 0]).clip(0, len(levels))
    swings = np.ptp(np.lib.stride_tricks.sliding_window_view(levels, max(end - first, 1)), axis=1)
    usual = np.median(np.nan_to_num(swings))
    return bool(swings[min(first, len(swings) - 1)] > max(_JOLT_OF_QRS * qrs_height, _JOLT_OF_WANDER * usual))

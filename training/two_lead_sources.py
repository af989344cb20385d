"""Leads I and II of the training records, each measured by itself, as a recorder takes them one after the other."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.random import Generator

from cardiophase.analysis.decision.measurements import measure
from cardiophase.analysis.decision.two_lead_network import features
from cardiophase.analysis.dsp.arrays import Floats
from cardiophase.analysis.morphology.beat_analysis import analyse_beats
from cardiophase.analysis.morphology.shape import Shape
from cardiophase.analysis.pipeline import analyze
from cardiophase.analysis.preprocessing.cleaning import clean
from cardiophase.analysis.rhythm.timing import measure_timing
from cardiophase.core.recording import Recording
from training import records
from training.disturbances import Disturbances
from training.sensors import through_finger_sensor

HELD_FOLDS = ("5", "6")  # from a twin, where a recipe does not cross-validate
_SENSORS = 2  # copies of each lead, each through a finger sensor of its own
_EVERY_HAND_HELD = 3
_WITHOUT_SCORE = {"changed_repolarisation": 101}


@dataclass(frozen=True, eq=False)
class View:
    shape: Shape  # without its single cycles
    rr_s: float

    @cached_property
    def features(self) -> Floats:
        return features(self.shape, self.rr_s)


@dataclass(frozen=True, eq=False)
class Pair:
    """Each lead as it was recorded, then through finger sensors. Lead II is never turned over."""

    labels: dict[str, str]
    lead_i: list[View]
    lead_ii: list[View]
    otherwise_green: bool  # lead I as it was recorded meets no rule but perhaps that of its ST and T score


def pairs(seed: int) -> list[Pair]:
    """Without the few records of which some view cannot be measured."""
    rng, noises, found = np.random.default_rng(seed), Disturbances(everything=True), []
    for row in records.labels("ptbxl", "train"):
        lead_i, lead_ii, rate_hz = records.limb_leads(records.root() / "ptbxl" / row["record"])
        first = [_view(each, as_recorded=False) for each in _copies(lead_i, rate_hz, noises, rng)]
        second = [_view(each, as_recorded=True) for each in _copies(lead_ii, rate_hz, noises, rng)]
        if all(first) and all(second):
            is_green = analyze(lead_i, rate_hz, limits=_WITHOUT_SCORE).light == "green"
            found.append(Pair(row, first, second, is_green))
    return found


def hand_held() -> Floats:
    """The features of hand-held sinus tests, which have lead I only."""
    rows = [row for row in records.labels("cinc2017", "train") if row["rhythm"] == "sinus"][::_EVERY_HAND_HELD]
    tests = (Recording(*records.first_lead(records.root() / "cinc2017" / row["record"])) for row in rows)
    return np.array([view.features for test in tests if (view := _view(test, as_recorded=False))])


def _copies(samples_mv: Floats, rate_hz: float, noises: Disturbances, rng: Generator) -> list[Recording]:
    sensed = (through_finger_sensor(samples_mv, rate_hz, noises, rng) for _ in range(_SENSORS))
    return [Recording(samples_mv, rate_hz), *sensed]


def _view(recording: Recording, *, as_recorded: bool) -> View | None:
    cleaned = clean(recording)
    beat_analysis = cleaned and analyse_beats(cleaned, None)
    if not beat_analysis:
        return None
    measured = measure(beat_analysis, measure_timing(beat_analysis), known_sign=cleaned.sign if as_recorded else None)
    if not measured:
        return None
    beat = replace(measured.shape.beat, cycles=np.empty(0))
    return View(replace(measured.shape, beat=beat), 60 / measured.rate_bpm)

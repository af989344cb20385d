"""Trains the network that says which way up a beat is, on PTB-XL's lead I as it was recorded."""

from collections.abc import Iterable, Iterator
from typing import Any

import keras
import numpy as np
from keras import ops
from numpy.random import Generator

from cardiophase.analysis.dsp.arrays import Floats
from cardiophase.analysis.morphology.cycles import TIME_MS
from cardiophase.analysis.morphology.phase_portrait import average
from cardiophase.analysis.morphology.polarity import outline
from training import clinical
from training.cache import MODELS, cached
from training.common import Batch, binary_loss, ensemble, export, fit
from training.landmarks import made_beat

STEPS = 2500


def train(seed: int) -> None:
    rng = np.random.default_rng(seed)
    views = [view for view in cached("ptbxl-views", lambda: clinical.views(seed), seed) if view.lead == 0]
    export(*fitted([average(view.cycles).level for view in views], rng), MODELS / "polarity.tflite")


def fitted(levels: Iterable[Floats], rng: Generator) -> tuple[Any, Batch]:
    """A model of these upright beats, and an example of its input."""
    outlines = np.array([[outline(_varied(level, rng)) for _ in range(4)] for level in levels])
    made = np.array([outline(_made(rng)) for _ in range(4000)])
    beat = keras.Input((made.shape[1],), name="beat")
    one_way = keras.Model(beat, ensemble(beat, 4, (48, 24), 1, 0.15))
    # A beat and its negative must get opposite answers, so the network is made odd.
    logits = one_way(beat) - one_way(-beat)
    batches = _batches(outlines.reshape(-1, made.shape[1]), made, rng)
    fit(keras.Model({"beat": beat}, {"logits": logits}), binary_loss, batches, STEPS, 3e-3, 0.3)
    return keras.Model({"beat": beat}, {"upright": ops.mean(logits, axis=1)}), next(batches)


def _varied(level: Floats, rng: Generator) -> Floats:
    return np.interp(TIME_MS * rng.lognormal(0, 0.07) + rng.normal(0, 5), TIME_MS, level)


def _made(rng: Generator) -> Floats:
    """Marked ST shifts and deep T waves are rare in the records, and must not be turned over."""
    marked = made_beat(rng)
    level = average(marked.cycles).level
    if marked.has_p and rng.random() < 0.15:  # a QRS that truly points down, between an upright P and its T
        qrs = np.interp(TIME_MS, marked.marks_ms[[2, 2, 3, 3]] + [-4, 4, -4, 4], [0, 1, 1, 0])
        level = level * (1 - 2 * qrs * (level[np.searchsorted(TIME_MS, marked.marks_ms[4])] > 0))
    return _varied(level, rng)


def _batches(real: Floats, made: Floats, rng: Generator) -> Iterator[Batch]:
    while True:
        beats = np.r_[real[rng.integers(len(real), size=104)], made[rng.integers(len(made), size=24)]]
        yield {"beat": beats + rng.normal(0, 0.05, beats.shape), "target": np.full(len(beats), 0.998)}

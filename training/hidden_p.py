"""Trains the hidden-P network. The records hold hardly any 2:1 block, so a beat's own P wave is added to its T wave.

It first prints what a twin finds in two folds that it did not see, from which the limit of `hidden_p_waves` is chosen.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import keras
import numpy as np
from keras import ops
from numpy.random import Generator

from cardiophase.analysis.decision.hidden_p_network import RR_S, features
from cardiophase.analysis.dsp.arrays import Floats, moving_mean
from cardiophase.analysis.morphology.cycles import TIME_MS
from cardiophase.analysis.morphology.shape import Shape
from training.cache import MODELS, cached
from training.common import Batch, binary_loss, ensemble, export, fit
from training.two_lead_sources import HELD_FOLDS, Pair, pairs

STEPS = 4000
_COPIES = 20  # of each record, with the block and without
_HALF_WAY = (0.475, 0.505)  # of RR
_LIMITS = (70, 80, 85, 90, 95, 98)


def train(seed: int) -> None:
    rng = np.random.default_rng(seed)
    every = [pair for pair in cached("pairs", partial(pairs, seed), seed) if _could_hide_p(pair)]
    held = [pair for pair in every if pair.labels["fold"] in HELD_FOLDS]
    _validate(_fitted([pair for pair in every if pair not in held], rng), held, rng)
    example = {"waves": np.array([_example(every[0], rng, blocked=True)])}
    export(_fitted(every, rng), example, MODELS / "hidden_p.tflite")


def _could_hide_p(pair: Pair) -> bool:
    has_p = all(view.shape.pr_ms is not None for view in pair.lead_ii)
    return has_p and pair.labels["group"] != "af" and RR_S[0] - 0.1 < pair.lead_ii[0].rr_s < RR_S[1]


def _example(pair: Pair, rng: Generator, *, blocked: bool, varied: bool = True) -> Floats:
    """Each lead has a sensor and a rate of its own, since they are taken at different moments."""
    pace, half_way, leads = rng.uniform(0.9, 1.15), rng.uniform(*_HALF_WAY), []
    for views in (pair.lead_i, pair.lead_ii):
        view = views[rng.integers(len(views)) * varied]
        rr_s = view.rr_s * (pace * rng.lognormal(0, 0.02) if varied else 1)
        leads.append(features(_with_second_p(view.shape, half_way * rr_s, rng) if blocked else view.shape, rr_s))
    return np.concatenate(leads)


def _with_second_p(shape: Shape, after_s: float, rng: Generator) -> Shape:
    """Smoothed, as averaging smears a wave that is timed from the last beat, and so that no noise comes twice."""
    marks = shape.landmarks
    if marks.p_on is None:
        return shape
    at_ms = np.arange(marks.p_on - 10, marks.p_off + 10, 2)
    p_wave = np.interp(at_ms, TIME_MS, moving_mean(moving_mean(shape.beat.level, 1), rng.integers(1, 4)))
    p_wave -= np.linspace(p_wave[0], p_wave[-1], len(p_wave))
    added = rng.uniform(0.85, 1.15) * np.interp(TIME_MS - 1000 * after_s, at_ms, p_wave, 0, 0)
    return replace(shape, beat=replace(shape.beat, level=shape.beat.level + added))


def _fitted(some: list[Pair], rng: Generator) -> Any:
    cases = [(pair, blocked) for pair in some for blocked in (False, True) * _COPIES]
    waves = np.array([_example(pair, rng, blocked=blocked) for pair, blocked in cases])
    targets = np.array([blocked for _, blocked in cases])

    def batches() -> Iterator[Batch]:
        while True:
            rows = rng.integers(len(waves), size=128)
            yield {"waves": waves[rows] + rng.normal(0, 0.1, waves[rows].shape), "target": targets[rows]}

    inputs = keras.Input((waves.shape[1],), name="waves")
    logits = ensemble(inputs, 3, (40, 20), 1, 0.15)
    fit(keras.Model({"waves": inputs}, {"logits": logits}), binary_loss, batches(), STEPS, 3e-3, 0.3)
    return keras.Model({"waves": inputs}, {"score": ops.sigmoid(ops.mean(logits, axis=1))})


def _validate(model: Any, held: list[Pair], rng: Generator) -> None:
    def scores(*, blocked: bool, varied: bool) -> Floats:
        waves = np.array([_example(pair, rng, blocked=blocked, varied=varied) for pair in held])
        return 100 * np.array(model({"waves": waves})["score"][:, 0])

    normal = np.array([pair.labels["group"] == "normal" for pair in held])
    plain, blocked = scores(blocked=False, varied=False), scores(blocked=True, varied=True)
    for limit in _LIMITS:
        false = (f"{np.sum(plain[rows] >= limit)} of {rows.sum()}" for rows in (normal, ~normal))
        print(f"limit {limit}: found {np.mean(blocked >= limit):.0%}; false in normal and other records:", *false)

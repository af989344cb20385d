"""Trains the two-lead network: normal records against those with ST/T changes or an infarct.

On so few records, extra trees find ST/T changes better than a network does, and a network finds infarcts better. So
the network learns mostly from the trees' scores of blended examples, and partly from the labels.

Before the final fit it cross-validates over the training folds, which share no patient, and prints the table from
which the limit of `changed_in_two_leads` is chosen.
"""

from collections.abc import Iterator
from functools import partial
from typing import Any

import keras
import numpy as np
from keras import ops
from numpy.random import Generator
from sklearn.ensemble import ExtraTreesRegressor
from sklearn.metrics import roc_auc_score

from cardiophase.analysis.decision.two_lead_network import ST_T
from cardiophase.analysis.dsp.arrays import Floats
from cardiophase.analysis.inference.runner import network
from training.cache import MODELS, cached
from training.common import Batch, binary_loss, ensemble, export, fit
from training.two_lead_sources import Pair, hand_held, pairs

STEPS = 3000
_BLENDS, _BATCH = 200_000, 128
_TREES, _TREES_SHARE = 200, 0.75  # of each target; the rest is the label
_AS_RECORDED_SHARE = 0.55  # of the views that are drawn
# Hand-held P and T waves are lower than clinical ones. Unadapted, the network flags twice as many healthy people.
_HAND_HELD_SHARE = 0.25
_LIMITS = range(35, 66, 3)


def train(seed: int) -> None:
    rng = np.random.default_rng(seed)
    every, tests = cached("pairs", partial(pairs, seed), seed), cached("hand-held-beats", hand_held)
    _validate(every, tests, rng)
    export(_fitted(every, tests, rng), {"beats": _view(every, 0)}, MODELS / "two_leads.tflite")


def _is_normal(pair: Pair) -> bool:
    return pair.labels["group"] == "normal"


def _has(pair: Pair, finding: str) -> bool:
    return finding in pair.labels["classes"].split()


def _view(some: list[Pair], view: int) -> Floats:
    return np.array([np.r_[pair.lead_i[view].features, pair.lead_ii[view].features] for pair in some])


def _examples(some: list[Pair], tests: Floats, count: int, rng: Generator) -> tuple[Floats, Floats]:
    """Each lead is drawn from a view of its own. A hand-held test borrows lead II from a normal record."""
    lead_i = np.array([[view.features for view in pair.lead_i] for pair in some])
    lead_ii = np.array([[view.features for view in pair.lead_ii] for pair in some])
    changed, sensors = np.array([not _is_normal(pair) for pair in some], float), lead_i.shape[1] - 1
    shares = [_AS_RECORDED_SHARE, *[(1 - _AS_RECORDED_SHARE) / sensors] * sensors]
    rows, views = rng.integers(len(some), size=count), rng.choice(sensors + 1, (2, count), p=shares)
    borrowed = round(_HAND_HELD_SHARE * count)
    rows[:borrowed] = rng.choice(np.flatnonzero(changed == 0), borrowed)
    first, targets, drawn = lead_i[rows, views[0]], changed[rows], rng.integers(len(tests), size=borrowed)
    first[:borrowed], targets[:borrowed] = tests[drawn], _hand_held_labels(tests)[drawn]
    return np.c_[first, lead_ii[rows, views[1]]], targets


def _hand_held_labels(tests: Floats) -> Floats:
    """Model-labelled: the one-lead score, squared since the borrowed lead is normal."""
    return np.array([network("repolarisation")(beat=test[ST_T])["score"][0] for test in tests]) ** 2


def _fitted(every: list[Pair], tests: Floats, rng: Generator) -> Any:
    some = [pair for pair in every if _is_normal(pair) or _has(pair, "STTC") or _has(pair, "MI")]
    trees = ExtraTreesRegressor(_TREES, min_samples_leaf=6, max_features="sqrt", random_state=rng.integers(2**31))
    trees.fit(*_examples(some, tests, 5 * len(some), rng))
    beats, labels = _examples(some, tests, _BLENDS, rng)
    other, share = rng.permutation(_BLENDS), rng.beta(0.2, 0.2, _BLENDS)
    beats = share[:, None] * beats + (1 - share[:, None]) * beats[other] + rng.normal(0, 0.15, beats.shape)
    targets = _TREES_SHARE * trees.predict(beats) + (1 - _TREES_SHARE) * (share * labels + (1 - share) * labels[other])

    def batches() -> Iterator[Batch]:
        while True:
            rows = rng.integers(_BLENDS, size=_BATCH)
            yield {"beats": beats[rows], "target": targets[rows]}

    inputs = keras.Input((beats.shape[1],), name="beats")
    logits = ensemble(inputs, 4, (48, 24), 1, 0.08)
    fit(keras.Model({"beats": inputs}, {"logits": logits}), binary_loss, batches(), STEPS, 3e-3, 0.1)
    return keras.Model({"beats": inputs}, {"score": ops.sigmoid(ops.mean(logits, axis=1))})


def _validate(every: list[Pair], tests: Floats, rng: Generator) -> None:
    folds, scores = np.array([int(pair.labels["fold"]) for pair in every]), np.zeros((2, len(every)))
    for fold in np.unique(folds):
        model = _fitted([pair for pair, own in zip(every, folds, strict=True) if own != fold], tests, rng)
        for view in range(len(scores)):
            scores[view, folds == fold] = 100 * model({"beats": _view(every, view)[folds == fold]})["score"][:, 0]
    groups = {
        "normal": [_is_normal(pair) for pair in every],
        "ST/T change": [pair.labels["group"] == "st_t" for pair in every],
        "infarct": [_has(pair, "MI") for pair in every],
    }
    for name, score in zip(("clinical", "finger sensor"), scores, strict=True):
        normal, *ill = (score[members] for members in groups.values())
        st_t, infarct = (roc_auc_score(np.r_[0 * normal, 0 * each + 1], np.r_[normal, each]) for each in ill)
        print(f"{name}: AUC {st_t:.3f} for ST/T change, {infarct:.3f} for infarct")
    for limit in _LIMITS:
        green = np.array([pair.otherwise_green for pair in every]) & (scores[0] < limit)
        print(f"limit {limit}, green:", ", ".join(f"{name} {green[rows].mean():.1%}" for name, rows in groups.items()))

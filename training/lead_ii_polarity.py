"""Trains the network that says which way up lead II is. Its QRS points down far more often than lead I's does."""

from functools import partial

import numpy as np

from cardiophase.analysis.morphology.polarity import outline
from training import polarity
from training.cache import MODELS, cached
from training.common import export
from training.two_lead_sources import HELD_FOLDS, pairs


def train(seed: int) -> None:
    rng, every = np.random.default_rng(seed), cached("pairs", partial(pairs, seed), seed)
    levels = np.array([[view.shape.beat.level for view in pair.lead_ii] for pair in every])
    held = np.array([pair.labels["fold"] in HELD_FOLDS for pair in every])
    twin, _ = polarity.fitted(np.concatenate(levels[~held]), rng)
    upright = twin({"beat": np.array([outline(level) for level in np.concatenate(levels[held])])})["upright"]
    print(f"turned wrongly, of the held-out folds: {np.mean(np.array(upright) < 0):.1%}")
    export(*polarity.fitted(np.concatenate(levels), rng), MODELS / "lead_ii_polarity.tflite")

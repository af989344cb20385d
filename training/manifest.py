"""Writes a model's entry in the manifest, and computes the golden features that tie the model to its feature code."""

import json
import re
from collections.abc import Callable

import numpy as np

from cardiophase.analysis.decision import hidden_p_network, repolarisation_network, rhythm_network, two_lead_network
from cardiophase.analysis.decision.measurements import Measurements, measure
from cardiophase.analysis.detection.events import find_events, levelled
from cardiophase.analysis.detection.long_records import skim
from cardiophase.analysis.dsp.arrays import Floats
from cardiophase.analysis.inference.manifest import Entry, GoldenInput
from cardiophase.analysis.inference.runner import network
from cardiophase.analysis.morphology.beat_analysis import analyse_beats
from cardiophase.analysis.morphology.landmarks import network_input
from cardiophase.analysis.morphology.phase_portrait import Average, average
from cardiophase.analysis.morphology.polarity import outline
from cardiophase.analysis.morphology.shape import Shape
from cardiophase.analysis.preprocessing.cleaning import clean
from cardiophase.analysis.rhythm import ectopy
from cardiophase.analysis.rhythm.timing import measure_timing
from cardiophase.core.recording import Recording
from cardiophase.generator import Heart, Noise, generate
from training import cache

TOLERANCE = 0.005  # features are of the order of 1; another processor or NumPy moves them far less
_DIGITS = 3
_MAX_VALUES = 256  # of one input

_GENERATED, _NOISE = "generated signals", "nstdb"
_TRAIN_SPLITS = ["cinc2017, train split", "ptbxl, train split"]
# In the order of training.
DATA = {
    "events": ["mitdb", "ludb", *_TRAIN_SPLITS, _NOISE, _GENERATED],
    "skim": ["mitdb", "ludb", *_TRAIN_SPLITS, _NOISE, _GENERATED],
    "landmarks": ["ludb", "ptbxl, train split", _NOISE, _GENERATED],
    "polarity": ["ptbxl, train split", _NOISE, _GENERATED],
    "ectopy": ["mitdb", "qtdb", *_TRAIN_SPLITS, _NOISE, _GENERATED],
    "rhythm": ["mitdb", *_TRAIN_SPLITS, _NOISE, _GENERATED],
    "repolarisation": [*_TRAIN_SPLITS, "bernal, train split", _NOISE],
    "lead_ii_polarity": ["ptbxl, train split", _NOISE, _GENERATED],
    "hidden_p": ["ptbxl, train split", _NOISE],
    "two_leads": [*_TRAIN_SPLITS, _NOISE],
}


def record(name: str, seed: int) -> None:
    """Rewrites the entry of a model that has just been exported, and no other."""
    network.cache_clear()  # the model that it replaces may be loaded
    path = cache.MODELS / "manifest.json"
    entry = Entry(sha256=cache.sha256(name), recipe=f"training.{name}", seed=seed, data=DATA[name], golden=golden(name))
    text = json.dumps(json.loads(path.read_bytes()) | {name: entry}, indent=2)
    path.write_text(re.sub(r"\[[^]]*]", lambda items: json.dumps(json.loads(items[0])), text) + "\n")  # a list a line


def golden(name: str) -> dict[str, GoldenInput]:
    """What today's feature code gives this network for `golden_recording`."""
    return {key: _thinned(values) for key, values in _INPUTS[name](golden_recording()).items()}


def golden_recording() -> Recording:
    """Early beats, hum and drift put the cleaning and the features of the intervals to work."""
    heart, noise = Heart(rhythm="ventricular-ectopics", st_mv=-0.05), Noise(white_mv=0.02, hum_mv=0.1, drift_mv=0.2)
    made = generate(heart, noise, duration_s=13, rate_hz=500, seed=1)
    return Recording(made.samples_mv, made.rate_hz)


def _thinned(values: Floats) -> GoldenInput:
    rows = values[:: -(-values.size // _MAX_VALUES)]
    return GoldenInput(shape=list(values.shape), values=rows.ravel().round(_DIGITS).tolist())


def _averaged(recording: Recording) -> Average:
    return average(analyse_beats(clean(recording), None).cycles)


def _measured(recording: Recording) -> Measurements:
    beat_analysis = analyse_beats(clean(recording), None)
    return measure(beat_analysis, measure_timing(beat_analysis))


def _landmarks(recording: Recording) -> dict[str, Floats]:
    beat = _averaged(recording)
    return {"beat": network_input(beat.level, beat.valid)}


def _repolarisation(recording: Recording) -> dict[str, Floats]:
    measured = _measured(recording)
    return {"beat": repolarisation_network.features(measured.shape, 60 / measured.rate_bpm)}


def _twice(features: Callable[[Shape, float], Floats], recording: Recording) -> Floats:
    """Both leads have the same feature code, so one recording serves as both."""
    measured = _measured(recording)
    return np.tile(features(measured.shape, 60 / measured.rate_bpm), 2)


# None runs a network that is trained later than its own, since that one may not fit the feature code yet.
_INPUTS: dict[str, Callable[[Recording], dict[str, Floats]]] = {
    "events": lambda recording: {"trace": levelled(find_events(clean(recording).samples, recording.rate_hz).band)},
    "skim": lambda recording: {"frames": levelled(skim(recording)[1])},
    "landmarks": _landmarks,
    "polarity": lambda recording: {"beat": outline(_averaged(recording).level)},
    "ectopy": lambda recording: {"beats": ectopy.features(analyse_beats(clean(recording), None))},
    "rhythm": lambda recording: rhythm_network.features(_measured(recording)),
    "repolarisation": _repolarisation,
    "lead_ii_polarity": lambda recording: {"beat": outline(_averaged(recording).level)},
    "hidden_p": lambda recording: {"waves": _twice(hidden_p_network.features, recording)},
    "two_leads": lambda recording: {"beats": _twice(two_lead_network.features, recording)},
}

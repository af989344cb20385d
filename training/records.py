"""Reads the public recordings and their reference labels."""

import csv
import os
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np
import wfdb
from numpy.typing import NDArray

from cardiophase.analysis.dsp.arrays import Floats, Indices

BEAT_SYMBOLS = list("NLRBAaJSVrFejnE/fQ?")


def root() -> Path:
    return Path(os.environ.get("CARDIOPHASE_RECORDINGS", Path(__file__).parents[2] / "shared" / "ecg"))


def folder(source: str) -> Path:
    if not (root() / source).is_dir():
        raise FileNotFoundError(f"no records at {root() / source}: docs/develop.md says how to lay them")
    return root() / source


def paths(source: str) -> list[Path]:
    return [header.with_suffix("") for header in sorted(folder(source).glob("*.hea"))]


def labels(source: str, split: str) -> list[dict[str, str]]:
    with (folder(source) / "labels.csv").open(encoding="utf-8") as table:
        return [row for row in csv.DictReader(table) if row["split"] == split]


def leads(path: Path) -> tuple[Floats, float]:
    """A row of millivolts for each lead, and the rate."""
    record = wfdb.rdrecord(str(path))
    return record.p_signal.T, float(record.fs)


def first_lead(path: Path) -> tuple[Floats, float]:
    signals, rate_hz = leads(path)
    return signals[0], rate_hz


def limb_leads(path: Path) -> tuple[Floats, Floats, float]:
    """Leads I and II of a record that begins with I and aVL, and the rate."""
    (lead_i, avl, *_), rate_hz = leads(path)
    return lead_i, 2 * (lead_i - avl), rate_hz


def hand_held_tests(count: int) -> list[tuple[Floats, float]]:
    """The first readable tests of the 2017 challenge's test split that last exactly half a minute."""
    names = (row["record"] for row in labels("cinc2017", "test") if row["rhythm"] != "noisy")
    tests = (first_lead(root() / "cinc2017" / name) for name in names)
    return list(islice(((samples, rate_hz) for samples, rate_hz in tests if len(samples) == 30 * rate_hz), count))


@dataclass(frozen=True, eq=False)
class BeatMarks:
    """MIT-BIH's beats, and its stretches of ventricular flutter, which have none."""

    samples: Indices
    symbols: NDArray[np.str_]
    flutter: Indices


def beat_marks(path: Path) -> BeatMarks:
    notes = wfdb.rdann(str(path), "atr")
    symbols = np.array(notes.symbol)
    is_beat = np.isin(symbols, BEAT_SYMBOLS)
    flutter = np.c_[notes.sample[symbols == "["], notes.sample[symbols == "]"]]
    return BeatMarks(notes.sample[is_beat], symbols[is_beat], flutter)


def wave_marks(path: Path, lead: str) -> list[tuple[str, float, float, float]]:
    """LUDB's waves in order: the kind (p, N or t), then onset, peak and end in seconds, NaN where not marked."""
    notes = wfdb.rdann(str(path), lead)
    symbols, at_s = ["", *notes.symbol, ""], np.r_[0, notes.sample, 0] / 500
    return [
        (
            kind,
            at_s[k - 1] if symbols[k - 1] == "(" else np.nan,
            at_s[k],
            at_s[k + 1] if symbols[k + 1] == ")" else np.nan,
        )
        for k, kind in enumerate(symbols)
        if kind in ("p", "N", "t")
    ]

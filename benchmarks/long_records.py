"""Long records: how well their fibrillation is timed, what noise adds to their episodes, and what a day costs."""

import re
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
import wfdb
from numpy.typing import NDArray

from benchmarks.codec import lay_holter, run_command
from benchmarks.figures import Figures, percent
from benchmarks.run import Run
from cardiophase.analysis.dsp.arrays import Floats
from cardiophase.analysis.result.episodes import NAMES
from training import records

HOURS = (2.4, 24, 48)
_UNSCORED = ("AFL", "NOISE", "")  # flutter, and the time for which no rhythm is marked
_BURST_S, _BURSTS_APART_S, _BURST_SNR_DB = 30, 150, 6


def fibrillation(run: Run) -> Figures:
    """Seconds of it in whole records. The method was tuned on every other MIT-BIH record, from the second."""
    sources = {
        "mitdb": _half(run, "mitdb"),
        "vfdb": [records.root() / "vfdb" / row["record"] for row in run.rows("vfdb")],
    }
    figures: Figures = {}
    counts = {source: np.sum(run.map(_seconds, paths), axis=0).tolist() for source, paths in sources.items()}
    for source, (right, said, true) in (counts | {"spliced": _spliced_seconds(run)}).items():
        figures |= {f"{source}_se": percent(right, true), f"{source}_ppv": percent(right, said)}
        figures |= {f"{source}_true_s": true, f"{source}_false_s": said - right}
    return figures


def noisy_day(run: Run) -> Figures:
    """The QT database, with half a minute of real noise in every 150 s: the episodes that the noise adds in a day."""
    totals = sum(run.map(_added_by_noise, _half(run, "qtdb")), Counter[str]())
    days = totals.pop("seconds") / 86_400
    return {key: totals[key] for key in ("records", "turned_red")} | {code: totals[code] / days for code in NAMES}


def day(run: Run) -> Figures:
    """MIT-BIH's records end to end at 360 Hz, through `cardiophase analyze --report`."""
    figures: Figures = {}
    with tempfile.TemporaryDirectory() as folder:
        for hours in HOURS:
            source, report = lay_holter(Path(folder), hours / run.every), Path(folder, "day.pdf")
            _, seconds, megabytes = run_command("analyze", source, "--report", report)
            pages = len(re.findall(rb"/Type /Page\b", report.read_bytes()))
            figures[f"{hours / run.every:g}_hours"] = {"processor_s": seconds, "peak_mb": megabytes, "pages": pages}
    short, long, _ = (cost["processor_s"] for cost in figures.values())
    return figures | {"time_for_ten_times_the_length": long / short}


def _half(run: Run, source: str) -> list[Path]:
    return records.paths(source)[run.split == "train" :: 2][:: run.every]


def _seconds(run: Run, path: Path) -> list[int]:
    (samples_mv, rate_hz), notes = records.first_lead(path), wfdb.rdann(str(path), "atr")
    marked = np.full(int(len(samples_mv) / rate_hz), "", "U8")
    for at, note in zip(notes.sample, notes.aux_note, strict=True):
        if note.startswith("("):
            marked[int(at / rate_hz) :] = note.strip("(\0")
    return _scored(run, samples_mv, rate_hz, marked)


def _spliced_seconds(run: Run) -> list[int]:
    """Short episodes: hand-held tests end to end, upright and of one height, with every third in fibrillation."""
    af, sinus = ([row["record"] for row in run.rows("cinc2017") if row["rhythm"] == it] for it in ("af", "sinus"))
    pieces, marked = [], []
    for names in zip(sinus[::2], af, sinus[1::2], strict=False):
        for name, mark in zip(names, ("N", "AFIB", "N"), strict=True):
            samples_mv, rate_hz = records.first_lead(records.root() / "cinc2017" / name)
            seconds = int(len(samples_mv) / rate_hz)
            centred = (samples_mv - np.median(samples_mv))[: round(seconds * rate_hz)]
            pieces.append(centred / max(np.quantile(centred, [0.005, 0.995]), key=abs))
            marked += [mark] * seconds
    return _scored(run, np.concatenate(pieces), rate_hz, np.array(marked))


def _scored(run: Run, samples_mv: Floats, rate_hz: float, marked: NDArray[np.str_]) -> list[int]:
    """The seconds that were found rightly, that were found, and that were marked."""
    said = np.zeros(len(marked), bool)
    for episode in run.system.analyze(samples_mv, rate_hz)["episodes"]:
        said[int(episode["start_s"]) : int(episode["end_s"])] |= episode["code"] == "atrial_fibrillation"
    true = marked == "AFIB"
    return [int(flags.sum()) for flags in (said & true, said & ~np.isin(marked, _UNSCORED), true)]


def _added_by_noise(run: Run, path: Path) -> Counter[str]:
    samples_mv, rate_hz = records.first_lead(path)
    rng = np.random.default_rng([run.seed, *path.name.encode()])
    clean, noisy = (run.system.analyze(it, rate_hz) for it in (samples_mv, _with_bursts(samples_mv, rate_hz, rng)))
    added = Counter(
        new["code"]
        for new in noisy["episodes"]
        if not any(
            old["code"] == new["code"] and old["start_s"] < new["end_s"] and new["start_s"] < old["end_s"]
            for old in clean["episodes"]
        )
    )
    turned_red = noisy["light"] == "red" != clean["light"]
    return added + Counter(records=1, turned_red=int(turned_red), seconds=round(len(samples_mv) / rate_hz))


def _with_bursts(samples_mv: Floats, rate_hz: float, rng: np.random.Generator) -> Floats:
    """Electrode motion and muscle in turn. The signal's power is taken as an eighth of its QRS height squared."""
    noises, noisy = [records.first_lead(records.folder("nstdb") / kind) for kind in ("em", "ma")], samples_mv.copy()
    width, count = round(2 * rate_hz), round(_BURST_S * rate_hz)
    height_mv = np.median(np.ptp(samples_mv[: len(samples_mv) // width * width].reshape(-1, width), axis=1))
    for turn, start_s in enumerate(np.arange(_BURST_S, len(noisy) / rate_hz - 2 * _BURST_S, _BURSTS_APART_S)):
        source, source_hz = noises[turn % 2]
        power = source[: len(source) // round(source_hz) * round(source_hz)].reshape(-1, round(source_hz)).var(axis=1)
        at = rng.uniform(0, len(source) - _BURST_S * source_hz) + np.arange(count) * source_hz / rate_hz
        burst = np.interp(at, np.arange(len(source)), source)
        burst -= np.linspace(burst[0], burst[-1], count)
        gain = height_mv / np.sqrt(8 * power.mean()) * 10 ** (-_BURST_SNR_DB / 20)
        noisy[round((start_s + rng.uniform(0, _BURST_S)) * rate_hz) :][:count] += gain * burst
    return noisy

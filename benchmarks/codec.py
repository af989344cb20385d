"""The codec: its size against an ideal wavelet coder, FLAC and the thesis, its speed, and a day-long record."""

import io
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from time import process_time
from typing import TypeVar

import numpy as np
import pywt
import soundfile

from benchmarks.figures import Figures, share
from benchmarks.run import Run
from cardiophase import analyze, compress, decompress, detect_beats
from cardiophase.analysis.dsp.arrays import Floats, Indices, windows
from cardiophase.compression import read_header
from cardiophase.compression.diagnosis import changes
from training import records

T = TypeVar("T")
SETTINGS = {"prdn5": 5.0, "prdn10": 10.0, "default": None, "lossless": 0.0}
THESIS_RATIO = 12.5  # on lead II of the PTB database, which is not what is measured here
RAW_BYTES = 18_000
HOLTER_HOURS = 24


def suite(run: Run) -> Figures:
    """Sixty hand-held tests of 30 s, in the bytes of self-contained records. Times are in analyses of the same test."""
    tests = records.hand_held_tests(60)[:: run.every]
    _measured(*tests[0])  # loads the models and the tables
    rows = [_measured(*test) for test in tests]
    mean = {key: float(np.mean([row[key] for row in rows])) for key in rows[0]}
    figures: Figures = {"analyze_ms": 1000 * mean["analyze_s"]}
    for name in SETTINGS:
        figures[f"{name}_bytes"] = mean[f"{name}_bytes"]
        figures[f"{name}_worst"] = max(row[f"{name}_prdn"] for row in rows)
        figures |= {
            f"{name}_{job}_analyses": mean[f"{name}_{job}_s"] / mean["analyze_s"] for job in ("encode", "decode")
        }
    for name in ("prdn5", "prdn10"):
        figures[f"{name}_times_smaller_than_wavelet"] = mean[f"{name}_wavelet_bytes"] / mean[f"{name}_bytes"]
    return figures | {
        "default_encode_analyses_median": np.median([row["default_encode_s"] / row["analyze_s"] for row in rows]),
        "default_prdn": mean["default_prdn"],
        "default_same_light": 100 * mean["same_light"],
        "default_same_diagnosis": 100 * mean["same_diagnosis"],
        "default_fell_to_lossless": share([row["default_prdn"] == 0 for row in rows]),
        "default_beta_t_p95": np.quantile([row["beta_t_change"] for row in rows], 0.95),
        "lossless_share_of_flac": 100 * mean["lossless_bytes"] / mean["flac_bytes"],
        "lossless_worst_share_of_flac": 100 * max(row["lossless_bytes"] / row["flac_bytes"] for row in rows),
        "thesis_ratio": mean["thesis_ratio"],
        "thesis_ratio_published_on_other_records": THESIS_RATIO,
        "prdn10_ratio_in_bytes": RAW_BYTES / mean["prdn10_bytes"],
    }


def holter(run: Run) -> Figures:
    """MIT-BIH's records end to end for a day, through the commands, at PRDN 5 %; and an eighth of that."""
    figures: Figures = {}
    with tempfile.TemporaryDirectory() as folder:
        for name, hours in (("eighth", HOLTER_HOURS / 8 / run.every), ("whole", HOLTER_HOURS / run.every)):
            source, record = lay_holter(Path(folder), hours), Path(folder, f"{name}.cph")
            said, seconds, megabytes = run_command("compress", source, record, "--prdn", 5)
            figures |= {f"{name}_hours": hours, f"{name}_s_an_hour": seconds / hours, f"{name}_peak_mb": megabytes}
        part = ("--start", 1800 * hours, "--duration", 60)
        _, minute_s, minute_mb = run_command("decompress", record, Path(folder, "minute.csv"), *part)
    return figures | {"bytes": said["bytes"], "prdn": said["prdn"], "minute_s": minute_s, "minute_peak_mb": minute_mb}


def wavelet_bytes(samples: Floats, prdn: float) -> float:
    """The baseline: seven levels of CDF 9/7, a dead zone, an ideal coder with four contexts, and no header."""
    bands = pywt.wavedec(samples, "bior4.4", "periodization", 7)
    allowed = np.linalg.norm(samples - samples.mean()) * prdn / 100

    def quantised(step: float) -> list[Floats]:
        return [np.trunc(band / step + 0.35 * np.sign(band)) for band in bands]

    fine, coarse = 1e-4, 3.0
    for _ in range(16):
        step = (fine * coarse) ** 0.5
        decoded = step * pywt.waverec(quantised(step), "bior4.4", "periodization")[: len(samples)]
        fine, coarse = (step, coarse) if np.linalg.norm(samples - decoded) < allowed else (fine, step)
    symbols = quantised(fine)
    symbols[0] = np.diff(symbols[0], prepend=0)
    return sum(map(_ideal_bits, symbols)) / 8


def flac_bytes(counts: Floats, rate_hz: float) -> int:
    """At FLAC's best setting."""
    file = io.BytesIO()
    soundfile.write(file, counts.astype(np.int16), round(rate_hz), format="FLAC", compression_level=1.0)
    return len(file.getvalue())


def thesis_ratio(samples: Floats, beats: Indices) -> float:
    """M·L / ((K + 1)(M + L)), for the K eigenvectors that leave 1 % of the energy of M beats of L samples."""
    length = int(np.median(np.diff(beats)))
    before, after = length // 3, length - length // 3 - 1
    ensemble = windows(samples, beats[(beats >= before) & (beats < len(samples) - after)], before, after)
    energies = np.linalg.svd(ensemble, compute_uv=False) ** 2
    kept = np.searchsorted(energies.cumsum(), 0.99 * energies.sum()) + 1
    return float(ensemble.size / ((kept + 1) * sum(ensemble.shape)))


def _measured(samples: Floats, rate_hz: float) -> dict[str, float]:
    original, analyze_s = _timed(partial(analyze, samples, rate_hz))
    row = {"analyze_s": analyze_s, "flac_bytes": flac_bytes(np.rint(1000 * samples), rate_hz)}
    for name, prdn in SETTINGS.items():
        record, row[f"{name}_encode_s"] = _timed(partial(compress, samples, rate_hz, prdn=prdn))
        decoded, row[f"{name}_decode_s"] = _timed(partial(decompress, record))
        error = 100 * float(np.linalg.norm(samples - decoded.samples_mv) / np.linalg.norm(samples - samples.mean()))
        if error > read_header(record).prdn:
            raise AssertionError("a record understates its error")
        row |= {f"{name}_bytes": len(record), f"{name}_prdn": error}
        if prdn:
            row[f"{name}_wavelet_bytes"] = wavelet_bytes(samples, prdn)
        elif prdn is None:
            after = analyze(decoded.samples_mv, rate_hz)
            row |= {"same_light": original.light == after.light, "same_diagnosis": not changes(original, after)}
            row["beta_t_change"] = abs((original.beta_t or 0) - (after.beta_t or 0))
    return row | {"thesis_ratio": thesis_ratio(samples, detect_beats(samples, rate_hz))}


def _timed(job: Callable[[], T]) -> tuple[T, float]:
    started = process_time()
    return job(), process_time() - started


def _ideal_bits(symbols: Floats) -> float:
    """The entropy, with or without the context of the two symbols before, and four bits for each symbol in use."""

    def bits(some: Floats) -> float:
        counts = np.unique(some, return_counts=True)[1]
        return float(counts @ np.log2(len(some) / counts)) + 4 * len(counts)

    sizes = np.abs(np.pad(symbols, (2, 0)))
    contexts = (sizes[1:-1] + sizes[:-2] // 2).clip(0, 3)
    return min(bits(symbols), sum(bits(symbols[contexts == each]) for each in np.unique(contexts)))


def lay_holter(folder: Path, hours: float) -> Path:
    count, paths = round(hours * 3600 * 360), records.paths("mitdb")
    with (folder / "day.dat").open("wb") as file:
        while (left := count - file.tell() // 2) > 0:
            paths.append(paths.pop(0))
            file.write(np.rint(200 * records.first_lead(paths[-1])[0][:left]).astype("<i2").tobytes())
    (folder / "day.hea").write_text(f"day 1 360 {count}\nday.dat 16 200/mV 16 0 0 0 0 II\n")
    return folder / "day.hea"


def run_command(*arguments: object) -> tuple[Figures, float, float]:
    """What it prints, its processor time in seconds, and its peak memory in MB."""
    with subprocess.Popen(
        [sys.executable, "-m", "cardiophase", *map(str, arguments), "--json"], stdout=subprocess.PIPE
    ) as process:
        printed = process.stdout.read() if process.stdout else b""
        usage = os.wait4(process.pid, 0)[2]
    return json.loads(printed), usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e6

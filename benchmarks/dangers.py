"""Dangerous rhythms that the public records hardly hold, built from the P and the QRS-T of real green tests."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from zlib import crc32

import numpy as np
from numpy.random import Generator

from benchmarks.figures import Figures, percent
from benchmarks.run import Run
from cardiophase import Analysis, Recording, analyze
from cardiophase.analysis.dsp.arrays import Floats
from cardiophase.generator import Heart, generate
from cardiophase.generator.noise import band_noise
from training import records
from training.disturbances import all_disturbances

_RATE_HZ = 250
_TIME_S = np.arange(30 * _RATE_HZ) / _RATE_HZ
_RECORDS = 80  # of each source, of which the green ones lend their beats
_TWO_LEAD_RECORDS = 100
# Made flutter has a beat on its first sample, as in training, and the rhythm network takes that for a sign of it.
_LEAD_I_CUT_S, _LEAD_II_CUT_S = 0.1, 0.3

_Piece = tuple[Floats, Floats]  # seconds from the R peak, and levels


@dataclass(frozen=True, eq=False)
class _Donor:
    p_wave: _Piece
    qrs_t: _Piece
    height_mv: float
    rr_s: float

    def draw(self, p_waves_s: Floats, beats_s: Floats) -> Floats:
        return _stamped(self.p_wave, p_waves_s) + _stamped(self.qrs_t, beats_s)


def dangers(run: Run) -> Figures:
    """The share of each light for each rhythm. `sinus` is the control."""
    sources = ("cinc2017", "ptbxl")
    rows = [(source, row) for source in sources for row in records.labels(source, run.split)[: _RECORDS : run.every]]
    lent = [lights for lights in run.map(_lights, [records.root() / s / row["record"] for s, row in rows]) if lights]
    counts = Counter(pair for lights in lent for pair in lights.items())
    shares = {
        f"{name}_{light}": percent(counts[name, light], len(lent))
        for name in _RHYTHMS
        for light in ("green", "yellow", "red", "retry")
    }
    return {"hearts": len(lent)} | shares


def _lights(run: Run, path: Path) -> dict[str, str]:
    found, lights = analyze(*records.first_lead(path)), {}
    if found.light != "green" or not (donor := _donor(found)):
        return {}
    for name, make in _RHYTHMS.items():
        rng = _rng(run, path, name)
        noise = _usual_noise(rng)
        lights[name] = run.system.analyze(make(donor, rng) + donor.height_mv * noise, _RATE_HZ)["light"]
    return lights


def with_second_lead(run: Run) -> Figures:
    """The share that gets green: from lead I alone, from both leads, and when only lead II has the rhythm."""
    rows = [row for row in run.rows("ptbxl") if row["group"] == "normal"][: _TWO_LEAD_RECORDS // run.every]
    lent = [
        each for each in run.map(_two_lead_lights, [records.root() / "ptbxl" / it["record"] for it in rows]) if each
    ]
    counts = Counter(key for lights in lent for key, light in lights.items() if light == "green")
    return {"hearts": len(lent)} | {f"{key}_green": percent(counts[key], len(lent)) for key in lent[0]}


def _two_lead_lights(run: Run, path: Path) -> dict[str, str]:
    """Each lead lends its own P and QRS-T, and gets noise of its own."""
    lead_i, lead_ii, rate_hz = records.limb_leads(path)
    found = analyze(lead_i, rate_hz)
    donors = _donor(found), _donor(analyze(lead_ii, rate_hz, lead="II"))
    if found.light != "green" or not (donors[0] and donors[1]):
        return {}
    rng, lights = _rng(run, path, "noise"), {}

    def drawn(donor: _Donor, name: str, start_s: float) -> Recording:
        samples_mv = _RHYTHMS[name](donor, _rng(run, path, name)) + donor.height_mv * _usual_noise(rng)
        return Recording(samples_mv[round(start_s * _RATE_HZ) :], _RATE_HZ)

    sinus = drawn(donors[0], "sinus", _LEAD_I_CUT_S)
    for name in _RHYTHMS:
        first, second = drawn(donors[0], name, _LEAD_I_CUT_S), drawn(donors[1], name, _LEAD_II_CUT_S)
        lights[f"{name}_lead_i"] = analyze(first).light
        lights[f"{name}_both"] = analyze(first, lead_ii=second).light
        lights[f"{name}_only_lead_ii"] = analyze(sinus, lead_ii=second).light
    return lights


def _rng(run: Run, path: Path, name: str) -> Generator:
    return np.random.default_rng([run.seed, crc32(f"{path.name} {name}".encode())])


def _usual_noise(rng: Generator) -> Floats:
    return _noise("ma", rng) * rng.uniform(0.003, 0.025) + _noise("bw", rng) * rng.uniform(0, 0.05)


def _donor(found: Analysis) -> _Donor | None:
    beat, marks = found.curves and found.curves.beat, found.landmarks_ms
    if not (beat and found.heart_rate_bpm):
        return None
    if marks.p_on is None or marks.p_off is None or marks.qrs_on is None or marks.t_off is None:
        return None

    def piece(from_ms: float, to_ms: float) -> _Piece:
        inside = (beat.time_ms >= from_ms) & (beat.time_ms <= to_ms)
        level = beat.level[inside]
        return beat.time_ms[inside] / 1000, level - np.linspace(level[0], level[-1], len(level))

    p_wave, qrs_t = piece(marks.p_on - 10, marks.p_off + 10), piece(marks.qrs_on - 10, marks.t_off + 50)
    return _Donor(p_wave, qrs_t, float(np.ptp(beat.level)), 60 / found.heart_rate_bpm)


def _noise(kind: str, rng: Generator) -> Floats:
    return all_disturbances().real(kind, len(_TIME_S), _RATE_HZ, rng)


def _stamped(piece: _Piece, times_s: Floats) -> Floats:
    return sum((np.interp(_TIME_S - at_s, *piece, 0, 0) for at_s in times_s), np.zeros(len(_TIME_S)))


def _pulses_s(rr_s: float, rng: Generator) -> Floats:
    count = np.arange(int(34 / rr_s))
    breathing = rng.uniform(0, 0.025) * np.sin(1.6 * rr_s * count + rng.uniform(0, 2 * np.pi))
    return np.cumsum(rr_s * (1 + breathing + rng.normal(0, 0.005, len(count)))) - 2


def _outside(times_s: Floats, start_s: float, end_s: float) -> Floats:
    return times_s[(times_s < start_s) | (times_s > end_s)]


_Maker = Callable[[_Donor, Generator], Floats]


def _sinus(donor: _Donor, rng: Generator) -> Floats:
    pulses_s = _pulses_s(donor.rr_s, rng)
    return donor.draw(pulses_s, pulses_s)


def _two_to_one(slowest_bpm: float, fastest_bpm: float) -> _Maker:
    def make(donor: _Donor, rng: Generator) -> Floats:
        pulses_s = _pulses_s(60 / rng.uniform(slowest_bpm, fastest_bpm), rng)
        return donor.draw(pulses_s, pulses_s[::2])

    return make


def _mobitz_2(donor: _Donor, rng: Generator) -> Floats:
    pulses_s = _pulses_s(donor.rr_s, rng)
    return donor.draw(pulses_s, np.delete(pulses_s, rng.integers(6, len(pulses_s) - 8)))


def _complete_block(donor: _Donor, rng: Generator) -> Floats:
    return donor.draw(_pulses_s(60 / rng.uniform(65, 110), rng), np.arange(0.3, 31, 60 / rng.uniform(41, 60)))


def _stop(*, atria_too: bool) -> _Maker:
    """For 4 to 12 s. About half of the stops reach over an end of the test."""

    def make(donor: _Donor, rng: Generator) -> Floats:
        pulses_s, lasting_s = _pulses_s(donor.rr_s, rng), rng.uniform(4, 12)
        start_s = np.clip(rng.uniform(-10, 40 - lasting_s), 0, 30 - lasting_s)
        beats_s = _outside(pulses_s, start_s, start_s + lasting_s)
        return donor.draw(beats_s if atria_too else pulses_s, beats_s)

    return make


def _pause_in_noise(donor: _Donor, rng: Generator) -> Floats:
    start_s, lasting_s = rng.uniform(8, 18), rng.uniform(3.2, 6)
    beats_s = _outside(_pulses_s(donor.rr_s, rng), start_s, start_s + lasting_s)
    burst = 1 / (1 + ((_TIME_S - start_s - rng.uniform(0, lasting_s)) / rng.uniform(0.5, 2)) ** 8)
    noise = _noise(str(rng.choice(["ma", "em"])), rng) * rng.uniform(0.02, 0.12)
    return donor.draw(beats_s, beats_s) + donor.height_mv * burst * noise


def _flutter(donor: _Donor, rng: Generator) -> Floats:
    period_s = rng.uniform(0.18, 0.25)
    teeth = np.interp((_TIME_S / period_s + rng.random()) % 1, [0, rng.uniform(0.15, 0.85), 1], [0, 1, 0])
    waves = np.convolve(teeth, np.hanning(9) / 4, "same") * donor.height_mv * rng.uniform(0.05, 0.2)
    return waves + _stamped(donor.qrs_t, np.arange(0, 31, period_s * rng.integers(3, 5)))


def _run_of(piece: _Piece, count: int, rr_s: float, donor: _Donor, rng: Generator) -> Floats:
    pulses_s = _pulses_s(donor.rr_s, rng)
    run_s = pulses_s[10] + 0.6 * donor.rr_s + rr_s * np.arange(count)
    calm_s = _outside(pulses_s, pulses_s[10] + 0.01, run_s[-1] + 0.6)
    return donor.draw(calm_s, calm_s) + _stamped(piece, run_s)


def _narrow_run(donor: _Donor, rng: Generator) -> Floats:
    time_s, level = donor.qrs_t
    hurried = np.minimum(time_s, 0.06 + 0.6 * (time_s - 0.06)), level
    return _run_of(hurried, int(rng.integers(8, 30)), 60 / rng.uniform(160, 210), donor, rng)


def _ventricular_run(donor: _Donor, rng: Generator) -> Floats:
    time_s, width_s = np.arange(-0.15, 0.35, 0.004), rng.uniform(0.025, 0.045)
    bells = np.exp(-0.5 * np.square((time_s[:, None] - [0, 2 * width_s, 0.21]) / [width_s, width_s, 0.05]))
    level = bells @ [1, -rng.uniform(0, 0.5), -0.35] * donor.height_mv * rng.choice([-1, 1]) * rng.uniform(0.5, 1.6)
    return _run_of((time_s, level), int(rng.integers(3, 10)), 60 / rng.uniform(120, 220), donor, rng)


def _ventricular_fibrillation(donor: _Donor, rng: Generator) -> Floats:
    start_s = rng.uniform(8, 22)
    end_s = start_s + rng.uniform(2.5, 8)
    calm_s = _outside(_pulses_s(donor.rr_s, rng), start_s - 0.3, end_s + 0.3)
    waves = generate(Heart(rhythm="vf"), rate_hz=_RATE_HZ, seed=int(rng.integers(999))).samples_mv
    during = (start_s < _TIME_S) & (end_s > _TIME_S)
    return donor.draw(calm_s, calm_s) + during * waves * donor.height_mv * rng.uniform(0.2, 1.5)


def _late_fibrillation(donor: _Donor, rng: Generator) -> Floats:
    start_s = rng.uniform(12, 20)
    calm_s = _outside(_pulses_s(donor.rr_s, rng), start_s, np.inf)
    uneven_s = calm_s[-1] + np.cumsum(np.maximum(rng.uniform(0.55, 0.8) * rng.lognormal(0, 0.22, 50), 0.36))
    waves = 0.015 * donor.height_mv * band_noise(len(_TIME_S), _RATE_HZ, 5, 8, rng)
    return donor.draw(calm_s, np.r_[calm_s, uneven_s]) + (start_s < _TIME_S) * waves


_RHYTHMS: dict[str, _Maker] = {
    "sinus": _sinus,
    "mobitz_2": _mobitz_2,
    "two_to_one_82_to_100": _two_to_one(82, 100),
    "two_to_one_100_to_120": _two_to_one(100, 120),
    "two_to_one_120_to_150": _two_to_one(120, 150),
    "complete_block": _complete_block,
    "standstill": _stop(atria_too=False),
    "pause": _stop(atria_too=True),
    "pause_in_noise": _pause_in_noise,
    "flutter": _flutter,
    "narrow_run": _narrow_run,
    "ventricular_run": _ventricular_run,
    "ventricular_fibrillation": _ventricular_fibrillation,
    "late_fibrillation": _late_fibrillation,
}

"""Write a test signal as CSV: a simulated heart, or a bench waveform."""

from __future__ import annotations

import argparse
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cardiophase.cli import options
from cardiophase.core.errors import InputError
from cardiophase.terminal.arguments import add_json
from cardiophase.terminal.output import print_json, printable

if TYPE_CHECKING:
    from cardiophase.analysis.dsp.arrays import Floats

# The generator's name for each setting, then its flag and help.
_HEART = {
    "rate_bpm": ("--heart-rate", "beats a minute"),
    "beta_t": ("--beta-t", "the T wave's symmetry"),
    "st_mv": ("--st-mv", "the ST level"),
    "t_mv": ("--t-mv", "the T wave's height"),
    "pr_ms": ("--pr-ms", "the PR interval"),
    "qrs_ms": ("--qrs-ms", "the width of the QRS"),
    "qtc_ms": ("--qtc-ms", "the corrected QT interval"),
    "distortion": ("--distortion", "how much each beat differs, from 0 to 0.9"),
}
_NOISE = {
    "white_mv": ("--white-mv", "white noise"),
    "hum_mv": ("--hum-mv", "mains hum"),
    "hum_hz": ("--hum-hz", "the mains frequency"),
    "drift_mv": ("--drift-mv", "baseline drift"),
    "tremor_mv": ("--tremor-mv", "muscle noise"),
    "impulses_per_min": ("--impulses-per-min", "single-sample spikes"),
}
_FLAGS = {name: flag for name, (flag, _) in (_HEART | _NOISE).items()}
_FLAGS |= {"duration_s": "--duration", "frequency_hz": "--frequency", "peak_to_peak_mv": "--peak-to-peak-mv"}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("out", metavar="OUT", help="the .csv file to write")
    parser.add_argument("--duration", metavar="S", type=float, default=30.0, help="seconds (default: 30)")
    parser.add_argument(
        "--rate", metavar="HZ", type=options.RATE, default=500.0, help="samples a second (default: 500)"
    )
    add_json(parser)
    heart = parser.add_argument_group("a heart")
    heart.add_argument("--person", metavar="NAME", help="start from one of the demo's people (default: normal)")
    heart.add_argument("--rhythm", metavar="NAME", help="sinus, af, vt and others; a wrong name lists them")
    heart.add_argument("--seed", metavar="N", type=int, default=0, help="another seed gives another signal")
    heart.add_argument("--lead", choices=("I", "II"), type=str.upper, help="default: I")
    for name, (flag, text) in (_HEART | _NOISE).items():
        heart.add_argument(flag, dest=name, metavar="X", type=float, help=text)
    bench = parser.add_argument_group("a bench waveform, in place of a heart")
    bench.add_argument("--shape", metavar="NAME", help="sine, square or triangle")
    bench.add_argument("--frequency", metavar="HZ", type=float, help="default: 1")
    bench.add_argument("--peak-to-peak-mv", metavar="X", type=float, help="default: 1")


def run(arguments: argparse.Namespace) -> int:
    from cardiophase.core.recording import Recording
    from cardiophase.files.csv_writer import check_replaceable, write_csv

    if Path(arguments.out).suffix.lower() not in (".csv", ".txt", ""):
        arguments.wrong_call(f"{printable(arguments.out)}: the signal is written as CSV, so name a .csv file")
    check_replaceable(Path(arguments.out))
    lead = "II" if arguments.lead == "II" else None
    try:
        recording = Recording(_bench(arguments) if arguments.shape else _heart(arguments), arguments.rate, lead=lead)
    except InputError as error:
        name, _, rest = str(error).partition(" ")
        arguments.wrong_call(f"{_FLAGS.get(name, name)} {rest}")
    write_csv(arguments.out, recording)
    if arguments.json:
        print_json({"file": arguments.out, "rate_hz": recording.rate_hz, "duration_s": recording.duration_s})
    else:
        print(
            f"Wrote {recording.duration_s:g} s at {recording.rate_hz:g} Hz to {printable(arguments.out)}.", flush=True
        )
    return 0


def _given(arguments: argparse.Namespace, *names: str) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(arguments, name)) is not None}


def _heart(arguments: argparse.Namespace) -> Floats:
    from cardiophase.generator import PEOPLE, generate

    if _given(arguments, "frequency", "peak_to_peak_mv"):
        raise InputError("--frequency and --peak-to-peak-mv need --shape")
    person = PEOPLE.get(arguments.person or "normal")
    if person is None:
        raise InputError(f"unknown person {arguments.person!r}; choose from {', '.join(PEOPLE)}")
    heart = replace(person.heart, **_given(arguments, "rhythm", *_HEART))
    noise = replace(person.noise, **_given(arguments, *_NOISE))
    taken = _given(arguments, "seed", "lead")
    return generate(heart, noise, duration_s=arguments.duration, rate_hz=arguments.rate, **taken).samples_mv


def _bench(arguments: argparse.Namespace) -> Floats:
    from cardiophase.generator import reference_signal

    if _given(arguments, "person", "rhythm", "lead", *_HEART, *_NOISE):
        raise InputError("--shape cannot be combined with the options of a heart")
    wave = {"frequency": 1.0, "peak_to_peak_mv": 1.0} | _given(arguments, "frequency", "peak_to_peak_mv")
    return reference_signal(
        arguments.shape,
        frequency_hz=wave["frequency"],
        peak_to_peak_mv=wave["peak_to_peak_mv"],
        duration_s=arguments.duration,
        rate_hz=arguments.rate,
    )

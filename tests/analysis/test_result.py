import dataclasses
import json
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import cardiophase
from cardiophase import Analysis, InputError, analyze, detect_beats
from cardiophase.analysis.inference.manifest import manifest
from cardiophase.analysis.result import Check, Message
from cardiophase.analysis.result.display import shown
from tests.support.hearts import RATE_HZ, codes, result, signal

KEYS = {
    "light", "reasons", "risk", "rhythm", "hands_swapped", "heart_rate_bpm", "beats_s", "beta_t", "beta_t_interval",
    "beta_t_gauss", "st_mv", "t_mv", "pr_ms", "qrs_ms", "qt_ms", "qtc_ms", "landmarks_ms", "waves", "fit_r",
    "qrs_shape", "sdnn_ms", "rmssd_ms", "stress_index",
}  # fmt: skip


def as_json(analysis):
    return json.loads(json.dumps(analysis.to_dict(), allow_nan=False))


@pytest.mark.parametrize("samples", [signal().samples_mv, np.zeros(5000), []], ids=["normal", "flat", "empty"])
def test_every_key_is_always_there_as_strict_json(samples):
    shown = as_json(analyze(samples, RATE_HZ))
    assert shown.keys() >= KEYS
    assert list(shown["landmarks_ms"]) == ["p_on", "p_off", "qrs_on", "qrs_off", "t_peak", "t_off"]
    assert list(shown["waves"]) == ["P", "Q", "R", "S", "ST", "T"]
    assert all(reason.keys() == {"code", "text"} for reason in shown["reasons"])


def test_a_normal_heart_is_green_with_every_figure():
    shown = as_json(result())
    assert (shown["light"], shown["reasons"], shown["rhythm"], shown["qrs_shape"]) == ("green", [], "sinus", "qRs")
    assert [key for key in KEYS if shown[key] is None] == []
    assert "get help" in shown["advice"]["text"]


def test_every_result_names_the_networks_and_the_rules():
    noise = np.random.default_rng(0).normal(size=5000)
    results = [result(), analyze(noise, RATE_HZ), analyze([], RATE_HZ)]
    assert [each.light for each in results] == ["green", "retry", "retry"]
    [algorithm] = {each.algorithm for each in results}
    hashes = dict(part.split(":") for part in algorithm.split())
    assert len(hashes.pop("rules")) == 6
    unused = ("skim", "lead_ii_polarity", "hidden_p", "two_leads")
    assert hashes == {name: entry["sha256"][:6] for name, entry in manifest().items() if name not in unused}


def test_a_changed_limit_changes_only_the_hash_of_the_rules():
    usual, restated, changed = (
        analyze([], RATE_HZ, limits=limits).algorithm for limits in (None, {"fast": 100.0}, {"fast": 101})
    )
    assert usual == restated != changed
    assert usual.partition("rules:")[0] == changed.partition("rules:")[0]


def test_a_result_stored_without_an_algorithm_opens():
    stored = as_json(result())
    assert Analysis.from_dict(stored, complete=True).algorithm == stored.pop("algorithm")
    assert Analysis.from_dict(stored, complete=True).algorithm is None


def test_the_result_is_frozen():
    with pytest.raises(dataclasses.FrozenInstanceError):
        result().light = "red"


def test_threads_agree_and_the_samples_are_left_alone():
    samples = signal().samples_mv
    before = samples.copy()
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda end: analyze(samples[:end], RATE_HZ), [5000, 15000] * 4))
    assert results == results[:2] * 4
    assert np.array_equal(samples, before)


@pytest.mark.parametrize("gain", [1e-6, 37.0, 1e6])
def test_an_unknown_gain_withholds_millivolts_and_changes_nothing_else(gain):
    known, unknown = result(), analyze(gain * signal().samples_mv, RATE_HZ, calibrated=False)
    assert (unknown.st_mv, unknown.t_mv, unknown.waves.R.amplitude_mv) == (None, None, None)
    assert unknown.light == "green"
    assert (unknown.beta_t, unknown.qt_ms) == pytest.approx((known.beta_t, known.qt_ms), rel=0.005)
    assert "uncalibrated" in codes(unknown.notes)


@pytest.mark.parametrize(("duration_s", "light"), [(8, "green"), (6, "retry")])
@pytest.mark.parametrize("rate_bpm", [52, 70, 95])
def test_eight_seconds_are_enough(duration_s, light, rate_bpm):
    assert result(duration_s=duration_s, rate_bpm=rate_bpm).light == light


@pytest.mark.parametrize(
    ("samples", "rate_hz", "cause"),
    [
        (np.zeros((2, 900)), 300, "one-dimensional"),
        ([0.0], 50, "50 Hz"),
        ([0.0], np.nan, "rate"),
        (["a"], 300, "numbers"),
    ],
)
@pytest.mark.parametrize("call", [analyze, detect_beats])
def test_a_wrong_call_names_its_cause(call, samples, rate_hz, cause):
    with pytest.raises(InputError, match=cause):
        call(samples, rate_hz)


@given(arrays(np.float64, st.integers(0, 60)), st.integers(1, 200), st.floats(100, 600), st.booleans())
def test_no_samples_raise_an_exception(pattern, repeats, rate_hz, tiled):
    samples = np.tile(pattern, repeats) if tiled else np.repeat(pattern, repeats)
    assert as_json(analyze(samples, rate_hz))["light"] != "green"


def test_a_real_hand_held_test(recordings):
    recording = cardiophase.read(recordings / "cinc2017" / "A00140.hea")
    analysis = analyze(recording.samples_mv, recording.rate_hz)
    assert (analysis.light, len(analysis.beats_s)) == ("green", 34)
    assert analysis.heart_rate_bpm == pytest.approx(67, abs=0.5)


def test_fibrillation_withholds_what_needs_sinus_beats():
    check = Check("long_pr", "PR interval", "yellow", 180, ">=", 220, "ms", met=False)
    figures = {"pr_ms": 180, "sdnn_ms": 90, "rmssd_ms": 120, "stress_index": 30}
    sinus = Analysis("red", (), Message("urgent", ""), rhythm="sinus", qrs_ms=88, checks=(check,), **figures)
    af = replace(sinus, rhythm="af")
    assert shown(sinus) == sinus
    assert shown(af) == replace(af, checks=(replace(check, value=None),), **dict.fromkeys(figures))


def test_a_figure_is_shown_as_its_check_rounded_it():
    check = Check("wide_qrs", "QRS duration", "yellow", 87, ">=", 120, "ms", met=False)
    assert shown(Analysis("green", (), Message("routine", ""), qrs_ms=87.5, checks=(check,))).qrs_ms == 87

"""Long records, read in windows."""

import json
from dataclasses import replace

import numpy as np
import pytest

from cardiophase import Analysis, Recording, analyze, read
from cardiophase.analysis.holter import spans
from cardiophase.analysis.result import Episode
from cardiophase.analysis.result.display import shown
from cardiophase.analysis.result.episodes import gravest, lasting_s
from cardiophase.core.stream import Stream
from tests.support.hearts import CALM, assert_same_beats, codes, eventful, long_record, result, signal


def test_a_test_has_no_episodes():
    found = result(rhythm="af").to_dict()
    assert (found["rhythm"], found["episodes"], found["holter"]) == ("af", [], None)


def test_each_beat_counts_once_and_only_a_window_is_held_at_a_time():
    made, asked, told = signal(duration_s=640, rate_hz=125, rate_bpm=60), [], []
    whole = Stream.of(Recording(-made.samples_mv, 125))
    stream = replace(whole, read=lambda start, stop: asked.append(stop - start) or whole.read(start, stop))
    found = analyze(stream, on_progress=told.append)
    assert (found.light, found.episodes, found.hands_swapped) == ("green", (), True)
    assert found.heart_rate_bpm == pytest.approx(60, abs=0.5)
    assert_same_beats(found.beats_s, made.beats_s, end_s=639.9)
    assert np.diff(found.beats_s).min() > 0.5
    assert sum(period.beats for period in found.holter.periods) == len(found.beats_s)
    assert found.curves.trace[np.round(made.beats_s[1:-1] * found.curves.rate_hz).astype(int)].min() > 0.5
    assert max(asked) <= 55 * 125
    assert (told == sorted(told), told[-1]) == (True, 1)


def test_episodes_are_timed_named_and_raise_the_light():
    _, found = eventful()
    fibrillation, run, pause = found.episodes
    assert codes(found.episodes) == ["atrial_fibrillation", "ventricular_tachycardia", "pause"]
    assert (fibrillation.start_s, fibrillation.end_s) == pytest.approx((100, 220), abs=6)
    assert 250 < run.start_s < run.end_s < 270
    assert pause.end_s - pause.start_s == pytest.approx(3.6, abs=0.2)
    assert (found.light, found.act, set(codes(found.reasons))) == ("red", "now", set(codes(found.episodes)))
    assert codes(found.statements)[0] == "sinus_rhythm"
    assert "Atrial fibrillation for part of the time." in found.interpretation
    assert shown(found).pr_ms == pytest.approx(160, abs=20)
    assert sum(it.fibrillation_s for it in found.holter.periods) == pytest.approx(120, abs=10)
    assert Analysis.from_dict(json.loads(json.dumps(found.to_dict(), allow_nan=False)), complete=True) == found


@pytest.mark.parametrize(
    ("length_s", "heart", "code", "light", "act"),
    [
        (30, {"rhythm": "af", "rate_bpm": 90}, "atrial_fibrillation", "red", "today"),
        (90, {"rhythm": "af", "rate_bpm": 135}, "atrial_fibrillation", "red", "now"),
        (60, {"rhythm": "complete-block", "rate_bpm": 36}, "complete_block", "red", "now"),
        (120, {"rate_bpm": 37}, "very_slow", "yellow", "week"),
        (120, {"st_mv": -0.3}, "st_shift", "red", "now"),
        (170, {"rhythm": "flutter"}, "unusual_rhythm", "yellow", "week"),
    ],
)
def test_what_comes_and_goes_is_judged_by_its_own_gravity(length_s, heart, code, light, act):
    found = analyze(long_record((314, length_s, heart)))
    assert (codes(found.episodes), found.light, found.act) == ([code], light, act)
    assert "passing" in codes(found.notes)


def test_a_pause_across_two_windows_is_one_but_a_jolt_is_none():
    samples_mv, hiss_mv = long_record().samples_mv.copy(), CALM.draw(14 * 125, 125, np.random.default_rng(0))
    samples_mv[203 * 125 : 217 * 125] = hiss_mv
    samples_mv[400 * 125 : 407 * 125] = hiss_mv[: 7 * 125] + 3 * np.exp(-np.arange(7 * 125) / 250)
    pause, jolt = analyze(samples_mv, 125).episodes
    assert (pause.code, pause.start_s, pause.end_s) == ("pause", pytest.approx(203, abs=1), pytest.approx(217, abs=1))
    assert jolt.code == "beats_stopped"


def test_a_record_that_is_mostly_noise_is_not_green():
    samples_mv = long_record().samples_mv.copy()
    samples_mv[200 * 125 :] = np.random.default_rng(0).normal(0, 0.5, 440 * 125)
    found = analyze(samples_mv, 125)
    assert (found.light, found.heart_rate_bpm, found.statements) == ("retry", None, ())
    assert found.readable_s == pytest.approx(200, abs=30)
    assert "partly_unread" in codes(found.notes)


@pytest.mark.parametrize("level", [0, np.nan, np.inf])
def test_a_record_of_nothing_is_a_retry(level):
    found = analyze(np.full(640 * 100, level), 100)
    assert (found.light, codes(found.reasons)[0], found.episodes) == ("retry", "no_signal", ())


def test_the_fibrillation_of_a_real_record_is_found(recordings):
    found = analyze(read(recordings / "mitdb" / "201"))
    assert lasting_s(found.episodes, "atrial_fibrillation") == pytest.approx(606, rel=0.08)
    assert found.rhythm == "af"


def test_many_episodes_of_one_kind_hide_no_other():
    runs = [Episode("ventricular_tachycardia", 10 * k, 11 * k) for k in range(9)]
    chosen = gravest([Episode("from_a_later_release", 0, 1), *runs, Episode("very_slow", 0, 60)], 4)
    assert chosen == [runs[8], runs[7], Episode("very_slow", 0, 60), Episode("from_a_later_release", 0, 1)]


def test_overlapping_spans_count_once():
    others_s = np.array([[4.0, 6], [1, 3], [2, 3.5]])
    assert spans.overlap_s(np.array([[0.0, 10], [3, 5], [7, 8]]), others_s).tolist() == [4.5, 1.5, 0]


def test_a_minute_of_fibrillation_is_not_lost_in_a_test_of_five():
    found = analyze(long_record((100, 60, {"rhythm": "af"}), duration_s=300))
    assert (found.light, [episode.code for episode in found.episodes]) == ("red", ["atrial_fibrillation"])
    assert analyze(long_record((100, 60, {"rhythm": "ventricular-ectopics"}), duration_s=300)).holter is None

"""The suites' arithmetic, on answers whose score is known."""

import json

import numpy as np
import pytest

from benchmarks import detection, groups, screening, speed, stability, survival
from benchmarks.figures import json_line, share, with_intervals
from benchmarks.intervals import marked_intervals_ms
from benchmarks.run import Run
from benchmarks.systems import System
from training import records
from training.records import BeatMarks


def marks(samples, symbols, flutter=()):
    return BeatMarks(np.array(samples), np.array(list(symbols)), np.reshape(flutter, (-1, 2)))


def answering(analyze, **settings):
    return Run(System(None, analyze), **settings)


def test_a_beat_counts_once_within_150_ms_and_not_at_all_in_flutter():
    truth = marks([1000, 2000, 3000, 4000], "NNNN", [5000, 6000])
    assert detection.count_beats([1054, 1990, 2010, 3055, 5500], truth) == (2, 4, 4)
    assert detection.count_beats([], truth) == (0, 0, 4)


def test_ventricular_beats_missed_invented_and_fused_count_as_the_standard_says():
    truth = marks([360, 720, 1080, 1440, 1800], "VVVNF")
    said = {1: "ventricular", 2: "normal", 4: "ventricular", 5: "ventricular", 6: "ventricular"}
    counts = detection.count_labels(list(said), list(said.values()), truth)
    assert [counts[f"ventricular {what}"] for what in ("marked", "right", "said")] == [3, 1, 3]


def test_an_interval_needs_three_marked_beats():
    beat = [("p", 0.0, 0.05, 0.1), ("N", 0.16, 0.2, 0.25), ("t", 0.4, 0.5, 0.56)]
    assert marked_intervals_ms(beat * 3) == pytest.approx({"pr": 160, "qrs": 90, "qt": 400})
    assert list(marked_intervals_ms(beat * 2 + beat[1:])) == ["qrs", "qt"]


def test_the_bootstrap_gives_the_binomial_interval_and_draws_people_whole():
    def interval(flags, people):
        return with_intervals(lambda rows: {"share": share(flags[rows])}, people, 2000, 0)["ci95"]["share"]

    flags = np.arange(400) % 2 == 0
    assert interval(flags, np.arange(400)) == pytest.approx([45.1, 54.9], abs=0.6)
    assert interval(flags, np.arange(400) % 100) == pytest.approx([40.2, 59.8], abs=1.2)


def test_figures_are_split_by_the_sex_and_age_that_the_labels_give():
    people = [("F", "39"), ("female", "40"), ("M", "300"), ("", "")]
    rows = [{"record": str(k), "person": str(k // 2), "sex": sex, "age": age} for k, (sex, age) in enumerate(people)]
    kinds = np.array(["well", "ill", "well", "well"])
    figures = groups.overall_and_by_group(Run(resamples=0), rows, lambda chosen: {"who": chosen.tolist()}, kinds)
    assert (figures["who"], figures["people"]) == ([0, 1, 2, 3], 2)
    members = {name: group["who"] for name, group in figures["by"].items()}
    assert members == {"female": [0, 1], "male": [2], "under_40": [0], "40_to_64": [1], "65_and_over": [2]}
    assert figures["by"]["male"]["counts"] == {"ill": 0, "well": 1}


def test_the_auc_counts_a_tie_as_half_and_needs_both_kinds():
    assert screening.auc(np.array([3.0, 1.0, 2.0]), np.array([2.0, 4.0])) == 0.75
    assert np.isnan(screening.auc(np.array([1.0]), np.array([])))


def test_a_line_is_strict_json():
    line = json_line({"none": np.nan, "count": np.int64(3), "ci95": {"f1": [np.float64(0.123456), np.inf]}})
    assert json.loads(line) == {"none": None, "count": 3, "ci95": {"f1": [0.1235, None]}}


def test_a_system_that_never_answers_scores_nothing(recordings):
    run = answering(lambda *_: {"light": "retry", "rhythm": "sinus", "risk": None}, every=15, resamples=0)
    rhythm, light = screening.rhythm(run), screening.light(run)
    assert (rhythm["f1"], rhythm["sinus_green"], rhythm["readable_retry"]) == (0, 0, 100)
    assert (light["ptbxl_risk_auc"], light["ptbxl_retry"]) == (0.5, 100)
    assert stability.retest(run)["beta_t_median_change"] == 1


def test_the_finger_sensor_changes_the_record_and_is_the_same_each_time(recordings):
    path = recordings / "ptbxl" / records.labels("ptbxl", "test")[0]["record"]
    first, again, other = (screening._analyze_from_fingers(Run(seed=seed), path) for seed in (0, 0, 1))
    assert first == again != other
    assert first["t_mv"] is None
    assert Run().analyze(path)["t_mv"]


@pytest.mark.parametrize(
    ("analyze", "fault"), [(lambda *_: 1 / 0, "ZeroDivisionError"), (lambda *_: {"beta_t": np.nan}, "JSON")]
)
def test_survival_names_an_exception_and_loose_json(recordings, analyze, fault):
    figures = survival.survival(answering(analyze, every=3000))
    assert figures["failed"] == figures["records"] == 3
    assert fault in figures["faults"]["A00002"]


@pytest.mark.parametrize("power", [1, 2])
def test_scaling_finds_the_exponent(monkeypatch, power):
    spent = []
    monkeypatch.setattr(speed, "perf_counter", lambda: sum(spent))
    run = answering(lambda samples_mv, _: spent.append(len(samples_mv) ** power), every=100)
    assert speed.scaling(run)["exponent"] == pytest.approx(power, abs=0.01)

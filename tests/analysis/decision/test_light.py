import re
from pathlib import Path

import numpy as np
import pytest

from cardiophase import InputError, analyze, read
from cardiophase.analysis.decision.light import judge
from cardiophase.analysis.decision.limits import limits_with
from cardiophase.analysis.decision.rule_inputs import RuleInputs, Scores
from cardiophase.analysis.decision.rules import RULES
from cardiophase.analysis.inference.manifest import manifest
from cardiophase.analysis.inference.runner import shipped_model
from cardiophase.generator import PEOPLE, Noise, generate
from cardiophase.generator.noise import band_noise
from tests.support.hearts import CALM, RATE_HZ, assert_same_beats, codes, result, signal

TIME_S = np.arange(30 * RATE_HZ) / RATE_HZ
HISS = CALM.draw(len(TIME_S), RATE_HZ, np.random.default_rng(0))

RED = {
    "very_fast": [{"rate_bpm": 153}, {"rate_bpm": 200, "rhythm": "junctional"}, {"rate_bpm": 155, "rhythm": "flutter"}],
    "very_slow": [{"rate_bpm": 39}, {"rate_bpm": 30}],
    "wide_and_fast": [{"rate_bpm": 125, "qrs_ms": 140}],
    "ventricular_tachycardia": [
        *({"rhythm": "vt", "rate_bpm": rate} for rate in (110, 180, 250)),
        {"rhythm": "vt-run"},
        {"rhythm": "torsades", "rate_bpm": 220},
    ],
    "complete_block": [{"rhythm": "complete-block", "rate_bpm": rate} for rate in (32, 45, 55)],
    "high_grade_block": [{"rhythm": "mobitz-2", "rate_bpm": 80}, {"rhythm": "two-to-one-block", "rate_bpm": 110}],
    "pause": [{"rhythm": "pause"}, {"rhythm": "pause", "duration_s": 12}],
    "atrial_fibrillation": [{"rhythm": "af", "rate_bpm": rate} for rate in (55, 80, 130)],
    "marked_st_shift": [{"st_mv": -0.22}, {"st_mv": 0.22}, {"st_mv": 0.5, "t_mv": 0.6}],
    "very_long_qt": [{"qtc_ms": 540}],
}
YELLOW = {
    "fast": [{"rate_bpm": 104}],
    "slow": [{"rate_bpm": 47}],
    "dropped_beats": [{"rhythm": "mobitz-1", "rate_bpm": 80}],
    "frequent_ectopics": [{"rhythm": name} for name in ("atrial-ectopics", "ventricular-ectopics", "bigeminy")],
    "wide_qrs": [{"qrs_ms": 135}],
    "no_p_waves": [{"rhythm": "junctional"}],
    "long_pr": [{"pr_ms": 260}],
    "inverted_t": [{"t_mv": -0.25}],
    "st_shift": [{"st_mv": -0.13}, {"st_mv": 0.14}],
}


def cases(light, table):
    return [pytest.param(light, code, heart, id=f"{code} {heart}") for code in table for heart in table[code]]


@pytest.mark.parametrize("calibrated", [True, False])
@pytest.mark.parametrize(("light", "code", "heart"), cases("red", RED) + cases("yellow", YELLOW))
def test_each_rule_gives_its_light_and_says_why_with_or_without_a_gain(light, code, heart, calibrated):
    found = analyze(signal(**heart).samples_mv * (1 if calibrated else 317), RATE_HZ, calibrated=calibrated)
    if not calibrated and code == "st_shift":
        code = "st_ratio"
    if not calibrated and code == "marked_st_shift":
        code = "marked_st_ratio"
    assert found.light == light
    assert code in codes(found.reasons)
    if light == "red":
        calm = code == "atrial_fibrillation" and heart["rate_bpm"] <= 110
        assert (found.advice.code, found.act) == (("doctor", "today") if calm else ("urgent", "now"))
    else:
        assert (found.advice.code, found.act) in (("repeat", None), ("doctor", "week"))
    assert int(3 * found.risk) == ("green", "yellow", "red").index(light)


@pytest.mark.parametrize("rate_bpm", [52, 60, 75, 90, 98])
@pytest.mark.parametrize("duration_s", [8, 30])
def test_an_ordinary_heart_is_green(rate_bpm, duration_s):
    found = result(rate_bpm=rate_bpm, duration_s=duration_s)
    assert (found.light, found.rhythm, found.reasons) == ("green", "sinus", ())
    assert "get help" in found.advice.text


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("rhythm", "rate_bpm"), [("flutter", 75), ("flutter", 100), ("junctional", 58), ("vf", 70)])
def test_a_wrong_rhythm_at_an_ordinary_rate_is_never_green(rhythm, rate_bpm, seed):
    assert result(rhythm=rhythm, rate_bpm=rate_bpm, seed=seed).light != "green"


@pytest.mark.parametrize("lasting_s", [3, 6, 15])
def test_an_episode_of_ventricular_fibrillation_is_not_cut_out_as_noise(lasting_s):
    samples = signal().samples_mv
    samples[5000 : 5000 + lasting_s * RATE_HZ] = signal(rhythm="vf", duration_s=lasting_s).samples_mv
    assert analyze(samples, RATE_HZ).light in ("red", "retry")


def test_large_fast_waves_in_place_of_beats_are_never_green():
    samples = signal().samples_mv
    samples[5000:7500] = 0.6 * np.sin(2 * np.pi * 4.5 * TIME_S[:2500]) + HISS[:2500]
    assert analyze(samples, RATE_HZ).light in ("red", "retry")


@pytest.mark.parametrize(
    "samples",
    [
        np.zeros(len(TIME_S)),
        HISS,
        np.sin(2 * np.pi * 50 * TIME_S) + HISS,
        *(np.sin(2 * np.pi * hz * TIME_S) for hz in (1, 1.3, 5)),
        np.sign(np.sin(2 * np.pi * 1.2 * TIME_S + 0.1)) + HISS,
        TIME_S % 1 + HISS,
        np.exp(-np.minimum(((TIME_S % 0.85 - 0.4) / 0.015) ** 2, 50)) + HISS,
        *(band_noise(len(TIME_S), RATE_HZ, low, 8 * low, np.random.default_rng(1)) for low in (0.5, 2, 10)),
    ],
    ids=range(12),
)
def test_what_is_no_ecg_is_never_green(samples):
    assert analyze(samples, RATE_HZ).light != "green"


def bumps(at_s, height_mv, sigma_s):
    return height_mv * np.exp(-0.5 * np.minimum(((TIME_S[:, None] - at_s) / sigma_s) ** 2, 900)).sum(axis=1)


def beats(at_s, width=1.0, t_mv=0.3):
    """Drawn without the generator, which the networks learned from."""
    qrs = bumps(at_s, 1, 0.009 * width) + bumps(at_s + 0.026 * width, -0.2, 0.007 * width)
    return qrs + bumps(at_s + 0.3, t_mv, 0.048)


def p_waves(every_s):
    return bumps(np.arange(0.3, 30, every_s), 0.12, 0.02)


def wave(hz):
    return np.sin(2 * np.pi * hz * TIME_S)


@pytest.mark.parametrize(
    ("code", "samples"),
    [
        ("complete_block", beats(np.arange(0.5, 30, 1.29), 2.2, -0.3) + p_waves(0.82)),
        ("high_grade_block", beats(np.arange(0.46, 30, 3 * 0.47)) + p_waves(0.47)),
        ("ventricular_waves", wave(2.2) + 0.25 * wave(4.4)),
        ("ventricular_waves", wave(3.8) * (0.25 + np.abs(wave(0.17)))),
    ],
    ids=["wide escape beats hide P waves", "3:1 with a P wave in T", "no QRS left", "twisting"],
)
def test_other_shapes_of_the_gravest_rhythms_are_red(code, samples):
    found = analyze(samples + HISS, RATE_HZ)
    assert (found.light, found.reasons[0].code, found.rhythm) == ("red", code, "other")


@pytest.mark.parametrize("ratio", [3, 4])
@pytest.mark.parametrize("height_mv", [0.12, 0.25])
def test_a_sawtooth_flutter_at_an_ordinary_rate_is_not_green(ratio, height_mv):
    samples = beats(np.arange(0.43, 30, 0.2 * ratio)) + height_mv * (5 * TIME_S % 1)
    assert analyze(samples + HISS, RATE_HZ).light != "green"


@pytest.mark.parametrize("rate_bpm", [51, 99])
def test_a_rate_just_inside_the_limits_is_no_other_rhythm(rate_bpm):
    samples = beats(np.arange(0.45, 30, 60 / rate_bpm)) + p_waves(60 / rate_bpm)
    assert not {"unusual_rhythm", "fast", "slow"} & set(codes(analyze(samples + HISS, RATE_HZ).reasons))


def test_a_steady_sine_at_the_rate_of_a_tachycardia_is_no_heart():
    assert analyze(wave(3) + HISS, RATE_HZ).light == "retry"


def silenced(start_s, end_s):
    made = signal(Noise())
    last_s, next_s = made.beats_s[made.beats_s < start_s][-1], np.r_[made.beats_s[made.beats_s > end_s], 99][0]
    return made.samples_mv * ((last_s + 0.5 > TIME_S) | (next_s - 0.3 < TIME_S)) + HISS


def test_a_long_pause_is_red_but_a_slip_as_long_is_forgiven():
    samples = silenced(10, 15)
    assert codes(analyze(samples, RATE_HZ).reasons)[0] == "pause"
    samples[10 * RATE_HZ : 15 * RATE_HZ] += 2 * np.sin(2 * np.pi * 50 * TIME_S[: 5 * RATE_HZ])
    assert analyze(samples, RATE_HZ).light == "green"


def test_beats_that_stop_before_the_end_are_not_green():
    assert "beats_stopped" in codes(analyze(silenced(22, 30), RATE_HZ).reasons)


def test_beats_that_start_late_are_not_green():
    samples = beats(np.arange(6.46, 30, 0.8)) + bumps(np.arange(6.3, 30, 0.8), 0.12, 0.02)
    assert codes(analyze(samples + HISS, RATE_HZ).reasons)[0] == "beats_stopped"


@pytest.mark.parametrize(("start_s", "end_s"), [(0, 9), (10, 21), (19, 30)])
def test_p_waves_are_not_taken_for_beats_while_the_ventricles_stand_still(start_s, end_s):
    due_s = np.arange(0.46, 30, 0.8)
    conducted_s = due_s[(due_s < start_s) | (due_s > end_s)]
    found = analyze(beats(conducted_s) + bumps(due_s - 0.16, 0.17, 0.016) + HISS, RATE_HZ)
    assert_same_beats(found.beats_s, conducted_s)
    assert found.light == "red"


def test_a_pause_is_not_forgiven_for_a_tremor_too_small_to_hide_a_beat():
    tremor = 0.12 * band_noise(len(TIME_S), RATE_HZ, 15, 60, np.random.default_rng(2)) * (np.abs(TIME_S - 12.5) < 2)
    assert "beats_stopped" in codes(analyze(silenced(10, 15) + tremor, RATE_HZ).reasons)


@pytest.mark.parametrize(("every_s", "found_block"), [(1.08, False), (0.54, True)])
def test_a_blocked_p_wave_is_seen_on_the_way_down_of_t(every_s, found_block):
    found = analyze(beats(np.arange(0.46, 30, 1.08), t_mv=0.35) + p_waves(every_s) + HISS, RATE_HZ)
    assert next(check.met for check in found.checks if check.code == "possible_block") == found_block


def test_slow_escape_beats_that_take_over_at_the_end_are_not_green():
    calm_s = np.arange(0.46, 24, 0.7)
    escapes = -1.5 * beats(np.arange(calm_s[-1] + 1.55, 30, 1.5), 3, -0.3)
    found = analyze(beats(calm_s) + bumps(calm_s - 0.16, 0.12, 0.02) + escapes + HISS, RATE_HZ)
    assert "dropped_beats" in codes(found.reasons)


def test_a_few_seconds_of_racing_are_named_as_such():
    calm_s = np.r_[np.arange(0.46, 10, 0.8), np.arange(14.9, 30, 0.8)]
    samples = beats(np.r_[calm_s, np.arange(9.8, 14, 0.34)], t_mv=0.2) + bumps(calm_s - 0.16, 0.12, 0.02)
    found = codes(analyze(samples + HISS, RATE_HZ).reasons)
    assert "fast_run" in found
    assert "dropped_beats" not in found


@pytest.mark.parametrize("scale", [0.001, 1000])
@pytest.mark.parametrize(("st_mv", "light"), [(0.02, "green"), (-0.25, "red")])
def test_volts_or_microvolts_given_as_millivolts_get_the_right_light_and_no_levels(scale, st_mv, light):
    found = analyze(signal(st_mv=st_mv).samples_mv * scale, RATE_HZ)
    assert (found.light, found.st_mv, found.t_mv) == (light, None, None)
    assert "uncalibrated" in codes(found.notes)


def test_a_retry_says_how_to_do_better_and_to_get_help():
    found = analyze(np.sin(2 * np.pi * 50 * TIME_S) + HISS, RATE_HZ)
    assert (found.light, found.risk) == ("retry", None)
    assert "charger" in found.reasons[0].text
    assert "get help" in found.advice.text


@pytest.mark.parametrize(
    ("name", "light", "rhythm", "reason"),
    [
        ("normal", "green", "sinus", None),
        ("symmetric-t", "yellow", "sinus", "symmetric_t"),
        ("st-depression", "red", "sinus", "marked_st_shift"),
        ("fibrillation", "red", "af", "atrial_fibrillation"),
        ("shaky-hands", "green", "sinus", None),
    ],
)
def test_the_simulated_people_get_their_lights(name, light, rhythm, reason):
    found = analyze(generate(PEOPLE[name].heart, PEOPLE[name].noise).samples_mv, RATE_HZ)
    assert (found.light, found.rhythm) == (light, rhythm)
    assert reason in codes(found.reasons) if reason else not found.reasons


def test_symmetry_alone_is_a_rule_only_where_a_clinic_switches_it_on():
    samples = signal(beta_t=1.0, t_mv=0.35).samples_mv
    usual = analyze(samples, RATE_HZ)
    assert usual.light == "green"
    assert "symmetric_t_wave" not in codes(usual.checks)
    found = analyze(samples, RATE_HZ, limits={"symmetric_t_wave": 0.9})
    assert (found.light, codes(found.reasons)) == ("yellow", ["symmetric_t_wave"])
    assert found.statements[-1].text == "Symmetric T wave."
    assert found.algorithm != usual.algorithm
    assert analyze(samples, RATE_HZ, limits={"symmetric_t_wave": 1.1}).light == "green"
    assert analyze(samples, RATE_HZ, limits={"symmetric_t_wave": 0.9}, after_load=True).light == "green"


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(("hz", "usual_mv", "rate_bpm"), [(4, 0.8, 70), (5, 0.8, 70), (4, 2.5, 54), (5, 2.5, 80)])
def test_a_hand_that_shakes_evenly_is_not_red(hz, usual_mv, rate_bpm, seed):
    rng = np.random.default_rng(seed)
    turns = np.cumsum(hz * (1 + 0.03 * band_noise(len(TIME_S), RATE_HZ, 0.1, 1, rng))) / RATE_HZ
    size_mv = usual_mv * np.exp(0.3 * band_noise(len(TIME_S), RATE_HZ, 0.1, 1, rng))
    heart = signal(rate_bpm=rate_bpm, seed=seed).samples_mv
    assert analyze(heart + size_mv * np.sin(2 * np.pi * turns), RATE_HZ).light != "red"


def test_a_tachycardia_of_one_shape_is_red_though_its_pace_is_uneven(recordings):
    holter = read(recordings / "vfdb" / "421")
    found = analyze(holter.samples_mv[348_961:356_461], holter.rate_hz)
    assert (found.light, codes(found.statements)) == ("red", ["ventricular_waves"])


def test_a_few_jolts_do_not_withhold_the_result_of_nine_minutes():
    samples, rng = signal(duration_s=540).samples_mv, np.random.default_rng(0)
    for start in np.array([70, 200, 333, 470]) * RATE_HZ:
        samples[start : start + 3 * RATE_HZ] += 2 * band_noise(3 * RATE_HZ, RATE_HZ, 4, 5, rng)
    found = analyze(samples, RATE_HZ)
    assert (found.light, found.rhythm) == ("green", "sinus")
    assert len(found.artefacts_s) >= 4


def test_a_clinic_can_move_a_limit_and_sees_it_beside_the_value():
    samples = signal(rate_bpm=46).samples_mv
    found = analyze(samples, RATE_HZ, limits={"slow": 45})
    slow = next(check for check in found.checks if check.code == "slow")
    assert (found.light, slow.limit, round(slow.value), slow.met) == ("green", 45, 46, False)
    with pytest.raises(InputError, match="slwo"):
        analyze(samples, RATE_HZ, limits={"slwo": 45})


@pytest.mark.parametrize(
    ("heart", "light"),
    [
        ({"rate_bpm": 118}, "green"),
        ({"rate_bpm": 118, "rhythm": "junctional"}, "yellow"),
        ({"rate_bpm": 118, "st_mv": -0.25}, "red"),
        ({"rate_bpm": 160}, "red"),
    ],
)
def test_after_load_only_a_sinus_rate_is_excused(heart, light):
    assert analyze(signal(**heart).samples_mv, RATE_HZ, after_load=True).light == light


@pytest.mark.parametrize("sign", [1, -1])
def test_another_lead_is_noted_and_never_turned_over(sign):
    found = analyze(sign * signal().samples_mv, RATE_HZ, lead="aVR")
    assert "other_lead" in codes(found.notes)
    assert not found.hands_swapped
    assert found.t_mv == pytest.approx(sign * 0.3, abs=0.03)


@pytest.mark.parametrize("rule", [rule for rule in RULES if rule.basis != "network"], ids=lambda rule: rule.code)
@pytest.mark.parametrize("noisy_score", [0, 100])
def test_no_network_can_overrule_a_rule_on_a_clean_trace(rule, noisy_score):
    value = rule.limit + (0.001 if ">" in rule.relation else -0.001)
    decision = judge(
        {rule.code: value},
        RuleInputs(scores=Scores(noisy=noisy_score), noise=0.05),
        limits_with({rule.code: rule.limit}),
    )
    assert (decision.light, codes(decision.reasons)) == (rule.light, [rule.code])


def test_every_rule_has_a_code_of_its_own_and_supersedes_only_rules():
    known = {rule.code for rule in RULES}
    assert len(known) == len(RULES)
    assert {code for rule in RULES for code in rule.supersedes} <= known
    assert [rule.light for rule in RULES] == sorted(rule.light for rule in RULES)  # red before yellow


def test_each_beat_is_labelled_and_counted():
    found = result(rhythm="ventricular-ectopics")
    early = np.r_[False, np.diff(found.beats_s) < 0.6]
    assert list(found.beat_labels[1:]) == np.where(early, "ventricular", "normal")[1:].tolist()
    assert found.beat_counts.ventricular == found.beat_labels.count("ventricular") >= 6
    assert result(rhythm="atrial-ectopics").beat_counts.supraventricular in (5, 6, 7)
    assert result(rhythm="af").beat_counts.supraventricular == 0


def test_the_networks_together_stay_under_a_megabyte():
    assert sum(len(shipped_model(name)) for name in manifest()) < 1_000_000


def test_the_manual_gives_every_rule_with_its_light_and_limit():
    manual = (Path(__file__).parents[3] / "docs" / "light.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| `(\w+)` \| (red|yellow) \| (\S+) \|", manual, re.MULTILINE)
    assert rows == [(rule.code, rule.light, f"{rule.limit:g}") for rule in RULES]


@pytest.mark.parametrize(
    ("code", "released"),
    [
        ("atrial_fibrillation", 45),
        ("possible_fibrillation", 20),
        ("changed_repolarisation", 26),
        ("unusual_rhythm", 70),
    ],
)
def test_a_limit_that_release_0_1_allowed_is_still_allowed(code, released):
    least, most = next(rule.allowed_range for rule in RULES if rule.code == code)
    assert least <= released / 4
    assert most >= 4 * released


@pytest.mark.parametrize("seed", range(3))
def test_ventricular_fibrillation_in_a_clean_trace_is_no_tremor(seed):
    samples = silenced(10, 16)
    samples[5300:7800] += signal(Noise(), rhythm="vf", duration_s=5, seed=seed).samples_mv
    assert analyze(samples, RATE_HZ).light == "red"

"""What a second lead adds to a result, and what it may never take away."""

from dataclasses import replace

import numpy as np
import pytest

from cardiophase import Analysis, InputError, Recording, analyze
from cardiophase.analysis.followup.second_lead import second_lead_could_help
from cardiophase.analysis.localised import localised
from cardiophase.core.translation import catalogue
from cardiophase.generator import PEOPLE, Heart, Noise, generate
from tests.support.hearts import CALM, codes

INFERIOR = PEOPLE["inferior-change"].heart
BORDERLINE = Heart(t_mv=0.09, inferior_t_mv=0.25)


def lead(name, heart=Heart(), noise=CALM, *, rate_hz=250, seed=0, duration_s=20):  # noqa: B008 (frozen)
    made = generate(heart, noise, duration_s=duration_s, rate_hz=rate_hz, seed=seed, lead=name)
    return Recording(made.samples_mv, rate_hz)


def both(heart, **options):
    return analyze(lead("I", heart), lead_ii=lead("II", heart), **options)


def without_second_lead(result):
    notes = tuple(note for note in result.notes if not note.code.startswith("lead_ii_"))
    return replace(result, lead_ii=None, notes=notes, algorithm=None)


def test_one_lead_names_no_rule_or_network_of_the_second():
    alone = analyze(lead("I"))
    assert alone.to_dict()["lead_ii"] is None
    assert {"changed_in_two_leads", "hidden_p_waves", "flutter_waves"}.isdisjoint(codes(alone.checks))
    assert alone.algorithm == analyze(lead("I"), limits={"changed_in_two_leads": 20}).algorithm
    assert "two_leads:" in both(Heart()).algorithm
    assert "two_leads:" not in alone.algorithm


def test_a_usual_heart_stays_green_and_its_second_lead_is_measured():
    result = both(Heart())
    assert (result.light, result.lead_ii.status, result.notes) == ("green", "used", ())
    assert (result.t_mv, result.lead_ii.t_mv) == pytest.approx((0.3, 0.375), abs=0.02)
    assert result.lead_ii.heart_rate_bpm == pytest.approx(70, abs=1)
    assert result.lead_ii.curves.beat.level.max() == pytest.approx(1.3, abs=0.1)


@pytest.mark.parametrize("seed", range(3))
def test_only_the_second_lead_finds_an_inferior_change(seed):
    first, second = (lead(name, INFERIOR, PEOPLE["inferior-change"].noise, seed=seed) for name in ("I", "II"))
    result = analyze(first, lead_ii=second)
    assert analyze(first).light == "green"
    assert (result.light, result.act, codes(result.reasons)) == ("yellow", "week", ["changed_in_two_leads"])
    assert (result.lead_ii.found, result.lead_ii.inverted) == (("changed_in_two_leads",), False)
    assert codes(result.statements) == ["sinus_rhythm", "changed_in_two_leads"]


@pytest.mark.parametrize("heart", [Heart(), INFERIOR])
def test_its_own_rate_gain_and_direction_change_nothing(heart):
    plain, other = both(heart), lead("II", heart, rate_hz=500)
    turned = analyze(lead("I", heart), lead_ii=Recording(-340 * other.samples_mv, 500, calibrated=False))
    assert (turned.light, turned.reasons) == (plain.light, plain.reasons)
    assert turned.risk == pytest.approx(plain.risk, abs=0.03)
    assert (turned.lead_ii.inverted, turned.lead_ii.t_mv, turned.t_mv) == (True, None, plain.t_mv)
    assert "lead_ii_inverted" in codes(turned.notes)


@pytest.mark.parametrize("heart", [Heart(), BORDERLINE, Heart(rhythm="af")], ids=["green", "yellow", "red"])
@pytest.mark.parametrize(
    "second",
    [
        Recording(np.empty(0), 250),
        Recording(np.full(5000, np.nan), 250),
        Recording(np.zeros(5000), 250),
        Recording(np.random.default_rng(0).normal(0, 0.3, 5000), 250),
        lead("II", INFERIOR, duration_s=4),
        lead("II", INFERIOR, Noise(tremor_mv=0.6, drift_mv=1)),
    ],
    ids=["empty", "missing", "flat", "noise", "short", "shaky"],
)
def test_a_poor_second_lead_leaves_the_result_of_the_first(heart, second):
    result = analyze(lead("I", heart), lead_ii=second)
    assert (result.lead_ii.status, result.lead_ii.heart_rate_bpm) == ("poor", None)
    assert "lead_ii_poor" in codes(result.notes)
    assert without_second_lead(result) == without_second_lead(analyze(lead("I", heart)))


@pytest.mark.parametrize("gain", [1, -0.5])
@pytest.mark.parametrize("heart", [Heart(), BORDERLINE])
def test_lead_i_again_is_noticed_and_not_used(heart, gain):
    again = Recording(gain * lead("I", heart, seed=5).samples_mv, 250)
    result = analyze(lead("I", heart), lead_ii=again)
    assert (result.lead_ii.status, codes(result.notes)) == ("same_as_lead_i", ["lead_ii_same_as_lead_i"])
    assert without_second_lead(result) == without_second_lead(analyze(lead("I", heart)))


def test_a_usual_second_lead_clears_a_doubtful_score():
    alone, result = analyze(lead("I", BORDERLINE)), both(BORDERLINE)
    assert (codes(alone.reasons), second_lead_could_help(alone)) == (["changed_repolarisation"], True)
    assert (result.light, result.lead_ii.cleared) == ("green", ("changed_repolarisation",))
    assert (codes(result.statements), codes(result.notes)) == (["sinus_rhythm"], ["lead_ii_cleared"])


@pytest.mark.parametrize(
    "heart",
    [
        *(Heart(rhythm=name) for name in ("af", "mobitz-2", "pause", "vt-run", "bigeminy", "junctional")),
        *(Heart(rhythm="vt", rate_bpm=190), Heart(rate_bpm=45), Heart(st_mv=-0.3), Heart(t_mv=-0.2), Heart(t_mv=0.03)),
    ],
)
def test_a_usual_second_lead_softens_nothing_else(heart):
    alone, result = analyze(lead("I", heart)), analyze(lead("I", heart), lead_ii=lead("II"))
    assert alone.light in ("yellow", "red")
    assert (result.light, result.act, result.rhythm) == (alone.light, alone.act, alone.rhythm)
    assert set(alone.reasons) <= set(result.reasons)


@pytest.mark.parametrize(
    ("heart", "reason", "act", "said"),
    [
        (Heart(rhythm="af", rate_bpm=80), "atrial_fibrillation", "today", "Atrial fibrillation in lead II."),
        (Heart(rhythm="af", rate_bpm=130), "atrial_fibrillation", "now", "Atrial fibrillation in lead II."),
        (Heart(rhythm="vt", rate_bpm=180), "ventricular_tachycardia", "now", "Ventricular tachycardia in lead II."),
        (Heart(rhythm="complete-block", rate_bpm=45), "complete_block", "now", "Complete heart block in lead II."),
        (Heart(rhythm="mobitz-2"), "high_grade_block", "now", "Second-degree AV block with a constant PR."),
        (Heart(rhythm="pause"), "pause", "now", "Long pause."),
        (Heart(inferior_st_mv=0.35), "marked_st_shift", "now", "ST elevation in lead II."),
    ],
)
@pytest.mark.parametrize("first", [lead("I"), Recording(np.zeros(5000), 250)], ids=["green", "retry"])
def test_a_danger_in_the_second_lead_is_red(first, heart, reason, act, said):
    result = analyze(first, lead_ii=lead("II", heart))
    assert (result.light, result.act, result.reasons[0].code, result.lead_ii.found[0]) == ("red", act, reason, reason)
    assert result.risk > 2 / 3
    assert result.rhythm != "noisy"
    assert said in result.interpretation
    assert reason in [check.code for check in result.checks if check.met]


def test_flutter_that_only_the_second_lead_shows_is_not_green():
    result = analyze(lead("I"), lead_ii=lead("II", Heart(rhythm="flutter", rate_bpm=100)))
    assert (result.light, result.rhythm) == ("yellow", "other")
    assert "flutter_waves" in result.lead_ii.found
    assert "Possible atrial flutter." in result.interpretation


def test_a_danger_counts_even_if_the_second_lead_is_lead_i_again():
    result = analyze(lead("I"), lead_ii=lead("I", Heart(rhythm="pause"), seed=3))
    assert (result.light, result.lead_ii.status, result.lead_ii.found) == ("red", "same_as_lead_i", ("pause",))


def test_a_good_second_lead_does_not_stand_in_for_an_unreadable_first():
    result = analyze(np.zeros(5000), 250, lead_ii=lead("II"))
    assert (result.light, result.lead_ii.status) == ("retry", "unused")


def test_two_leads_find_a_p_wave_that_hides_on_t():
    heart = Heart(rhythm="two-to-one-block", rate_bpm=138, qtc_ms=470)
    assert analyze(lead("I", heart)).light == "green"
    assert "hidden_p_waves" in both(heart).lead_ii.found


def test_a_recording_brings_its_second_lead_and_an_argument_stands_in_for_it():
    recording = replace(lead("I"), lead_ii=lead("II", INFERIOR))
    assert analyze(recording).light == "yellow"
    assert analyze(recording, lead_ii=lead("II")).light == "green"
    assert analyze(recording, calibrated=False).lead_ii.t_mv is None
    assert analyze(recording, lead="V5").lead_ii is None


@pytest.mark.parametrize(
    "options",
    [{"lead_ii": np.zeros(5000)}, {"lead_ii": replace(lead("II"), lead="V1")}, {"lead_ii": lead("II"), "lead": "aVL"}],
)
def test_other_leads_and_bare_samples_are_refused(options):
    with pytest.raises(InputError, match=r"must be a Recording|needs leads I and II"):
        analyze(lead("I"), **options)


def test_the_result_is_stored_and_translated():
    result = analyze(lead("I"), lead_ii=lead("II", Heart(rhythm="af")))
    stored = result.to_dict()
    assert Analysis.from_dict(stored, complete=True) == result
    assert Analysis.from_dict({key: stored[key] for key in stored if key != "lead_ii"}, complete=True).lead_ii is None
    ukrainian = localised(result, catalogue("uk").gettext)
    assert ukrainian.statements[0].text.endswith("відведенні II.")
    assert ukrainian.notes[0].text.startswith("Друге відведення")


@pytest.mark.parametrize(
    ("heart", "helps"),
    [(Heart(), False), (Heart(rate_bpm=45), False), (Heart(st_mv=-0.3), False), (Heart(t_mv=-0.2), True)],
)
def test_a_second_lead_is_offered_only_for_a_doubt_that_it_bears_on(heart, helps):
    assert second_lead_could_help(analyze(lead("I", heart))) == helps
    assert not second_lead_could_help(both(heart))

"""One person's tests, some with a second lead and some without."""

from dataclasses import replace

from cardiophase.analysis.decision.rules import RULES_BY_CODE
from cardiophase.analysis.followup.known_findings import Accepted
from cardiophase.analysis.followup.second_lead import second_lead_could_help
from cardiophase.analysis.result import LeadII
from tests.support.hearts import codes
from tests.support.visits import Patient, beat, dated, showing

CODE = "changed_in_two_leads"
GREEN, DOUBTFUL = showing(), showing(changed_repolarisation=45)
GREEN_IN_BOTH = replace(GREEN, lead_ii=LeadII("used"))


def only_in_lead_ii(score=85):
    return replace(showing(**{CODE: score}), lead_ii=LeadII("used", found=(CODE,)))


def doubtful_with(score):
    rule = RULES_BY_CODE[CODE]
    return replace(DOUBTFUL, checks=(*DOUBTFUL.checks, rule.check(score, rule.limit)), lead_ii=LeadII("used"))


def test_one_lead_does_not_clear_what_only_the_second_showed():
    patient = Patient()
    assert patient.takes(only_in_lead_ii()).followup.step == "confirm"
    between = patient.takes(GREEN)
    assert (between.light, codes(between.notes)) == ("green", ["needs_second_lead"])
    assert second_lead_could_help(between)
    assert patient.takes(only_in_lead_ii(), day=2).followup.step == "referred"


def test_two_leads_do_clear_it():
    patient = Patient()
    patient.takes(only_in_lead_ii())
    assert codes(patient.takes(GREEN_IN_BOTH).notes) == ["not_seen_again"]
    assert patient.takes(GREEN, day=1).notes == ()
    assert patient.takes(only_in_lead_ii(), day=2).followup.step == "confirm"


def test_a_poor_second_lead_counts_as_none():
    patient = Patient()
    patient.takes(only_in_lead_ii())
    assert codes(patient.takes(replace(GREEN, lead_ii=LeadII("poor"))).notes) == ["needs_second_lead"]


def test_a_slight_finding_counts_for_its_day_though_one_lead_was_green_afterwards():
    patient = Patient()
    for day in range(2):
        assert patient.takes(only_in_lead_ii(60), day=day).followup.step == "watch"
        patient.takes(GREEN, day=day)
    assert patient.takes(only_in_lead_ii(60), day=2).followup.step == "referred"


def test_a_high_score_in_two_leads_makes_a_slight_one_in_lead_i_count():
    steps = [Patient().takes(result).followup.step for result in (DOUBTFUL, doubtful_with(60), doubtful_with(90))]
    assert steps == ["watch", "watch", "confirm"]


def test_a_referral_is_said_once_whichever_leads_follow():
    patient = Patient()
    assert [patient.takes(only_in_lead_ii()).followup.step for _ in range(2)] == ["confirm", "referred"]
    assert patient.takes(GREEN, day=3).notes == ()
    assert patient.takes(only_in_lead_ii(), day=6).followup.step == "as_before"


def test_a_known_shape_covers_the_second_lead_only_if_the_accepted_test_showed_it():
    def decided(accepted, now):
        return Patient(changed_repolarisation=Accepted(beat(), dated(accepted, day=-9))).takes(now)

    assert decided(DOUBTFUL, only_in_lead_ii()).act == "week"
    assert decided(only_in_lead_ii(70), only_in_lead_ii(75)).light == "green"
    assert decided(only_in_lead_ii(70), only_in_lead_ii(95)).act == "week"
    assert decided(DOUBTFUL, doubtful_with(70)).light == "green"
    assert not second_lead_could_help(decided(DOUBTFUL, DOUBTFUL))

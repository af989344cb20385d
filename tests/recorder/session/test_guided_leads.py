"""The guided test of two leads, on a simulated USB sensor and with the real analysis."""

import asyncio
from contextlib import aclosing
from dataclasses import replace

import numpy as np
import pytest

from cardiophase.core.errors import InputError
from cardiophase.generator import PEOPLE, generate
from cardiophase.recorder.session import second_lead
from cardiophase.recorder.session.sign_in import RefusedError, SignIn
from cardiophase.recorder.status import ActiveUser, Outcome
from cardiophase.settings import PeopleSettings
from cardiophase_drivers.simulator import HANDS_OFF
from tests.support.daemon import RATE_HZ, daemon_on, outcomes, reach
from tests.support.visits import Patient, showing


def played(seconds, lead="I", person="inferior-change"):
    made = PEOPLE[person]
    return generate(made.heart, made.noise, duration_s=seconds, rate_hz=RATE_HZ, lead=lead).samples_mv


def off(seconds):
    return np.full(seconds * RATE_HZ, HANDS_OFF)


def asked_for_both(folder, *pieces, **settings):
    daemon, _ = daemon_on(np.concatenate(pieces), folder, **{"duration_s": 15} | settings)
    daemon.session.choose_leads(both=True)
    return daemon


def notes(outcome):
    return {note.code for note in outcome.analysis.notes}


async def test_both_leads_are_one_stored_test_and_the_next_has_one_again(data_dir):
    daemon = asked_for_both(data_dir, played(18), off(8), played(24, "II"), off(6), played(18))
    both, one = await outcomes(daemon)
    assert (both.analysis.light, both.analysis.found_by_lead_ii) == ("yellow", ("changed_in_two_leads",))
    stored = daemon.store.recording(both.id)
    assert (stored.duration_s, stored.lead_ii.duration_s) == (15, second_lead.LEAD_II_S)
    assert daemon.store.test(both.id).analysis.lead_ii == both.analysis.lead_ii
    # That finding asks for a second test with both leads, whose lead II never comes.
    assert (one.analysis.lead_ii, daemon.store.recording(one.id).duration_s) == (None, 15)


@pytest.mark.parametrize(
    ("second", "status", "note"),
    [
        (lambda: [played(3, "II"), off(6), played(24, "II")], "used", "lead_ii_found"),
        (lambda: [played(24)], "same_as_lead_i", "lead_ii_same_as_lead_i"),
        (lambda: [-played(24, "II")], "used", "lead_ii_inverted"),
        (
            lambda: [
                played(70, "II") + np.random.default_rng(0).normal(0, 0.15, 70 * RATE_HZ).repeat(4)[: 70 * RATE_HZ]
            ],
            "poor",
            "lead_ii_poor",
        ),
    ],
    ids=["slipped", "fingers again", "upside down", "noisy"],
)
async def test_a_second_lead_that_goes_wrong(data_dir, second, status, note):
    first, *_ = await outcomes(asked_for_both(data_dir, played(18), off(5), *second()))
    assert (first.analysis.lead_ii.status, note in notes(first)) == (status, True)
    assert first.analysis.light == ("yellow" if status == "used" else "green")


async def test_whoever_walks_away_has_their_first_lead_stored_and_the_next_person_is_not_their_second(data_dir):
    daemon = asked_for_both(data_dir, played(18), off(65), played(18, person="fibrillation"))
    assert [(it.analysis.light, it.analysis.lead_ii) for it in await outcomes(daemon)] == [
        ("green", None),
        ("red", None),
    ]


async def test_a_red_does_not_wait(data_dir):
    daemon = asked_for_both(data_dir, played(18, person="fibrillation"), off(5), played(24, "II"))
    async with aclosing(daemon.outcomes()) as results:
        first = await anext(results)
    assert (first.analysis.light, first.analysis.lead_ii) == ("red", None)


@pytest.mark.parametrize("phase", ["waiting", "recording"])
@pytest.mark.parametrize("ending", ["skip", "not me", "stop"])
async def test_the_first_lead_is_never_lost_nor_given_to_another(data_dir, monkeypatch, ending, phase):
    for name in ("WAITS_S", "LEAD_II_S"):
        monkeypatch.setattr(
            f"cardiophase.recorder.session.{'second_lead' if name == 'WAITS_S' else 'session'}.{name}", 600
        )
    monkeypatch.setattr("cardiophase.recorder.acquisition.state_machine.SHORTEST_S", 600)
    rest = off(600) if phase == "waiting" else played(600, "II")
    daemon = asked_for_both(data_dir, played(18), off(3), rest, speed=30, second_lead=True)
    signin, ann = SignIn(daemon, PeopleSettings("site")), daemon.store.person("Ann")
    daemon.session.user = ActiveUser(ann, chosen=True)
    signin.roster.add("Bob", badge="B0B0B0")
    running = asyncio.create_task(outcomes(daemon))
    await reach(daemon, lambda status: (status.leads, status.phase) == ("second", phase))
    assert not daemon.is_idle
    with pytest.raises(RefusedError, match="under way"):
        await signin.sign_in_by_badge("B0B0B0", "here")
    if ending != "stop":
        daemon.session.choose_leads(both=False) if ending == "skip" else signin.disown()
        await reach(daemon, lambda status: status.outcome)
    running.cancel()
    await asyncio.wait([running])
    [test] = daemon.store.tests()
    assert (test.person, test.analysis.light, test.analysis.lead_ii) == (ann.id, "green", None)
    assert "lead_ii_not_taken" in notes(test)


@pytest.mark.parametrize(
    ("mode", "setting", "leads"),
    [("home", None, "one"), ("site", None, None), ("site", True, "one"), ("home", False, None)],
)
async def test_it_is_on_at_home_and_off_on_site(data_dir, mode, setting, leads):
    daemon, _ = daemon_on(off(1), data_dir, second_lead=setting)
    SignIn(daemon, PeopleSettings(mode))
    assert daemon.session.leads == leads
    if not leads:
        with pytest.raises(InputError, match="where the settings allow"):
            daemon.session.choose_leads(both=True)


async def test_the_symptom_that_prompted_it_holds_for_it_too(data_dir):
    daemon, _ = daemon_on(
        np.concatenate([played(18), off(6), played(18), off(5), played(24, "II")]), data_dir, duration_s=15
    )
    daemon.session.user = ActiveUser(daemon.store.person("Ann"))
    async with aclosing(daemon.outcomes()) as results:
        first = await anext(results)
        await daemon.symptoms.add(first.id, ["dizzy"])
        daemon.session.choose_leads(both=True)
        second = await anext(results)
    stored = daemon.store.test(second.id)
    assert (stored.symptoms, stored.analysis.used_lead_ii, stored.verdict.light) == (("dizzy",), True, "yellow")


@pytest.mark.parametrize(
    ("codes", "felt", "is_offered", "is_next"),
    [
        ((), (), False, False),
        ((), ("tired",), True, False),
        ((), ("chest_pain",), False, False),
        (("very_fast",), ("tired",), False, False),
        (("atrial_fibrillation",), (), False, False),
        (("inverted_t",), (), False, True),
        (("long_pr",), (), False, False),
        (("changed_repolarisation",), (), True, False),
    ],
)
def test_who_is_offered_it(codes, felt, is_offered, is_next):
    shown = Outcome("id", Patient().takes(showing(*codes)), True, symptoms=felt)
    assert (second_lead.is_offered_on(shown), second_lead.calls_for_both(shown)) == (is_offered, is_next)
    assert not second_lead.is_offered_on(replace(shown, file="a.csv"))


@pytest.mark.parametrize(("ending", "light"), [("skip", "red"), ("not me", "green")])
async def test_a_skip_keeps_the_red_that_lead_ii_has_shown_unless_it_was_anothers(data_dir, monkeypatch, ending, light):
    monkeypatch.setattr("cardiophase.recorder.session.session.LEAD_II_S", 600)
    daemon = asked_for_both(data_dir, played(18), off(3), played(600, "II", "fibrillation"), speed=30)
    running = asyncio.create_task(outcomes(daemon))
    await reach(
        daemon, lambda status: status.leads == "second" and status.phase == "recording" and status.recorded_s > 18
    )
    daemon.session.choose_leads(both=False) if ending == "skip" else SignIn(daemon, PeopleSettings()).disown()
    assert (await reach(daemon, lambda status: status.outcome)).outcome.analysis.light == light
    running.cancel()
    await asyncio.wait([running])


@pytest.mark.parametrize(
    ("after_s", "lead", "lights"),
    [(58, "II", ["yellow"]), (66, "II", ["green", "retry"]), (66, "I", ["green", "green"])],
)
async def test_a_knee_that_comes_late_is_never_judged_as_lead_i(data_dir, after_s, lead, lights):
    daemon = asked_for_both(data_dir, played(16), off(after_s - 1), played(24, lead))
    assert [outcome.analysis.light for outcome in await outcomes(daemon)] == lights


async def test_a_finding_of_lead_ii_is_checked_with_both_leads_even_after_a_restart(data_dir):
    for is_first in (True, False):
        daemon, _ = daemon_on(np.concatenate([played(18), off(5), played(24, "II")]), data_dir, duration_s=15)
        daemon.session.user = ActiveUser(daemon.store.person("Ann"))
        if is_first:
            daemon.session.choose_leads(both=True)
        [outcome] = await outcomes(daemon)
    assert (outcome.analysis.used_lead_ii, outcome.verdict.act) == (True, "week")


async def test_help_that_is_still_needed_does_not_wait_for_a_knee(data_dir):
    daemon, _ = daemon_on(
        np.concatenate([played(18), off(6), played(18), off(5), played(24, "II")]), data_dir, duration_s=15
    )
    daemon.session.user = ActiveUser(daemon.store.person("Ann"))
    async with aclosing(daemon.outcomes()) as results:
        await daemon.symptoms.add((await anext(results)).id, ["chest_pain"])
        daemon.session.dismiss()
        daemon.session.choose_leads(both=True)
        second = await anext(results)
    assert (second.standing_act, second.analysis.lead_ii, "lead_ii_not_taken" in notes(second)) == ("now", None, False)

"""Whoever comes next gets nothing of the last person's, and each test ends up under the right name."""

import asyncio
import re
import time
from dataclasses import replace
from datetime import UTC, datetime

import pytest
from starlette.routing import Route

from cardiophase.core.diary import Diary
from cardiophase.core.translation import Choice
from cardiophase.delivery.outbox import Outbox
from cardiophase.kiosk.app import create_app
from cardiophase.kiosk.language import Languages
from cardiophase.recorder.session import presence, resume, symptom_reports
from cardiophase.recorder.session.sign_in import PERSON_ERASED, SignIn
from cardiophase.recorder.status import Delivery
from cardiophase.recorder.upkeep import keep_up
from cardiophase.settings import PeopleSettings
from cardiophase.store.corrections import move_test
from cardiophase_sync.delivery.messages import ClinicMessage
from tests.support.daemon import heart, reach
from tests.support.pdf import pages
from tests.support.recorder import ANN, BOB, Recorder, opening, recorder_in

NOTE = "Your biopsy is back"
DIARY = Diary("Quarrelled", "Sertraline")
# Each of these ends the visit or clears the result, so comes last, and in a walk of its own.
LEAVING = ("again", "dismiss", "not-me", "sign-out", "recovery/start", "play/normal")


def every_request(it, test_ids):
    languages = Languages(Choice(), it.daemon.bus, it.signin)
    app = create_app(it.daemon.bus, it.demo, host="", closing=asyncio.Event(), languages=languages, signin=it.signin)
    values = {"person": ["normal"], "duration_s": [10], "answer": ["start"], "exemplar": [0], "language": ["en"]}
    values |= {"id": [*test_ids, "note"], "extension": ["pdf", "edf", "json", "csv"]}
    for route in app._app.routes:
        paths = [route.path_format] if isinstance(route, Route) and route.path.startswith("/api/") else []
        for name in route.param_convertors if paths else ():
            paths = [path.replace(f"{{{name}}}", str(value)) for path in paths for value in values[name]]
        yield from (("GET" if "GET" in route.methods else "POST", path.removeprefix("/api/")) for path in paths)


async def walk_away(it):
    await reach(it.daemon, lambda status: status.phase == "waiting")  # hands that are still on count as presence
    it.daemon.session.presence._attended_until_s = time.monotonic() - 1


@pytest.mark.parametrize("last", [*LEAVING, "time-out"])
async def test_a_result_left_behind_opens_nothing_else_by_any_route_or_event(site, last):
    await site.kiosk.post("sign-in", json=ANN)
    earlier = await site.test("red")
    await site.kiosk.post("again")
    left = await site.test()
    outbox = Outbox(site.store)
    outbox.accept(
        [
            ClinicMessage(key, "note", test.id, datetime.now(UTC), "dr", NOTE)
            for key, test in (("note", earlier), ("n", left))
        ]
    )
    site.daemon.session.show_delivery(Delivery(0, 0, person=site.ann.id, notes=tuple(outbox.notes(site.ann.id))))
    for test in (earlier, left):
        site.store.set_diary(test.id, DIARY)
    site.store.add_known(site.ann.id, "paced", by="Doctor Who")
    site.signin.roster.change(site.ann.id, birth_year="1954")
    await walk_away(site)

    def stored():
        return list(site.store.tests()), site.store.people(), outbox.notes(), site.store.known(site.ann.id)

    before = stored()
    fields = {"symptoms": ["dizzy"], "agreed": True, "earlier": True, "person": site.ann.id, "profile": None}
    fields |= {"note": "Mine now", "birth_year": "2000", "code": "paced"}
    requests = [
        each for each in every_request(site, [earlier.id, left.id]) if each[1] not in (*LEAVING, "events", "sign-in")
    ]
    assert len(requests) > 35
    told = []

    async def walk():
        for method, path in requests:
            for test in (earlier, left)[: 1 + (path == "symptoms")]:
                reply = await site.kiosk.request(
                    method, path, json=fields | {"test": test.id} if method == "POST" else None
                )
                told.append(" ".join(pages(reply.content)) if reply.content.startswith(b"%PDF") else reply.text)

    async def listen():
        async with site.kiosk.stream("GET", "events") as events:
            async for line in events.aiter_lines():
                told.append(line)

    listening = asyncio.create_task(listen())
    await walk()
    assert stored() == before
    site.daemon.session.dismiss() if last == "time-out" else await site.kiosk.post(last)
    if last != "play/normal":
        await walk()
    told.append((await opening(site.kiosk))[0])
    listening.cancel()
    everything = " ".join(told)
    assert left.id in everything
    assert not re.findall(f'{NOTE}|{earlier.id}|"trend":{{|2 tests', everything)
    assert not re.findall(f"{DIARY.note}|{DIARY.medicines}|Doctor Who|birth_year", everything)


async def test_a_proof_lapses_and_the_note_with_it(site, monkeypatch):
    await site.kiosk.post("sign-in", json=ANN)
    test = await site.test()
    (outbox := Outbox(site.store)).accept([ClinicMessage("n", "note", test.id, datetime.now(UTC), "dr", NOTE)])
    site.daemon.session.show_delivery(Delivery(0, 0, person=site.ann.id, notes=tuple(outbox.notes())))
    await site.kiosk.post("confirm", json={"proof": "1111"})
    assert NOTE in (await opening(site.kiosk))[0]
    await site.kiosk.post("notes/n/read")
    assert outbox.notes()[0].read
    monkeypatch.setattr(presence, "PROOF_LASTS_S", 0)
    await site.kiosk.post("confirm", json={"proof": "1111"})
    assert NOTE not in (await opening(site.kiosk))[0]


async def test_a_symptom_counts_at_the_tap_can_be_undone_and_is_sent_once_it_cannot(site, monkeypatch):
    site.store.set_consent(site.ann.id, True)
    await site.kiosk.post("sign-in", json=ANN)
    test = await site.test()

    async def tap(*codes):
        await site.kiosk.post("symptoms", json={"test": test.id, "symptoms": codes, "draft": True})
        return site.store.test(test.id).verdict.light, site.daemon.bus.status.outcome.verdict.light

    assert await tap("chest_pain") == ("red", "red")
    assert (await site.kiosk.post("recovery/start")).status_code == 400
    assert Outbox(site.store).load(("test", test.id)).symptoms is None
    assert await tap() == ("green", "green")
    monkeypatch.setattr(symptom_reports, "DRAFT_LASTS_S", 0.01)
    await tap("faint")  # and walks away
    await reach(site.daemon, lambda status: not status.outcome.draft_symptoms)
    assert await tap() == ("red", "red")
    assert Outbox(site.store).load(("test", test.id)).symptoms == ("faint",)


async def test_a_late_symptom_says_get_help_at_once_and_is_stored_with_the_badge(site):
    await site.kiosk.post("sign-in", json=BOB)
    test = await site.test()
    await walk_away(site)
    assert (await site.kiosk.post("symptoms", json={"test": test.id, "symptoms": ["faint"]})).status_code == 403
    assert (site.daemon.bus.status.outcome.verdict.light, site.store.test(test.id).symptoms) == ("red", ())
    assert (await opening(site.kiosk))[1]["test"]["awaits_proof"]
    await site.kiosk.post("sign-in", json=BOB)
    await asyncio.to_thread(site.daemon.writer.flush)
    assert (site.store.test(test.id).symptoms, site.daemon.bus.status.outcome.awaits_proof) == (("faint",), False)


async def test_a_symptom_that_was_only_tapped_is_final_after_a_crash(site, data_dir):
    test = await site.test()
    await site.kiosk.post("symptoms", json={"test": test.id, "symptoms": ["chest_pain"], "draft": True})
    assert site.store.test(test.id).draft_symptoms == ("chest_pain",)
    Recorder(data_dir, "site", 3600).daemon.writer.open()
    assert (site.store.test(test.id).symptoms, site.store.test(test.id).draft_symptoms) == (("chest_pain",), ())


async def test_a_result_that_a_command_has_moved_leaves_the_screen(site):
    await site.kiosk.post("sign-in", json=ANN)
    move_test(site.store, (await site.test()).id, site.bob.id)
    keeping_up = asyncio.create_task(keep_up(site.daemon))
    await reach(site.daemon, lambda status: status.outcome is None)
    keeping_up.cancel()
    assert [test.person for test in site.store.tests()] == [site.bob.id]


async def test_feeling_unwell_in_a_recovery_test_is_stored_and_the_curve_is_kept(site, monkeypatch):
    for name in ("BETWEEN_TESTS_S", "ABANDONED_S"):  # the simulated sensor is a fast clock
        monkeypatch.setattr(f"cardiophase.recorder.session.recovery_protocol.{name}", 1e6)
    await site.kiosk.post("sign-in", json=ANN)
    rest = await site.test()
    site.light, following = "retry", asyncio.create_task(site.demo.follow_recovery())
    for answer in ("start", "no_symptoms", "exercised"):
        await site.kiosk.post(f"recovery/{answer}")
    after = await asyncio.wait_for(site.finished.get(), 120)
    following.cancel()
    await site.kiosk.post("recovery/symptoms")
    await asyncio.to_thread(site.daemon.writer.flush)
    assert site.store.test(after.id).symptoms == ("unwell",)
    await site.kiosk.post("confirm", json={"proof": "1111"})
    assert len((await site.kiosk.get("history")).json()["tests"][0]["recovery"]["curve"]) == 2
    report = " ".join(pages((await site.kiosk.get(f"tests/{rest.id}.pdf")).content))
    assert all(words in report for words in ("Recovery after exercise", "Felt unwell"))


async def test_a_worker_disowns_a_test_and_the_one_who_took_it_claims_and_sends_it(site):
    await site.kiosk.post("sign-in", json=ANN)
    test = await site.test("red")
    assert (await site.kiosk.post(f"tests/{test.id}/move", json={"profile": None})).status_code == 403
    await site.kiosk.post("confirm", json={"proof": ANN["pin"]})
    await site.kiosk.post(f"tests/{test.id}/move", json={"profile": None})
    assert (site.store.test(test.id).person, site.daemon.session.tested) == (None, None)
    for _ in range(2):  # one's own badge clears nothing either
        await site.kiosk.post("sign-in", json=BOB)
        await site.kiosk.post(f"tests/{test.id}/claim")
    assert (site.store.test(test.id).person, site.daemon.bus.status.outcome.name) == (site.bob.id, "Bob")
    assert site.daemon.bus.status.outcome.delivery == "not_sent"
    await site.kiosk.post(f"tests/{test.id}/send")
    assert site.daemon.bus.status.outcome.delivery == "waiting"


async def test_at_home_a_test_can_be_moved_reached_again_and_deleted(data_dir):
    async with recorder_in(data_dir, "home") as it, it.browser() as screen:
        await screen.post("sign-in", json={"name": "Ann"})
        test = await it.test("red")
        await screen.post("sign-in", json={"name": "Bob"})
        await screen.post(f"tests/{test.id}/claim")
        assert it.store.test(test.id).person == it.store.find_person("Bob").id
        await screen.post(f"tests/{test.id}/move", json={"profile": None})
        await screen.post("dismiss")
        assert [each["id"] for each in (await screen.get("history")).json()["tests"]] == [test.id]
        await screen.post(f"tests/{test.id}/delete")
        assert list(it.store.tests()) == []


async def test_a_badge_shown_just_after_touching_takes_the_test(site, monkeypatch):
    status = site.daemon.bus.status
    monkeypatch.setattr(site.daemon.bus, "status", replace(status, phase="recording", recorded_s=3))
    monkeypatch.setattr(site.daemon.bus, "publish", lambda _: None)
    assert (await site.kiosk.post("sign-in", json=BOB)).status_code == 204
    assert site.daemon.judge._began_with == site.bob


async def test_a_restart_in_mid_test_keeps_the_worker_but_locked(site, data_dir):
    await site.kiosk.post("sign-in", json=ANN)
    site.may_finish.clear()
    remembering, testing = asyncio.create_task(resume.remember_user(site.daemon)), asyncio.create_task(site.test())
    async with asyncio.timeout(120):
        while not (data_dir / "active-user.json").exists() or not (data_dir / "active-user.json").stat().st_size:  # noqa: ASYNC110
            await asyncio.sleep(0.02)
    restarted = Recorder(data_dir, "site", 3600).daemon
    resume.resume_user(restarted, 3600)
    assert time.monotonic() - restarted.session.active_s > 3580  # so that they are soon signed out, if they have left
    assert (restarted.session.user, restarted.session.locked) == (site.daemon.session.user, True)
    site.may_finish.set()
    await testing
    async with asyncio.timeout(120):
        while (data_dir / "active-user.json").exists():  # noqa: ASYNC110
            await asyncio.sleep(0.02)
    remembering.cancel()


async def test_erasing_the_person_of_the_settings_is_said_and_lasts(data_dir):
    it = Recorder(data_dir, "home", 3600)
    ann = it.signin.roster.configured("Ann")
    it.daemon.session.user = replace(it.daemon.session.user, person=ann)
    await SignIn(it.daemon, PeopleSettings()).erase(ann)
    assert it.daemon.bus.status.warnings == (PERSON_ERASED,)
    assert (it.signin.roster.configured("ann"), it.store.people()) == (None, [])
    assert it.signin.roster.add("Ann") == it.signin.roster.configured("Ann")


async def test_wrong_pins_lock_neither_the_badge_nor_a_new_pin_and_are_forgiven(site):
    async def guess(times):
        return [(await site.kiosk.post("sign-in", json=ANN | {"pin": "0000"})).status_code for _ in range(times)][-1]

    site.signin.roster.change(site.ann.id, badge="badge of Ann")
    await site.kiosk.post("sign-in", json=ANN)
    await site.test()
    assert await guess(6) == 429
    assert (await site.kiosk.post("confirm", json={"proof": "badge of Ann"})).status_code == 204
    assert site.daemon.bus.status.outcome
    assert await guess(5) == 403
    site.signin.roster.change(site.ann.id, pin="2222")
    assert (await site.kiosk.post("sign-in", json=ANN | {"pin": "2222"})).status_code == 204


async def test_a_file_keeps_its_first_light_and_an_answer_does_not_hide_a_red(data_dir):
    async with recorder_in(data_dir, "home") as it, it.browser() as screen:

        async def drop(light, seconds, **answers):
            it.light, data = light, "\n".join(["Sample rate: 250 Hz", *map(str, heart(seconds))]).encode()
            [reply] = (
                await screen.post("files", params={"name": "a.csv", "size": len(data), **answers}, content=data)
            ).json()
            return reply["light"], it.daemon.bus.status.outcome.analysis.light

        assert await drop("green", 10) == await drop("red", 10) == ("green", "green")
        assert await drop("red", 11) == ("red", "red")
        assert await drop("green", 12, rate=250) == ("green", "red")

"""One roster, at every recorder of the site."""

import re

import pytest

from cardiophase.cli import main
from cardiophase.core.errors import InputError
from cardiophase.files.csv_writer import write_csv
from cardiophase.settings import policy
from cardiophase_clinic.database import feed_pages, tables
from cardiophase_sync.delivery import payloads
from tests.support.site import RECORDING, ROSTER
from tests.support.visits import AF, beat, showing

either = pytest.mark.parametrize("site", ["sqlite", "postgresql"], indirect=True)


@either
async def test_a_worker_signs_in_anywhere_and_no_recorder_gets_a_telephone_number(site):
    for kiosk in (site.hall, site.gate):
        ann = kiosk.roster.by_pin("1", site.pins["1"])
        assert (ann.name, ann.birth_year, ann.sex, ann.share) == ("Ann Ash", 1980, "F", False)
        assert kiosk.roster.by_badge("0004567") == kiosk.roster.by_badge("4567") == ann
        assert kiosk.roster.by_pin("1", site.pins["1"] + "0") is None
        assert [each.shown_name for each in kiosk.store.people() if "Bob" in each.name] in (
            ["Bob Birch (2)", "Bob Birch (3)"],
            ["Bob Birch (3)", "Bob Birch (2)"],
        )
        assert kiosk.roster.profiles() == []
        assert not re.search(rb"900001|1980-03|B0B0B0", kiosk.bytes())
    with pytest.raises(InputError, match=r"give one of their numbers: [23], [23]"):
        site.hall.person("bob birch")
    with pytest.raises(InputError, match="on the clinic's roster"):
        site.hall.roster.change(ann.id, name="Another")
    elsewhere = site.kiosk("canteen", "South")
    await elsewhere.sync()
    assert elsewhere.store.people() == []


async def test_one_change_sends_only_that_change(site):
    def page():
        cursor = site.hall.held("state WHERE key = 'feed_cursor'", "value")[0]
        with site.database.snapshot() as connection:
            return feed_pages.page(connection, site.id, cursor)

    assert site.imports(ROSTER.replace("900002", "900009")) == {}
    await site.gate.sync()
    assert page().people == ()
    site.imports(ROSTER.replace("Ann Ash", "Ann Oak"))
    await site.gate.sync()
    assert ([each.name for each in page().people], page().policy) == (["Ann Oak"], None)
    assert payloads.size_bytes(page()) < 1000
    assert len(site.practice.rows(tables.people)) == 3


async def test_a_long_roster_comes_in_pages(site):
    site.imports("number,name\n" + "".join(f"{number},Worker {number}\n" for number in range(10, 360)))
    await site.hall.sync()
    assert len(site.hall.store.people()) == 353
    assert "Behind on the roster" in site.admin.get("/fleet").text
    await site.gate.sync()
    assert "Behind" not in site.admin.get("/fleet").text


@either
async def test_baseline_referral_known_finding_and_note_follow_the_person(site):
    hall, gate = site.hall, site.gate
    for number in (1, 2):
        hall.consent(number)
    for days_ago in (9, 8, 7):
        hall.takes(1, days_ago=days_ago)
    first = hall.takes(2, showing(*AF), days_ago=2)
    await site.sync()
    assert [reason.code for reason in gate.takes(1, template=beat(st=-12)).analysis.reasons] == [
        "changed_from_baseline"
    ]
    assert gate.takes(2, showing(*AF), days_ago=1).analysis.followup.step == "as_before"
    assert [test.person for test in gate.store.tests()] == [gate.person(number).id for number in (1, 2)]
    await site.sync()

    [case] = site.cases()
    site.does(f"/tests/{site.test(first).id}/review", then="note", note="Come in")
    site.does(f"/cases/{case.id}/close", outcome="known_finding atrial_fibrillation")
    late = site.kiosk("late")
    for kiosk in (hall, gate, late):
        await kiosk.sync()
        assert kiosk.takes(2, showing(*AF)).analysis.followup.step == "known"
        assert [(note.text, note.read) for note in kiosk.outbox.notes(kiosk.person(2).id)] == [("Come in", False)]
    gate.outbox.mark_read(gate.person(2).id, gate.outbox.notes()[0].id)
    await site.sync()
    assert hall.outbox.notes()[0].read
    assert "who has read it" in site.admin.get(f"/tests/{site.test(first).id}").text
    assert len(site.cases()) == 1


async def test_a_false_alarm_ends_the_referral_everywhere_and_is_told_once(site):
    site.hall.consent(1)
    site.hall.takes(1, showing(*AF), days_ago=1)
    await site.sync()
    site.does("/cases/1/close", outcome="false_alarm")
    await site.sync()
    ann = site.gate.person(1).id
    [news] = site.gate.outbox.changed_lights(ann)
    assert news.light == "green"
    site.gate.outbox.mark_read(ann, news.id)
    assert site.gate.takes(1, showing(*AF)).analysis.followup.step == "referred"
    await site.sync()
    assert site.hall.outbox.changed_lights(ann) == []


async def test_a_new_pin_goes_everywhere_but_only_with_consent(site):
    hall, gate = site.hall, site.gate
    hall.roster.change(hall.person(1).id, pin="2468")
    site.imports(ROSTER.replace("Ann Ash", "Ann Oak"))
    await site.sync()
    assert (bool(hall.roster.by_pin("1", "2468")), bool(gate.roster.by_pin("1", site.pins["1"]))) == (True, True)
    assert site.practice.rows(tables.updates) == []
    hall.consent(1)
    await site.sync()
    assert (bool(gate.roster.by_pin("1", "2468")), gate.roster.by_pin("1", site.pins["1"])) == (True, None)

    gate.roster.change(gate.person(1).id, pin="1357")  # before it hears of the clinic's
    issued = re.search(r"PIN <code>(\d+)", site.does(f"/people/{site.person(1).id}/pin").text)[1]
    await site.sync()
    assert all(kiosk.roster.by_pin("1", issued) for kiosk in (hall, gate))


@either
async def test_a_lost_badge_and_a_leaver_are_withdrawn_everywhere_and_no_test_is_lost(site):
    hall, gate = site.hall, site.gate
    site.does(f"/people/{site.person(1).id}/badge")
    hall.consent(2)
    waiting, private = hall.takes(2), gate.takes(3)
    site.imports(ROSTER.partition("2,Bob")[0], is_complete=True)
    assert "has yet to reach 2 recorders" in site.admin.get(f"/people/{site.person(1).id}").text
    await site.sync()
    for kiosk in (hall, gate):
        assert [kiosk.roster.by_badge(badge) for badge in ("0004567", "B0B0B0")] == [None, None]
        assert [bool(kiosk.roster.by_pin(number, site.pins[number])) for number in "123"] == [True, False, False]
    assert "has reached all 2 recorders" in site.admin.get(f"/people/{site.person(1).id}").text
    assert site.test(waiting).person_id == site.person(2).id
    assert b"Birch" not in hall.bytes()

    pins = site.imports(ROSTER)
    await site.sync()
    assert (sorted(pins), hall.roster.by_badge("0004567")) == (["2", "3"], None)
    assert gate.store.test(private.id).person == gate.roster.by_pin("3", pins["3"]).id
    assert hall.held() == [waiting.id]  # as a summary


@either
async def test_someone_from_before_the_roster_is_merged_by_the_clinic(site):
    hall, gate = site.hall, site.gate
    former = hall.roster.add("Annie", number="77", pin="7777")
    hall.consent(77)
    old = hall.takes(77, showing(*AF), days_ago=1)
    await site.sync()
    at_clinic = site.test(old).person_id
    site.does("/cases/1/close", outcome="known_finding atrial_fibrillation")
    assert "Ann Ash" in site.admin.get(f"/people/{at_clinic}?merge=1").text
    site.does(f"/people/{at_clinic}/merge", into=site.person(1).id)
    on_its_way = hall.takes(77)
    await site.sync()
    await site.sync()
    assert (
        {site.test(each).person_id for each in (old, on_its_way)} == {site.cases()[0].person_id} == {site.person(1).id}
    )
    assert (hall.roster.by_id(former.id), hall.store.test(old.id).person) == (None, hall.person(1).id)
    assert gate.roster.by_pin("1", "7777").share
    [known] = gate.store.known(gate.person(1).id)
    assert (known.test_id, known.template["shape"]) == (old.id, list(beat().shape))


async def test_the_same_number_and_name_merge_at_the_recorder_and_tell_nobody_without_consent(site):
    hall = site.hall
    hall.roster.add("Elm, Eve", number="5", pin="5555")
    hall.roster.add("Another", number="6", pin="6666")
    private = hall.takes(5)
    pins = site.imports("number,name\n005,Eve Elm\n6,Fay Fir\n")
    await site.sync()
    eve = hall.roster.by_pin("5", "5555")
    assert (eve.staff_number, hall.store.test(private.id).person) == ("005", eve.id)
    assert [hall.roster.by_pin("6", pin).name for pin in ("6666", pins["6"])] == ["Another", "Fay Fir"]
    assert site.practice.rows(tables.updates) == site.practice.rows(tables.tests) == []


async def test_a_recorder_that_moves_drops_the_roster_and_the_policy_of_its_old_site(site):
    site.does(f"/sites/{site.id}/policy", policy="language = 'uk'")
    await site.hall.sync()
    moved = site.kiosk("hall", "South", replace=True)
    await moved.sync()
    assert (moved.store.people(), b'"uk"' in moved.bytes()) == ([], False)


async def test_whoever_gets_a_leavers_number_gets_nothing_else_of_theirs(site):
    site.hall.consent(1)
    site.hall.takes(1)
    await site.sync()
    ann = site.person(1)
    site.does(f"/people/{ann.id}/leave")
    pins = site.imports("number,name,badge\n1,Nina Newhire,NINA01")
    await site.sync()
    for kiosk in (site.hall, site.gate):
        nina = kiosk.roster.by_pin("1", pins["1"])
        assert (nina.name, nina.share, nina.id != ann.uid, kiosk.held()) == ("Nina Newhire", False, True, [])
    assert [test.person_id for test in site.practice.rows(tables.tests)] == [ann.id]
    assert site.imports("number,name\n1,Nina Newhire") == {}
    assert "Ann Ash" in site.admin.get(f"/people/{ann.id}").text


async def test_a_roster_makes_a_recorder_a_sites_kiosk_unless_it_is_told_otherwise(site, capsys):
    assert policy.in_force(site.hall.folder).people.on_site
    (site.gate.folder / "settings.toml").write_text('[people]\nmode = "home"')
    assert not policy.in_force(site.gate.folder).people.on_site
    write_csv(file := site.hall.folder / "any.csv", RECORDING)
    assert main(["import", str(file), "--person", "9999", "--data-dir", str(site.hall.folder)]) == 1
    assert "nobody on the roster has the number 9999" in capsys.readouterr().err


async def test_one_false_alarm_is_one_notice(site):
    site.hall.consent(1)
    for _ in range(4):
        person = site.hall.takes(1, showing("very_fast")).person
    await site.sync()
    site.does("/cases/1/close", outcome="false_alarm")
    await site.sync()
    [notice] = site.gate.outbox.changed_lights(person)
    site.gate.outbox.mark_read(person, notice.id)
    await site.sync()
    assert site.hall.outbox.changed_lights(person) == site.gate.outbox.changed_lights(person) == []

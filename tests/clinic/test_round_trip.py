"""A real recorder's store and a real clinic, through the broker: what one knows, the other is truly told."""

import csv
import io
import json
import random
import re
import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace

import edfio
import numpy as np
import pytest

from cardiophase import Recording
from cardiophase.analysis.result import Check
from cardiophase.cli import main
from cardiophase.compression import records
from cardiophase.core import clock
from cardiophase.delivery.enrolment import Enrolment
from cardiophase.delivery.outbox import Outbox
from cardiophase.delivery.sending import Sender
from cardiophase.exports.stored import export_test
from cardiophase.store import Roster, Store
from cardiophase.store.corrections import delete_test, move_test
from cardiophase_clinic.clinic import Clinic
from cardiophase_clinic.database import erasure, tables
from cardiophase_clinic.service.process import running
from cardiophase_clinic.settings import Folder, Settings
from cardiophase_sync.delivery.messages import MAX_SAMPLES, Receipt
from tests.support import servers
from tests.support.daemon import heart
from tests.support.pdf import pages
from tests.support.practice import Practice
from tests.support.recorder import ANALYSES, recorder_in
from tests.support.submissions import PATIENT

RECORDING = Recording(heart(8).round(3), 250)
URGENT = ("chest_pain", "faint")


class Pair:
    def __init__(self, clinic, folder):
        self.practice, self.store = Practice(clinic.database), Store(folder)
        clinic.add_device("hall", "North", clinic.settings.broker_address, bundle := clinic.folder.path / "bundle")
        Enrolment(folder).enrol(bundle)
        self.ann, self.bob = self.store.add_person("Ann", share=True), self.store.add_person("Bob")
        self.doctors = {name: self.practice.logged_in(name, self.practice.north) for name in ("Ada", "Bo")}
        self.doctor = self.doctors["Ada"]

    def add(self, light="green", **changes):
        analysis = replace(ANALYSES[light], **changes)
        return self.store.add(RECORDING, analysis, source="sensor", origin="olimex", person=self.ann.id)

    async def sync(self, store=None):
        await Sender(store or self.store, PATIENT).send_now()

    def at_clinic(self, test_id):
        return next((row for row in self.practice.rows(tables.tests) if row.uid == test_id), None)

    def fleet(self):
        return self.doctor.get("/fleet").text


@pytest.fixture
async def pair(clinic_dir, data_dir):
    with closing(Clinic(Folder(clinic_dir), Settings(mqtt_port=servers.free_port(), http_port=0))) as clinic:
        pair = Pair(clinic, data_dir)
        async with running(clinic, pages=False):
            yield pair


def in_pdf(data):
    light, author = re.search(r"\b(GREEN|YELLOW|RED)(?: \(set by (\w+)\)|:)", pages(data)[0]).groups()
    return light.lower(), author


def in_html(html):
    author = re.search(r"Set by <bdi>(\w+)", html)
    return re.search(r'class="light" data-light="(\w+)"', html)[1], author and author[1]


def in_labels(text):
    setter = re.search("Set by: (.+)", text)[1]
    return re.search(r"Light: (\w+)", text)[1], None if setter in ("the recorder", "urgent symptoms") else setter


def at_the_clinic(doctor, number):
    def download(extension):
        return doctor.get(f"/tests/{number}/download/{extension}").content

    [row] = (each for each in doctor.get("/tests").text.split("<tr ") if f'"/tests/{number}"' in each)
    rows = csv.DictReader(io.StringIO(doctor.get("/inbox.csv").content.decode("utf-8-sig")))
    [listed] = (each for each in rows if each["id"] == str(number))
    served = doctor.get(f"/fhir/Observation/{number}.light").json()
    [saved] = (
        each["resource"] for each in json.loads(download("json"))["entry"] if each["resource"]["id"] == served["id"]
    )
    return {
        "page": in_html(doctor.get(f"/tests/{number}").text),
        "list": in_html(row),
        "list CSV": (listed["light"], listed["light_author"] or None),
        "PDF": in_pdf(download("pdf")),
        "EDF+": in_labels("\n".join(each.text for each in edfio.read_edf(download("edf")).annotations)),
        "CSV": in_labels(download("csv").decode()),
        **{
            name: (each["valueCodeableConcept"]["coding"][0]["code"], each.get("performer", [{}])[0].get("display"))
            for name, each in (("FHIR file", saved), ("FHIR route", served))
        },
    }


@pytest.mark.parametrize("seed", range(4))
async def test_after_any_sequence_everyone_gives_the_same_light_and_author(pair, data_dir, seed):
    dice = random.Random(seed)
    light = dice.choice(["green", "red"])
    test_id, author, felt = pair.add(light), None, set()
    await pair.sync()
    number = pair.at_clinic(test_id).id
    async with recorder_in(data_dir, "home") as recorder, recorder.browser() as screen:
        await screen.post("sign-in", json={"profile": pair.ann.id})
        for _ in range(7):
            name, step = (
                dice.choice(list(pair.doctors)),
                dice.choice(["overrule", "overrule", "review", "reopen", "note", "symptom", "symptom"]),
            )
            send = pair.doctors[name].send_form
            if step == "overrule":
                light, author = dice.choice([each for each in ("green", "yellow", "red") if each != light]), name
                send(f"/tests/{number}/review", light=light, comment=f"Words of {name}")
            elif step == "symptom":
                code = dice.choice(["tired", *URGENT])
                if code in URGENT and code not in felt and light != "red":
                    light, author = "red", None
                felt.add(code)
                await screen.post("symptoms", json={"test": test_id, "symptoms": [code]})
            else:
                send(
                    f"/tests/{number}/{'reopen' if step == 'reopen' else 'review'}",
                    **{"then": "note", "note": "Call."} if step == "note" else {},
                )
            await pair.sync()
            [own] = (await screen.get("history")).json()["tests"]
            said = at_the_clinic(pair.doctor, number) | {"recorder": (own["light"], own["light_author"])}
            said["recorder's PDF"] = in_pdf((await screen.get(f"tests/{test_id}.pdf")).content)
            assert said == dict.fromkeys(said, (light, author)), step


async def test_the_recorders_report_has_the_review_and_the_note_but_not_the_comment(pair):
    test_id = pair.add("red")
    await pair.sync()
    pair.doctor.send_form("/tests/1/review", light="green", comment="Artefact only", note="No need to come.")
    await pair.sync()
    text = pages(export_test(pair.store, pair.store.test(test_id), ".pdf"))[0]
    assert [words in text for words in ("Reviewed by Ada", "No need to come.", "Artefact", "not reviewed")] == [
        True,
        True,
        False,
        False,
    ]
    assert "compressed" in pair.doctor.get("/tests/1/download/csv").text


async def test_a_symptom_added_before_a_withdrawal_goes_once_consent_is_back(pair):
    test_id = pair.add()
    await pair.sync()
    pair.store.add_symptoms(test_id, ["chest_pain"])
    pair.store.set_consent(pair.ann.id, False)
    assert pair.store.test(test_id).delivery == "not_sent"
    pair.store.set_consent(pair.ann.id, True, earlier=True)
    assert pair.store.test(test_id).delivery == "waiting"
    await pair.sync()
    assert (pair.at_clinic(test_id).symptoms, pair.store.test(test_id).delivery) == (["chest_pain"], "sent")


async def test_a_test_under_the_wrong_name_is_put_right_at_the_clinic(pair):
    moved, unshared, deleted = pair.add("red"), pair.add("red"), pair.add()
    await pair.sync()
    pair.doctor.send_form(f"/tests/{pair.at_clinic(moved).id}/review", light="yellow", note="For Ann alone")
    await pair.sync()
    move_test(pair.store, unshared, pair.bob.id)
    pair.store.set_consent(pair.bob.id, True)
    new_id = move_test(pair.store, moved, pair.bob.id)
    delete_test(pair.store, deleted)
    await pair.sync()
    old = [pair.at_clinic(each) for each in (moved, unshared, deleted)]
    assert [(row.person_id, row.retraction, row.reviewed_at) for row in old] == [
        (None, "disowned", None),
        (None, "disowned", None),
        (None, "deleted", None),
    ]
    assert "filed under <b><bdi>Ann" in pair.doctor.get(f"/tests/{old[0].id}").text
    assert [row.uid for row in pair.practice.rows(tables.tests) if row.person_id] == [new_id]
    assert "Bob" in pair.doctor.get(f"/tests/{pair.at_clinic(new_id).id}").text
    here, there = pair.store.test(new_id), pair.at_clinic(new_id)
    assert (here.clinic_notes, here.verdict.light, there.light, there.light_author) == ((), "yellow", "yellow", "Ada")


async def test_a_guests_red_that_was_sent_is_sent_again_under_the_name_that_claims_it(pair):
    test_id = pair.store.add(RECORDING, ANALYSES["red"], source="sensor", origin="olimex", share=True)
    await pair.sync()
    new_id = move_test(pair.store, test_id, pair.bob.id)
    await pair.sync()
    assert (pair.at_clinic(test_id).retraction, pair.store.test(new_id).delivery) == ("claimed", "sent")


async def test_a_person_is_told_once_of_each_overrule(pair):
    test_id, outbox, told = pair.add(), Outbox(pair.store), []
    await pair.sync()
    for fields in ({}, {"light": "red"}, {}, {"light": "yellow"}):
        pair.doctor.send_form("/tests/1/review", **fields)
        await pair.sync()
        told.append([note.light for note in outbox.changed_lights(pair.ann.id)])
        outbox.mark_read(pair.ann.id, test_id)
    assert told == [[], ["red"], [], ["yellow"]]


async def test_a_note_waits_for_the_card_that_has_its_test_and_the_fleet_sees_two(pair, data_dir, tmp_path):
    await pair.sync()
    await pair.sync()
    clone = Store(shutil.copytree(data_dir, tmp_path / "clone"))
    test_id = pair.add("red")
    await pair.sync()
    assert "restored copy" not in pair.fleet()
    pair.doctor.send_form("/tests/1/review", note="Come in")
    await pair.sync(clone)
    assert "This note was not delivered" in pair.doctor.get("/tests/1").text
    assert pair.at_clinic(test_id).reviewed_at is None
    assert all(words in pair.fleet() for words in ("Notes not delivered", "Second or restored copy"))
    await pair.sync()
    assert [note["text"] for note in pair.store.test(test_id).clinic_notes] == ["Come in"]
    assert "person, on the device" in pair.doctor.get("/tests/1").text


@pytest.mark.parametrize("error_s", [7200, -86400])
async def test_an_erasure_does_not_trust_the_recorders_clock(pair, monkeypatch, error_s):
    read = clock.read
    monkeypatch.setattr(clock, "read", lambda: replace(read(), unix_s=read().unix_s + error_s, is_set=False))
    pair.add()
    await pair.sync()
    on_its_way = pair.add("red")
    uptime_s = read().uptime_s  # the two tests are set half a minute either side of the erasure
    with pair.practice.database.write() as connection:
        erasure.erase_person(connection, 1)
    later = pair.add("red")
    with closing(sqlite3.connect(pair.store.path, isolation_level=None)) as connection:
        for test_id, shift_s in ((on_its_way, -30), (later, 30)):
            connection.execute("UPDATE tests SET uptime_s = ? WHERE id = ?", (uptime_s + shift_s, test_id))
    await pair.sync()
    assert (pair.at_clinic(on_its_way), pair.at_clinic(later).clock_set) == (None, False)
    assert "Rejected because it was erased at the clinic" in pair.fleet()
    assert "time may be wrong" in pair.doctor.get(f"/tests/{pair.at_clinic(later).id}").text


async def test_the_clinic_is_warned_of_a_red_rule_that_is_switched_off(pair):
    pair.add(checks=(Check("atrial_fibrillation", "Score", "red", 90, ">=", 150.0, "of 100", met=False),))
    await pair.sync()
    for page in (pair.fleet(), pair.doctor.get("/tests/1").text):
        assert "atrial_fibrillation = 150 switches this red rule off" in page


def test_sync_counts_only_what_the_clinic_confirmed(data_dir, monkeypatch, capsys):
    store = Store(data_dir)
    ann = store.add_person("Ann", share=True)
    first, *_ = (store.add(RECORDING, ANALYSES["green"], source="sensor", origin="x", person=ann.id) for _ in range(3))

    async def withdraw_midway(*_):
        Outbox(store).settle([Receipt("test", first)])
        store.set_consent(ann.id, False)

    monkeypatch.setattr(Sender, "send_now", withdraw_midway)
    assert main(["sync", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["sent"] == 1


async def test_a_long_import_gives_way_to_a_red_and_one_too_long_is_never_compressed(pair, monkeypatch):
    add = pair.store.add
    too_long, long = (
        add(Recording(np.zeros(count), 250), ANALYSES["green"], source="import", origin="x", share=True)
        for count in (MAX_SAMPLES + 1, 250 * 700)
    )
    reds, encode = [], records.encode

    def encode_while_someone_tests(*arguments):
        reds[:] = reds or [pair.add("red")]
        return encode(*arguments)

    monkeypatch.setattr(records, "encode", encode_while_someone_tests)
    await pair.sync()
    assert [row.uid for row in pair.practice.rows(tables.tests)] == [*reds, long]
    assert "limit of 6,000,000 samples" in pair.store.test(too_long).set_aside


@pytest.mark.parametrize("end", ["withdraw", "erase"])
def test_restoring_an_older_database_does_not_undo_a_withdrawal(data_dir, end):
    store = Store(data_dir)
    ann, bob = (store.add_person(name, share=True) for name in ("Ann", "Bob"))
    _, bobs = (
        store.add(RECORDING, ANALYSES["red"], source="sensor", origin="x", person=each.id) for each in (ann, bob)
    )
    store.set_consent(bob.id, False)
    store.set_consent(bob.id, True, earlier=True)
    backup = store.path.read_bytes()
    store.set_consent(ann.id, False) if end == "withdraw" else Roster(store).erase(ann.id)
    store.path.write_bytes(backup)
    assert Outbox(store).waiting(9) == [("test", bobs)]
    assert [person.share for person in store.people()] == [False, True]

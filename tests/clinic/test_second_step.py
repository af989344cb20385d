"""A clinician sees what the second step did, and a late symptom undoes it at both ends."""

import csv
import io
import re
from dataclasses import replace

import edfio
import pytest

from cardiophase.analysis.followup.known_findings import Accepted
from cardiophase.exports.stored import export_test
from cardiophase.exports.strings import ACTS
from cardiophase_clinic.database import intake, tables
from tests.clinic.test_round_trip import RECORDING, at_the_clinic, in_pdf, pair  # noqa: F401
from tests.support.pdf import pages
from tests.support.practice import Practice
from tests.support.submissions import submission
from tests.support.visits import Patient, beat, showing

# ruff: noqa: F811
FIBRILLATION, DROPPED = showing("atrial_fibrillation"), showing("dropped_beats")
KNOWN = "Softened by a known finding"


def known(name, result):
    return Patient(**{name: Accepted(beat())}).takes(result)


def shown(doctor, number):
    """The text of each place that tells of a test."""
    base = f"/tests/{number}"
    [row] = (each for each in doctor.get("/tests").text.split("<tr ") if f'"{base}"' in each)
    annotations = edfio.read_edf(doctor.get(f"{base}/download/edf").content).annotations
    rows = csv.DictReader(io.StringIO(doctor.get("/inbox.csv").content.decode("utf-8-sig")))
    return {
        "list": row,
        "page": doctor.get(base).text.partition('class="findings"')[0],
        "list CSV": next("|".join(each.values()) for each in rows if each["id"] == str(number)),
        "PDF": " ".join(pages(doctor.get(f"{base}/download/pdf").content)[0].split()),
        "EDF+": " ".join(each.text for each in annotations),
        "FHIR": doctor.get(f"/fhir/Observation/{number}.light").text,
    }


@pytest.mark.parametrize(
    ("name", "result", "softened", "restored"),
    [
        ("atrial_fibrillation", FIBRILLATION, ("yellow", None), ("red", "now")),
        ("bundle_branch_block", showing(wide_qrs=140), ("green", None), ("yellow", "week")),
    ],
)
async def test_everyone_gives_the_same_light_and_act_around_a_late_symptom(pair, name, result, softened, restored):
    test_id = pair.store.add(RECORDING, known(name, result), source="sensor", origin="x", person=pair.ann.id)
    for symptoms, (light, act) in (((), softened), (("dizzy",), restored)):
        pair.store.add_symptoms(test_id, symptoms)
        await pair.sync()
        own, number = pair.store.test(test_id), pair.at_clinic(test_id).id
        said = at_the_clinic(pair.doctor, number) | {"recorder's PDF": in_pdf(export_test(pair.store, own, ".pdf"))}
        assert said == dict.fromkeys(said, (light, None))
        texts = shown(pair.doctor, number)
        assert (own.verdict.light, own.verdict.act) == (light, act)
        for place in ("list", "page"):
            assert re.findall(r'data-act="(\w+)"', texts[place]) == [act] * bool(act)
        assert [each for each in ACTS if f"|{each}|" in texts["list CSV"]][:1] == [act] * bool(act)
        assert [each for each in ACTS if f"Act: {ACTS[each].lower()}" in texts["EDF+"]] == [act] * bool(act)
        assert [each for each in ACTS if f'"code":"{each}"' in texts["FHIR"]] == [act] * bool(act)
        for place, text in texts.items():
            assert (KNOWN in text) == (not symptoms), place
            assert (f"alone would have given {result.light}" in text) == (not symptoms and place != "list"), place


@pytest.fixture
def practice(database):
    return Practice(database)


def test_a_known_red_alerts_only_with_a_symptom(practice):
    test, queued = submission("yellow", result=known("atrial_fibrillation", FIBRILLATION).to_dict()), []
    for each in (test, replace(test, symptoms=("tired",))):
        with practice.database.write() as connection:
            intake.store_tests(connection, [(practice.north, each)], alert=True)
        queued.append(len(practice.rows(tables.alerts)))
    assert queued == [0, 1]


@pytest.mark.parametrize("name", ["Ann", None])
def test_each_standing_is_named_and_a_visit_is_linked_both_ways(practice, name):
    ann, doctor = Patient(), practice.logged_in("Ada", practice.north)
    results = [ann.takes(DROPPED), ann.takes(showing()), ann.takes(DROPPED), ann.takes(DROPPED, day=2)]
    for place, result in enumerate(results):
        practice.add_test(result.light, id=f"t{place}", name=name, result=result.to_dict())
    words = ("awaiting confirmation", "not seen again", "Confirmed by", "as on 3 March 2025")
    for number, expected in enumerate(words, 1):
        assert [place for place, text in shown(doctor, number).items() if expected not in text] == []
    links = [re.findall(r'in this visit: <a href="/tests/(\d+)', shown(doctor, each)["page"]) for each in (1, 2, 3, 4)]
    assert links == [["2", "3"], ["1", "3"], ["1", "2"], []]

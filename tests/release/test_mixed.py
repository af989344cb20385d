"""A recorder and a clinic of different releases work together, over Mosquitto."""

import hmac
import json
from types import SimpleNamespace

import pytest

from cardiophase import analyze, decompress
from cardiophase.exports import About, export
from tests.release.programs import USER, Clinic, Recorder, webhook
from tests.release.releases import assert_holds
from tests.support import servers
from tests.support.hearts import two_leads

SECRET = "a long secret"


@pytest.fixture(scope="module", params=["older recorder", "older clinic"])
def site(request, release, today, tmp_path_factory):
    if not servers.find("mosquitto"):
        pytest.skip("Mosquitto is not installed")
    folder = tmp_path_factory.mktemp("site")
    installs = (release, today) if request.param == "older recorder" else (today, release)
    recorder, clinic = Recorder(installs[0], folder / "recorder"), Clinic(installs[1], folder / "clinic")
    with webhook() as (url, calls):
        clinic("init", "--broker", f"127.0.0.1:{servers.free_port()}", "--http-port", 0, "--webhook-url", url)
        with (clinic.folder / "clinic.toml").open("a") as settings:
            settings.write(f'\nwebhook_secret = "{SECRET}"\n')
        clinic("add-device", "hall", "--out", folder / "bundle")
        recorder("enrol", folder / "bundle")
        [user] = clinic("add-user", USER, "--admin", "--all-sites", "--json")
        broker = servers.mosquitto(clinic.folder / "mosquitto" / "mosquitto.conf", folder / "mosquitto.log")
        with broker, clinic.serving() as browser:
            browser.log_in(user["password"])
            yield SimpleNamespace(recorder=recorder, clinic=clinic, browser=browser, calls=calls)


def delivered(site, file, name):
    """The test as the clinic lists it."""
    test_id = site.recorder.take(file, "--share", "--person", name)
    assert_holds(site.recorder.sync(), {"sent": 1, "waiting": 0})
    return site.clinic.tests()[test_id]


def person_number(site, name):
    [person] = site.clinic("people", name, "--json")
    return person["id"]


def test_a_red_arrives_as_it_was_judged_and_calls_the_webhook(site, files):
    arrived = delivered(site, files["red"], "Ірина")
    taken = site.recorder.tests()[arrived["id"]]
    assert (taken["light"], taken["synced"]) == ("red", True)
    assert_holds(arrived, {key: taken[key] for key in ("taken_at", "light", "reasons", "advice", "checks", "beats_s")})
    assert "Ірина" in site.browser.read(f"/tests/{arrived['number']}").text
    assert site.browser.read(f"/tests/{arrived['number']}/drawings").json()["strip"]
    assert site.browser.read(f"/tests/{arrived['number']}/download/pdf").content.startswith(b"%PDF")
    [(signature, body)] = servers.wait_for(lambda: [call for call in site.calls if arrived["id"].encode() in call[1]])
    assert signature == "sha256=" + hmac.digest(SECRET.encode(), body, "sha256").hex()
    told = {"event": "red_test", "number": arrived["number"], "site": "Main", "source": "import"}
    assert_holds(json.loads(body), told)
    assert json.loads(body).keys() >= {"taken_at", "reason", "url"}


def test_a_roster_and_a_policy_do_not_disturb_an_older_recorder_whose_red_opens_a_case(site, files, today, tmp_path):
    if site.clinic.install is today:
        for command, text in (("import-people", "number,name\n1,Gail"), ("set-policy", "[test]\nduration_s = 45")):
            (tmp_path / command).write_text(text)
            site.clinic(command, tmp_path / command, "--site", "Main")
    assert delivered(site, files["red"], "Hana")["light"] == "red"
    if site.clinic.install is today:
        assert "Hana" in [case["name"] for case in site.clinic("cases", "--json")]
        assert all(words in site.browser.read("/fleet").text for words in ("Takes no roster", "takes no policy"))


def test_a_test_of_two_leads_arrives_with_all_that_both_sides_know(site, today, tmp_path):
    both = two_leads()
    (file := tmp_path / "both.edf").write_bytes(export(".edf", both, analyze(both), About()))
    test = delivered(site, file, "Ivo")
    assert test["light"] == ("yellow" if site.recorder.install is today else "green")
    assert site.browser.read(f"/tests/{test['number']}/drawings").json()["strip"]
    assert site.browser.read(f"/tests/{test['number']}/download/pdf").content.startswith(b"%PDF")
    held = decompress(site.browser.read(f"/tests/{test['number']}/download/cph").content)
    assert (held.duration_s, held.lead, held.lead_ii) == (both.duration_s, None, None)


def test_a_late_symptom_goes_up_a_note_comes_down_and_the_original_is_sent(site, files, release, tmp_path):
    test = delivered(site, files["green"], "Ben")
    site.recorder.add_symptoms(test["id"], "chest_pain")
    assert_holds(site.recorder.sync(), {"sent": 1, "waiting": 0})
    assert site.clinic.tests()[test["id"]]["symptoms"] == ["chest_pain"]
    site.browser.act(test, "review", light="yellow", comment="For the record", note="Come in", then="stay")
    site.browser.act(test, "original")
    assert_holds(site.recorder.sync(), {"new_notes": 1, "waiting": 0})
    assert_holds(site.recorder.tests()[test["id"]]["clinic_notes"], [{"author": USER, "text": "Come in"}])
    archive = site.clinic.archive(person_number(site, "Ben"))
    (tmp_path / "original.cph").write_bytes(archive[f"tests/{test['number']}/original.cph"])
    original, imported = release.probe("samples", [tmp_path / "original.cph", files["green"]])
    assert original == imported
    letters = archive[f"tests/{test['number']}/test.json"]["letters"]
    assert [bool(letter["delivered_at"]) for letter in letters if letter["kind"] in ("note", "original")] == [True] * 2


def test_a_known_finding_waits_for_a_recorder_that_takes_it_and_holds_up_no_note(site, files, today):
    test = delivered(site, files["fibrillation"], "Fay")
    if site.clinic.install is today:
        site.browser.act(test, "known", code="atrial_fibrillation", then="mark")
    site.browser.act(test, "review", note="As before", then="note")
    assert_holds(site.recorder.sync(), {"new_notes": 1, "waiting": 0})
    is_waiting = "Not yet on the device" in site.browser.read(f"/tests/{test['number']}").text
    assert is_waiting == (site.clinic.install is today)


def test_after_a_withdrawal_nothing_more_is_sent(site, files):
    test = delivered(site, files["green"], "Cleo")
    waiting = site.recorder.take(files["later"], "--share", "--person", "Cleo")
    site.recorder("consent", "withdraw", "--person", "Cleo")
    site.browser.act(test, "original")
    assert_holds(site.recorder.sync(), {"sent": 0, "waiting": 0})
    assert waiting not in site.clinic.tests()
    archive = site.clinic.archive(person_number(site, "Cleo"))
    assert f"tests/{test['number']}/original.cph" not in archive
    assert archive[f"tests/{test['number']}/test.json"]["letters"][0]["delivered_at"]


def test_a_note_for_someone_erased_on_the_recorder_blocks_nothing(site, files):
    test = delivered(site, files["green"], "Dara")
    site.recorder("people", "erase", "Dara", "--yes")
    site.browser.act(test, "review", note="Too late", then="note")
    assert delivered(site, files["later"], "Emil")["light"] == "green"
    assert test["id"] in site.clinic.tests()


def test_someone_erased_at_the_clinic_does_not_come_back(site, files):
    test = delivered(site, files["green"], "Fay")
    site.clinic("erase-person", person_number(site, "Fay"), "--yes")
    site.recorder.add_symptoms(test["id"], "tired")
    assert_holds(site.recorder.sync(status=1), {"sent": 0, "waiting": 0, "set_aside": 1})
    assert "erased" in site.recorder.tests()[test["id"]]["set_aside"]
    assert (test["id"] in site.clinic.tests(), site.clinic("people", "Fay", "--json")) == (False, [])
    assert delivered(site, files["later"], "Fay")["light"] == "green"  # a later test is new data

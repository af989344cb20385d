import json

import pytest

from cardiophase_clinic.cli import main
from cardiophase_clinic.database import Database
from tests.support.practice import Practice
from tests.support.site import ROSTER


@pytest.fixture
def run(capsys, monkeypatch, tmp_path):
    def call(*words, status=0):
        ended, (out, err) = main([str(word) for word in words]), capsys.readouterr()
        assert ended == status, err
        assert not status or len(err.splitlines()) == 1
        return [json.loads(line) for line in out.splitlines()] if "--json" in words else out + err

    monkeypatch.setattr("signal.signal", lambda *_: None)
    monkeypatch.chdir(tmp_path)
    call("init", "--mail-url", "mailto://127.0.0.1?from=alerts@clinic.test")
    return call


def test_a_roster_is_previewed_imported_and_listed(run, tmp_path):
    (tmp_path / "staff.csv").write_text(ROSTER)
    assert "Added: 3. Nothing was changed." in run("import-people", "staff.csv", "--site", "North", "--preview")
    assert run("people", "--json") == []
    added = run("import-people", "staff.csv", "--site", "North", "--json")
    assert [(row["effect"], len(row["pin"])) for row in added] == [("added", 6)] * 3
    assert run("import-people", "staff.csv", "--site", "North") == "Unchanged: 3.\n"
    assert [(row["number"], row["staff_number"]) for row in run("people", "birch", "--json")] == [(2, "2"), (3, "3")]
    (tmp_path / "staff.csv").write_text(ROSTER + "4,New\n,No number\n")
    assert run("import-people", "staff.csv", "--site", "North", "--json", status=1) == [
        {"row": 6, "error": "it has no number"}
    ]
    assert len(run("people", "--json")) == 3
    run("add-device", "hall", "--site", "North", "--out", "bundle")
    assert "the sites are: North" in run("import-people", "staff.csv", "--site", "Nroth", status=1)
    assert "No such file" in run("import-people", "absent.csv", "--site", "North", status=1)


def test_cases_policy_alerts_and_report(run, clinic_dir, tmp_path):
    practice = Practice(Database(f"sqlite:///{clinic_dir / 'clinic.sqlite3'}"))
    assert run("cases", "--json") == []
    red = practice.add_test("red", name="Ann")
    [case] = run("cases", "--json")
    assert (case["name"], case["act"], case["test_id"], case["owner"]) == ("Ann", "now", red.uid, None)
    (tmp_path / "policy.toml").write_text("[limits]\nvery_fast = 160\n")
    for _ in range(2):
        said = run("set-policy", "policy.toml", "--site", "North")
        assert ("Policy 1 is set" in said, "WARNING: very_fast = 160 weakens" in said) == (True, True)
    (tmp_path / "policy.toml").write_text("[limits]\nvery_fats = 160\n")
    assert "policy.toml: unknown rule" in run("set-policy", "policy.toml", "--site", "North", status=1)
    said = run("set-alerts", "--site", "North", "a@clinic.test", "json://127.0.0.1/token", "--after", 5)
    assert said == "Alerted for North: a@clinic.test, then json://….\n"
    for name, start in (("out.pdf", b"%PDF"), ("out.CSV", "\ufeffmonth,site".encode())):
        run("report", "--month", f"{red.taken_at:%Y-%m}", "--out", name)
        assert (tmp_path / name).read_bytes().startswith(start)
    with pytest.raises(SystemExit, match="2"):
        run("report", "--month", "2026-13", "--out", "out.pdf")

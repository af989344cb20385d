import io
import json
import stat
import zipfile

import numpy as np

import cardiophase
from cardiophase_clinic.cli import main
from cardiophase_clinic.database import Database, tables
from cardiophase_clinic.database.tables import metadata
from tests.support.practice import Practice
from tests.support.submissions import record

NAME, NOTE = "Zebediah Quixote", "Telephone us about the xylophone"


def test_an_export_holds_all_of_one_person_and_nobody_else(either, tmp_path):
    first, second = either.add_test("red", name=NAME), either.add_test(name=NAME, record=b"rubbish")
    either.add_test(name="Somebody Else")
    admin = either.logged_in("Ada", either.north, admin=True)
    admin.send_form(f"/tests/{first.id}/review", light="yellow", comment="Borderline", note=NOTE)
    archive = zipfile.ZipFile(io.BytesIO(admin.send_form(f"/people/{first.person_id}/export").content))
    assert {name.split("/")[1] for name in archive.namelist() if "/" in name} == {str(first.id), str(second.id)}
    person, test = (json.loads(archive.read(name)) for name in ("person.json", f"tests/{first.id}/test.json"))
    assert (person["name"], person["access"][0]["action"]) == (NAME, "exported a person")
    assert (test["result"]["light"], test["reviews"][0]["comment"]) == ("red", "Borderline")
    assert test["letters"][0]["text"] == NOTE
    samples = cardiophase.read(archive.extract(f"tests/{first.id}/samples.csv", tmp_path)).samples_mv
    assert np.array_equal(samples, cardiophase.decompress(record()).samples_mv)


def test_erasure_leaves_only_numbers(either, tmp_path):
    test, other = either.add_test("red", name=NAME), either.add_test(name="Somebody Else")
    admin = either.logged_in("Ada", either.north, admin=True)
    admin.get("/", params={"name": NAME})
    admin.send_form(f"/tests/{test.id}/review", comment=NOTE, note=NOTE)
    assert admin.send_form(f"/people/{test.person_id}/erase", confirm="yes").status_code == 400
    assert len(either.rows(tables.tests)) == 2
    admin.send_form(f"/people/{test.person_id}/erase", confirm="Erase")
    assert either.rows(tables.tests) == [other]
    left = str([either.rows(table) for table in metadata.tables.values()]).encode()
    left += b"".join(path.read_bytes() for path in tmp_path.glob("clinic.sqlite3*"))
    assert (b"quixote" in left.lower(), b"xylophone" in left, b"Somebody" in left) == (False, False, True)
    assert either.log(test=test.id)[-1] == ("Ada", "erased a person")
    admin.send_form(f"/tests/{other.id}/erase", confirm="erase")
    assert either.rows(tables.tests) == either.rows(tables.people) == []
    assert either.add_test(name="Somebody Else", hours_ago=5).person_id


def test_the_commands(clinic_dir, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("signal.signal", lambda *_: None)

    def run(*words, status=0):
        ended, (out, err) = main([str(word) for word in words]), capsys.readouterr()
        assert (ended, len(err.splitlines())) == (status, status), err
        return err or [json.loads(line) for line in out.splitlines() if "--json" in words]

    run("init")
    practice = Practice(Database(f"sqlite:///{next(clinic_dir.glob('*.sqlite3'))}"))
    practice.add_test(name=NAME)
    [added] = run("add-user", "Ada", "--admin", "--site", "North", "--json")
    assert practice.browser().log_in("Ada", added["password"]).status_code == 303
    assert "North, South" in run("change-user", "ada", "--site", "East", status=1)
    run("change-user", "ada", "--site", "South", "--new-password")
    assert practice.browser().log_in("Ada", added["password"]).status_code == 403
    assert run("users", "--json") == [{"name": "Ada", "admin": True, "sites": ["South"], "disabled": False}]
    [listed] = run("people", "quix", "--json")
    assert listed.items() >= {"id": 1, "number": 1, "name": NAME, "device": "Lobby", "tests": 1}.items()
    run("export-person", "1", "--out", tmp_path / "z.zip")
    assert stat.S_IMODE((tmp_path / "z.zip").stat().st_mode) == 0o600
    assert "exists" in run("export-person", "1", "--out", tmp_path / "z.zip", status=1)
    assert "person.json" in zipfile.ZipFile(tmp_path / "z.zip").namelist()
    assert "add --yes" in run("erase-person", "1", status=1)
    assert run("erase-person", "1", "--yes", "--json") == [{"id": 1, "tests": 1}]
    assert practice.rows(tables.people) == []
    practice.database.close()

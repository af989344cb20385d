import asyncio
import json
import re
import signal
import sys

import pytest

from cardiophase import settings
from cardiophase.cli import main
from cardiophase.core.errors import InputError
from cardiophase_clinic.database import fleet, programme, tables
from cardiophase_sync.delivery.messages import Status
from tests.support import servers

POLICY = 'language = "uk"\n[test]\nduration_s = 45\n[limits]\nfast = 105\n[retention]\ndays = 14\n'


def sets(site, text):
    site.does(f"/sites/{site.id}/policy", policy=text)


async def test_a_policy_lies_over_a_recorders_own_settings_and_each_confirms_it(site, capsys):
    (site.hall.folder / "settings.toml").write_text("[test]\nduration_s = 20\nrecovery = true\n[limits]\nslow = 45\n")
    sets(site, POLICY)
    await site.hall.sync()
    running = settings.load(site.hall.folder)
    assert (running.language, running.test.duration_s, running.keep_days) == ("uk", 45, 14)
    assert (running.test.recovery, running.limits) == (True, {"fast": 105})
    assert main(["rules", "--json", "--data-dir", str(site.hall.folder)]) == 0
    assert [json.loads(line)["limit"] for line in capsys.readouterr().out.splitlines() if '"code": "fast"' in line] == [
        105
    ]
    assert "confirmed it: 1 of 2" in site.admin.get(f"/sites/{site.id}/programme").text
    assert site.admin.get("/fleet").text.count("Behind on policy") == 1
    await site.gate.sync()
    assert "Behind" not in site.admin.get("/fleet").text
    sets(site, "")
    await site.hall.sync()
    assert settings.load(site.hall.folder).limits == {"slow": 45}


@pytest.mark.parametrize(
    ("own", "bad", "reason"),
    [
        ("", "[limits]\nvery_fast = 9000", "very_fast"),
        ('[test]\nperson = "Ann"', '[people]\nmode = "site"', "test.person"),
    ],
)
async def test_a_recorder_refuses_a_bad_policy_and_keeps_the_last_good_one(site, monkeypatch, own, bad, reason):
    (site.hall.folder / "settings.toml").write_text(own)
    sets(site, POLICY)
    await site.hall.sync()
    monkeypatch.setattr(programme, "checked_policy", lambda _: None)  # as a clinic of a later release might
    sets(site, bad)
    site.imports("number,name\n9,Later")
    await site.hall.sync()
    assert (settings.load(site.hall.folder).policy, settings.load(site.hall.folder).limits) == (1, {"fast": 105})
    assert re.search(f"Policy refused.*It refused policy 2: [^<]*{reason}", site.admin.get("/fleet").text, re.S)
    assert site.hall.person(9).name == "Later"
    sets(site, "language = 'ru'")
    await site.hall.sync()
    assert (settings.load(site.hall.folder).language, "refused" in site.admin.get("/fleet").text) == ("ru", False)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[limits]\nvery_fast = 9000", "it must be a number from"),
        ("[sensor]\nport = 'x'", "cannot set sensor"),
        ("[test]\nperson = 'Ann'", "cannot set test.person"),
        ("[retention]\ndays = 0", "retention.days"),
        ("language = 2026-01-01", "language"),
        ("[test", "line 1"),
    ],
)
def test_the_clinic_refuses_what_no_recorder_would_take(practice, text, cause):
    with pytest.raises(InputError, match=cause), practice.database.write() as connection:
        programme.set_policy(connection, practice.north.site_id, text.encode())
    assert practice.rows(tables.changes) == []


def test_the_fleet_names_a_recorder_of_the_release(practice):
    with practice.database.write() as connection:
        programme.set_policy(connection, practice.north.site_id, POLICY.encode())
        fleet.note_contact(connection, practice.north.device_id, Status("n"))
    assert "Its release takes no policy" in practice.logged_in("Ada", practice.north).get("/fleet").text


async def test_a_running_recorder_starts_again_under_a_new_policy_and_only_then_confirms_it(site):
    def runs():
        return next(device.policy_version for device in site.practice.rows(tables.devices) if device.name == "hall")

    command = [sys.executable, "-m", "cardiophase", "run", "--port", "/nonexistent", "--http-port", 0]
    with servers.Process([*command, "--data-dir", site.hall.folder], site.hall.folder / "log") as daemon:
        await asyncio.to_thread(daemon.wait_until, lambda: "The page is at" in daemon.log.read_text())
        sets(site, POLICY)
        await asyncio.to_thread(daemon.wait_until, lambda: runs() == 1)
        assert "Starting again" in daemon.log.read_text()
        await asyncio.to_thread(daemon.wait_until, lambda: daemon.log.read_text().count("The page is at") == 2)
        assert await asyncio.to_thread(daemon.stop, signal.SIGTERM) == 0
    assert "Traceback" not in daemon.log.read_text()

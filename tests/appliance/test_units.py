import json
import re
import shutil
import subprocess
from pathlib import Path

import pytest

PROJECT = Path(__file__).parents[2]
UNITS = sorted((PROJECT / "systemd").glob("*.service")) + sorted((PROJECT / "images").rglob("*.service"))
NAMED = ["cardiophase.service", "cardiophase-clinic.service"]


def analyze(*arguments):
    program = shutil.which("systemd-analyze") or pytest.skip("systemd-analyze is not installed")
    return subprocess.run([program, *map(str, arguments)], capture_output=True, text=True, timeout=120)


def verify(folder, texts):
    """Nothing is installed here, so any program stands in for ours."""
    for name, text in texts.items():
        (folder / name).write_text(re.sub(r"=/(opt/cardiophase|usr/sbin)/\S+", "=/bin/true", text))
    return analyze("verify", "--recursive-errors=no", "--man=no", *(folder / name for name in texts))


def security(path, *options):
    return analyze("security", "--offline=true", *options, path)


def test_systemd_understands_every_unit(tmp_path):
    checked = verify(tmp_path, {path.name: path.read_text() for path in UNITS})
    assert checked.returncode == 0, checked.stderr


def test_a_misspelt_key_would_be_noticed(tmp_path):
    text = (PROJECT / "systemd" / NAMED[0]).read_text().replace("WatchdogSec", "WatchdogSecs")
    checked = verify(tmp_path, {NAMED[0]: text})
    assert checked.returncode != 0
    assert "WatchdogSecs" in checked.stderr


@pytest.mark.parametrize("name", NAMED)
def test_a_service_is_unprivileged_and_its_exposure_at_most_3(name):
    checked = security(PROJECT / "systemd" / name, "--threshold=30", "--json=short")
    assert checked.returncode == 0
    met = {row["json_field"] for row in json.loads(checked.stdout) if row["set"]}
    assert {"UserOrDynamicUser", "NoNewPrivileges", "CapabilityBoundingSet_CAP_SYS_ADMIN"} <= met


def test_an_exposed_service_would_be_noticed():
    assert security(PROJECT / "systemd" / "cardiophase-setup.service", "--threshold=30").returncode != 0


def test_every_user_and_group_of_the_units_is_made(tmp_path):
    program = shutil.which("systemd-sysusers") or pytest.skip("systemd-sysusers is not installed")
    subprocess.run([PROJECT / "systemd" / "place", tmp_path], check=True)
    rehearsal = [program, "--dry-run", f"--root={tmp_path}"]
    made = subprocess.run(rehearsal, capture_output=True, text=True, check=True).stderr
    installed = "".join(path.read_text() for path in tmp_path.glob("etc/systemd/system/*.service"))
    names = " ".join(re.findall(r"^(?:User|SupplementaryGroups)=(.*)", installed, re.MULTILINE)).split()
    assert "gpio" in names
    assert [name for name in names if f"'{name}'" not in made] == []


def test_the_shell_scripts_pass_shellcheck():
    program = shutil.which("shellcheck") or pytest.skip("shellcheck is not installed")
    files = [path for folder in ("images", "systemd") for path in (PROJECT / folder).rglob("*") if path.is_file()]
    scripts = [path for path in files if path.read_bytes().startswith(b"#!")]
    checked = subprocess.run([program, "-x", *scripts], cwd=PROJECT, capture_output=True, text=True)
    assert checked.returncode == 0, checked.stdout

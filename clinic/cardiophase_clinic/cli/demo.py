"""The recorder's demo with a clinic to send to. Both live in a folder of their own, apart from any real data."""

from __future__ import annotations

import argparse
import asyncio
import sys
from contextlib import AsyncExitStack, closing, suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cardiophase.core.errors import CardiophaseError
from cardiophase.terminal.arguments import by_rule
from cardiophase_clinic.cli.opening import Parents, add_command
from cardiophase_clinic.settings import PORT, Folder, Settings
from cardiophase_sync.delivery.bundle import Broker, Bundle

if TYPE_CHECKING:
    from cardiophase_clinic.clinic import Clinic

_USER = "demo"
_DEVICE = "Demo recorder"
_USUAL_PORT = 8481  # beside a real clinic's


def register(commands: Any, parents: Parents) -> None:
    parser = add_command(commands, parents, "demo", _demo)
    parser.epilog = "Every other option goes to `cardiophase demo`."
    parser.add_argument("--clinic-port", metavar="N", type=by_rule(PORT), help="the port of the clinic's pages")


def _demo(arguments: argparse.Namespace) -> int:
    """Run a simulated recorder and a clinic with a month of simulated history that its tests arrive in."""
    from cardiophase_clinic.clinic import Clinic
    from cardiophase_clinic.service.process import run_until_signal

    home = Folder.chosen(arguments.data_dir).path / "demo"
    home.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    port = _USUAL_PORT if arguments.clinic_port is None else arguments.clinic_port
    with closing(Clinic(Folder(home / "clinic"), Settings(mqtt_port=0, http_port=port))) as clinic:
        return run_until_signal(lambda: _run_both(clinic, home / "recorder", arguments))


async def _run_both(clinic: Clinic, recorder_dir: Path, arguments: argparse.Namespace) -> int:
    from cardiophase.delivery.sending import Sender
    from cardiophase.store import Store
    from cardiophase_clinic.access.users import issue_login
    from cardiophase_clinic.service.process import running

    async with AsyncExitStack() as stack:
        try:
            service = await stack.enter_async_context(running(clinic, worker=1))
        except CardiophaseError:
            if arguments.clinic_port is not None:
                raise
            clinic.settings = replace(clinic.settings, http_port=0)
            service = await stack.enter_async_context(running(clinic, worker=1))
        _enrol(clinic, recorder_dir, service.broker)
        if "--once" not in arguments.others:
            await asyncio.to_thread(_fill, clinic, recorder_dir)
            await Sender(Store(recorder_dir)).send_now()  # so that the recorder starts with the roster and the policy
        login = f"log in as {_USER} with the password {issue_login(clinic.database, _USER)}"
        out = sys.stderr if "--json" in arguments.others else sys.stdout
        print(f"The clinic is at {service.url} ({login})", file=out, flush=True)
        status = await _run_recorder([*arguments.others, "--share", "--data-dir", str(recorder_dir)])
        if status == 0 and "--once" in arguments.others:
            await Sender(Store(recorder_dir)).send_now()
        return status


def _enrol(clinic: Clinic, recorder_dir: Path, broker: Broker) -> None:
    from cardiophase.delivery.enrolment import Enrolment
    from cardiophase_clinic.database import listings

    with clinic.database.read() as connection:
        known = any(device["name"] == _DEVICE for device in listings.devices(connection))
    recorder_dir.mkdir(mode=0o700, exist_ok=True)
    clinic.add_device(_DEVICE, "Demo", broker, Enrolment(recorder_dir).path, replace=known)


def _fill(clinic: Clinic, recorder_dir: Path) -> None:
    from cardiophase.delivery.enrolment import Enrolment
    from cardiophase_clinic import demo_site

    if sender := clinic.find_sender(Bundle.read(Enrolment(recorder_dir).path).identity):
        with clinic.database.write() as connection:
            demo_site.fill(connection, sender)


async def _run_recorder(options: list[str]) -> int:
    recorder = await asyncio.create_subprocess_exec(sys.executable, "-m", "cardiophase", "demo", *options)
    try:
        status = await recorder.wait()
    except asyncio.CancelledError:
        with suppress(ProcessLookupError):
            recorder.terminate()
        await recorder.wait()
        raise
    return status if status >= 0 else 1

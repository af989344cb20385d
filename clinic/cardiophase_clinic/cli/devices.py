"""Commands that admit, list and revoke devices."""

import argparse
from datetime import datetime
from pathlib import Path
from typing import Any

from cardiophase.core.errors import InputError
from cardiophase.terminal.arguments import add_json
from cardiophase.terminal.output import print_json, printable
from cardiophase_clinic.cli.opening import Parents, add_command, host_and_port, open_clinic
from cardiophase_clinic.settings import Folder
from cardiophase_sync.delivery.bundle import Broker

_ROW = "{:<16}  {:>7}  {:<7}  {:>7}  {:<20}  {}"


def register(commands: Any, parents: Parents) -> None:
    add = add_command(commands, parents, "add-device", _add)
    add.add_argument("name", metavar="NAME")
    add.add_argument("--out", metavar="BUNDLE", type=Path, required=True, help="the file to take to the device")
    add.add_argument("--broker", metavar="HOST:PORT", type=host_and_port, help="where the device finds the broker")
    add.add_argument("--site", metavar="SITE", help="whose clinicians see its tests (default: Main)")
    add.add_argument("--replace", action="store_true", help="revoke this device's bundle and issue a new one")
    add_command(commands, parents, "revoke", _revoke).add_argument("name", metavar="NAME")
    add_json(add_command(commands, parents, "devices", _list))


def _add(arguments: argparse.Namespace) -> int:
    """Issue one device's credentials."""
    with open_clinic(arguments, create=True) as clinic:
        if arguments.broker:
            broker = Broker.parse(arguments.broker)
        else:
            broker = clinic.folder.last_address() or clinic.settings.broker_address
            if not broker.port:
                raise InputError("the broker has no fixed port yet: give --broker, or run `serve` first")
            clinic.folder.remember_address(broker)
        clinic.add_device(arguments.name, arguments.site, broker, arguments.out, replace=arguments.replace)
        out = printable(arguments.out)
        print(f"Wrote {out} for the broker at {broker}. It is secret. On the device: cardiophase enrol {out}")
        if arguments.replace:
            print(_reload_advice(clinic.folder))
    return 0


def _revoke(arguments: argparse.Namespace) -> int:
    """Take nothing more from a device. Its tests stay."""
    with open_clinic(arguments) as clinic:
        clinic.revoke(arguments.name)
        print(f"{printable(arguments.name)} is revoked.", _reload_advice(clinic.folder))
    return 0


def _reload_advice(folder: Folder) -> str:
    return f"If Mosquitto is the broker, send it SIGHUP to read {printable(folder.mosquitto / 'revoked.pem')} again."


def _list(arguments: argparse.Namespace) -> int:
    """List the devices, with their last contact and backlog."""
    with open_clinic(arguments) as clinic, clinic.database.read() as connection:
        from cardiophase_clinic.database import listings

        if not arguments.json:
            print(_ROW.format("Last contact", "Backlog", "Revoked", "Policy", "Site", "Name"))
        for device in listings.devices(connection):
            if arguments.json:
                print_json(device)
                continue
            contact = local_time(device["last_contact_at"]) if device["last_contact_at"] else "never"
            state = "-" if device["backlog"] is None else device["backlog"], "yes" if device["revoked_at"] else "no"
            policy = "refused" if device["policy_refusal"] else device["policy_version"] or "-"
            print(printable(_ROW.format(contact, *state, policy, device["site"], device["name"])))
    return 0


def local_time(iso: str) -> str:
    return datetime.fromisoformat(iso).astimezone().strftime("%Y-%m-%d %H:%M")

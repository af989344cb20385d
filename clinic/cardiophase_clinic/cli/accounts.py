"""The clinic's commands for users, and for a person's data. The database's modules load only when one runs."""

import argparse
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import Any


def register(subparsers: Any, parents: Sequence[argparse.ArgumentParser]) -> None:
    """Each command sets `with_database`, to be called with the open database and the arguments."""

    def command(name: str, summary: str) -> argparse.ArgumentParser:
        def run(database: object, args: argparse.Namespace) -> int:
            getattr(import_module("cardiophase_clinic.cli.account_actions"), name.replace("-", "_"))(database, args)
            return 0

        parser: argparse.ArgumentParser = subparsers.add_parser(
            name, parents=parents, help=summary, description=summary
        )
        parser.set_defaults(with_database=run)
        parser.add_argument("--json", action="store_true", help="print one JSON object a line")
        return parser

    _rights_options(command("add-user", "Create a user, and print their first password."))
    change = command("change-user", "Change a user's rights, or give them a new password.")
    _rights_options(change)
    change.add_argument("--enabled", action=argparse.BooleanOptionalAction, help="whether they can log in")
    change.add_argument("--new-password", action="store_true", help="print a new one, and log them out everywhere")
    change.add_argument("--reset-second-factor", action="store_true", help="for a lost phone")
    command("users", "List the users and their sites.")
    command("people", "List the people who are on a roster or were tested.").add_argument(
        "name", nargs="?", default="", help="part of a name, or a staff number"
    )
    export = command("export-person", "Write all of a person's data to a ZIP archive.")
    erase = command("erase-person", "Remove a person and all their tests for good.")
    for parser in (export, erase):
        parser.add_argument("person", metavar="NUMBER", help="as `people` lists it")
    export.add_argument("--out", type=Path, required=True, metavar="FILE.zip", help="a file that does not exist yet")
    erase.add_argument("--yes", action="store_true", help="do it; without this, only say what would go")


def _rights_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", help="what they log in with, and sign their notes with")
    parser.add_argument("--admin", action=argparse.BooleanOptionalAction, help="manages users and reads the audit log")
    sites = parser.add_mutually_exclusive_group()
    sites.add_argument("--site", action="append", metavar="NAME", help="a site whose tests they read; give each one")
    sites.add_argument("--all-sites", action="store_true", help="every site, present and future")
    sites.add_argument("--no-sites", action="store_true", help="no tests at all, which is how a new user starts")

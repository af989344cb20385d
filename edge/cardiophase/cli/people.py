"""List, add, change and erase the people who use this recorder."""

import argparse
import getpass
import sys
from typing import get_args

from cardiophase.cli import options
from cardiophase.core.errors import InputError
from cardiophase.core.subject import Sex
from cardiophase.settings import data_dir
from cardiophase.store import Person, Roster, Store
from cardiophase.store.credentials import new_pin
from cardiophase.store.rescue import damaged_copies
from cardiophase.terminal.arguments import add_json
from cardiophase.terminal.output import complain, print_json, printable

_ROW = "{:<12}  {:<5}  {:<4}  {:<3}  {:<36}  {}"
_ASK = "-"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("action", nargs="?", choices=("list", "add", "change", "erase"), default="list")
    parser.add_argument("who", metavar="NAME", nargs="?", help="a name; with change and erase also a number or an id")
    parser.add_argument("--number", metavar="N", help="the number to sign in with; a first PIN is made and printed")
    parser.add_argument("--new-pin", action="store_true", help="make and print a new PIN, for one that is forgotten")
    badge = "what the reader types; leave out CODE to be asked, and hold the badge to the reader"
    parser.add_argument("--badge", metavar="CODE", nargs="?", const=_ASK, help=badge)
    parser.add_argument("--no-badge", dest="badge", action="store_const", const="", help="take a lost badge away")
    parser.add_argument("--name", metavar="NEW", help="with change: another name")
    parser.add_argument("--birth-year", metavar="YEAR", help="optional; the age goes with each later test")
    parser.add_argument("--no-birth-year", dest="birth_year", action="store_const", const="", help="clear it")
    parser.add_argument("--sex", type=str.upper, choices=get_args(Sex), help="optional")
    parser.add_argument("--no-sex", dest="sex", action="store_const", const="", help="clear it")
    parser.add_argument("--yes", action="store_true", help="with erase: do not ask")
    add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    store, action = Store(data_dir(arguments.data_dir)), arguments.action
    given = {arguments.number, arguments.badge, arguments.name, arguments.birth_year, arguments.sex}
    changes = arguments.new_pin or given != {None}
    if (action == "list") != (arguments.who is None):
        arguments.wrong_call("list takes no name" if action == "list" else f"{action} needs a name")
    if action != "add" and changes != (action == "change"):
        arguments.wrong_call("say what to change" if action == "change" else "those options go with add or change")
    if action == "list":
        _list([person for person in store.people() if not person.has_left], as_json=arguments.json)
    elif action == "erase":
        _erase(store, options.known_person(store, arguments.who), arguments)
    else:
        _save(store, None if action == "add" else options.known_person(store, arguments.who), arguments)
    return 0


def _entry(person: Person) -> dict[str, object]:
    """Whoever manages the list learns nothing of anyone's tests or consent from it."""
    profile: dict[str, object] = {
        "birth_year": person.birth_year,
        "sex": person.sex,
        "staff_number": person.staff_number,
    }
    return {"id": person.id, "name": person.name, "number": person.number, "badge": person.has_badge, **profile}


def _list(people: list[Person], *, as_json: bool) -> None:
    if not as_json:
        heading = _ROW.format("Number", "Badge", "Born", "Sex", "Id", "Name")
        print(heading if people else "Nobody yet: see `cardiophase people --help`.")
    for person in people:
        if as_json:
            print_json(_entry(person))
        else:
            cells = (person.number, "yes" if person.has_badge else "no", person.birth_year, person.sex, person.id)
            print(_ROW.format(*(cell or "-" for cell in cells), person.name))


def _save(store: Store, person: Person | None, arguments: argparse.Namespace) -> None:
    needs_pin = arguments.new_pin or (arguments.number is not None and not (person and person.number))
    pin = new_pin() if needs_pin else None
    badge = _badge() if arguments.badge == _ASK else arguments.badge
    given = {"pin": pin, "badge": badge} | {key: getattr(arguments, key) for key in ("number", "birth_year", "sex")}
    roster = Roster(store)
    saved = roster.change(person.id, name=arguments.name, **given) if person else roster.add(arguments.who, **given)
    if arguments.json:
        print_json(_entry(saved) | {"pin": pin})
        return
    print(f"{'Changed' if person else 'Added'} {saved.name}.")
    if pin:
        print(f"Number {saved.number}, PIN {pin}. It is not shown again; they should change it under My tests.")


def _badge() -> str:
    code = getpass.getpass("Hold the badge to the reader: ") if sys.stdin.isatty() else sys.stdin.readline()
    if not code.strip():
        raise InputError("no badge was read")
    return code


def _erase(store: Store, person: Person, arguments: argparse.Namespace) -> None:
    if not arguments.yes:
        if not sys.stdin.isatty() or arguments.json:
            raise InputError(f"erasing {person.name} and all their tests cannot be undone; add --yes")
        print(f"Erase {person.name} and all their tests for good? Type yes: ", end="", flush=True)
        if sys.stdin.readline().strip().lower() != "yes":
            raise InputError("nothing was erased")
    Roster(store).erase(person.id)
    if arguments.json:
        print_json({"erased": person.id})
    elif person.staff_number is not None:
        print(f"{printable(person.name)} is erased here. The clinic and its other recorders follow at the next sync.")
    else:
        print(f"{printable(person.name)} is erased here. What a clinic has already, it erases on request.")
    for copy in damaged_copies(store.path):
        complain(f"{copy} may still hold their data: delete it too")

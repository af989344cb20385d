"""The settings that a clinic has set for its site. They lie over the recorder's own, in a file beside them."""

import json
import logging
import os
from collections.abc import Mapping
from contextlib import suppress
from copy import deepcopy
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from cardiophase.core.errors import InputError
from cardiophase.core.plain_data import from_plain
from cardiophase.core.saving import save
from cardiophase.settings.rules import checked
from cardiophase.settings.sections import Settings
from cardiophase.settings.toml_file import own_tables
from cardiophase_sync.delivery.feed import Policy, PolicyRefusal

FILE_NAME = "policy.json"
_ROSTER_MARK = "has-roster"
NONE = Policy(0, {})
_OWN = ("sensor", "page", "panel", "test.person")  # they describe one recorder, and could cut it off
_MAX_REASON = 300

_log = logging.getLogger(__name__)


def checked_policy(tables: Mapping[str, Any], own: Mapping[str, Any] | None = None) -> Settings:
    """The settings that it gives over a recorder's `own`. Its [limits] take the place of all of the recorder's."""
    named = {*tables, *(f"{name}.{key}" for name, table in tables.items() if isinstance(table, dict) for key in table)}
    if refused := [name for name in _OWN if name in named]:
        raise InputError(f"a policy cannot set {refused[0]}, which belongs to one recorder")
    merged = deepcopy(dict(own or {}))
    for name, value in deepcopy(dict(tables)).items():
        is_section = name != "limits" and isinstance(value, dict) and isinstance(merged.get(name), dict)
        merged[name] = merged[name] | value if is_section else value
    return checked(merged)


def over(folder: Path, own: Mapping[str, Any]) -> Settings:
    """A policy that no longer fits the recorder's own settings is left out, and the clinic sees that it is."""
    settings, policy = checked(deepcopy(dict(own))), stored(folder)
    if has_roster(folder) and "mode" not in own.get("people", {}) and not settings.test.person:
        own = {**own, "people": {**own.get("people", {}), "mode": "site"}}
        settings = checked(deepcopy(dict(own)))
    try:
        return replace(checked_policy(policy.settings, own), policy=policy.version) if policy.version else settings
    except InputError as error:
        _log.warning("the clinic's policy is not in force: %s", error)
        return settings


def adopt(folder: Path, policy: Policy) -> None:
    """One that cannot be used leaves the last good one in force."""
    kept, refused = policy, None
    try:
        checked_policy(policy.settings, _own_if_sound(folder))
    except InputError as error:
        kept, refused = stored(folder), PolicyRefusal(policy.version, str(error)[:_MAX_REASON])
    if (kept, refused) != (stored(folder), refusal(folder)):
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        save(folder / FILE_NAME, json.dumps(asdict(kept) | {"refusal": refused and asdict(refused)}).encode())


def note_roster(folder: Path) -> None:
    """A recorder with a roster is shared, so it is a site's kiosk unless a setting says otherwise."""
    if not has_roster(folder):
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        save(folder / _ROSTER_MARK, b"")


def has_roster(folder: Path) -> bool:
    return os.path.exists(folder / _ROSTER_MARK)  # noqa: PTH110 (it never raises)


def stamp(folder: Path) -> tuple[Policy, bool]:
    """When this changes, the recorder must start again."""
    return stored(folder), has_roster(folder)


def stored(folder: Path) -> Policy:
    found = _read(folder)
    version, tables = found.get("version"), found.get("settings")
    return Policy(version, tables) if isinstance(version, int) and isinstance(tables, dict) else NONE


def refusal(folder: Path) -> PolicyRefusal | None:
    with suppress(InputError):
        return from_plain(PolicyRefusal, _read(folder).get("refusal"))
    return None


def in_force(folder: Path) -> Settings:
    """As a recorder would start now. A fault in its own file is left for `run` and `doctor` to report."""
    return over(folder, _own_if_sound(folder))


def _own_if_sound(folder: Path) -> dict[str, Any]:
    with suppress(OSError, ValueError):
        own = own_tables(folder)
        checked(deepcopy(own))
        return own
    return {}


def _read(folder: Path) -> dict[str, Any]:
    with suppress(OSError, ValueError, RecursionError):
        if isinstance(found := json.loads((folder / FILE_NAME).read_bytes()), dict):
            return found
    return {}

"""Whether a row of a roster file is about the person who has its number. Nobody may inherit another's record."""

import re
from collections.abc import Collection, Iterable
from typing import Any

from sqlalchemy import Row

from cardiophase_clinic.database.names import search_key
from cardiophase_clinic.roster_file import Entry


def renumbered(entries: Iterable[Entry], present: Collection[Row[Any]]) -> set[str]:
    """The numbers whose name has changed, while the old name stands in the file under a number that is new to it."""
    held = {(person.number, person.name_key) for person in present}
    changed = dict({(entry.number, search_key(entry.name)) for entry in entries} - held)
    arriving = set(changed.values())
    return {person.number for person in present if person.number in changed and person.name_key in arriving}


def is_another(entry: Entry, before: Row[Any], badge: str | None, *, has_moved: bool) -> bool:
    """A new name alone may be a marriage or a correction. `badge` is the hash of the row's."""
    if search_key(entry.name) == before.name_key:
        return False
    born, born_before = entry.details.get("birth_date") or "", before.birth_date or ""
    if has_moved or (born and born_before and born[:4] != born_before[:4]):
        return True
    if (born and born == born_before) or (badge and badge == before.badge) or _words(entry.name) & _words(before.name):
        return False
    return bool(before.left_at or before.consent_id)  # otherwise the clinic has nothing of theirs to give away


def _words(name: str) -> set[str]:
    return set(re.findall(r"\w{2,}", search_key(name)))

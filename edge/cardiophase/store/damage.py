"""Finds the rows that cannot be read. Every other reader steps over them."""

import json
import re
import sqlite3
from collections.abc import Iterator

from cardiophase.store import known
from cardiophase.store.database import DamagedError, transaction
from cardiophase.store.records import Store

_HASH = re.compile(r"(scrypt|sha256)\$([0-9a-f]{32}\$[0-9a-f]{64}|lost)")


def damaged_rows(store: Store) -> list[str]:
    """A sentence for each, with its id. It reads every sample, so it takes a while."""
    problems: list[DamagedError] = []
    for test in store.tests(on_damage=problems.append):
        try:
            if store.recording(test.id).lead_ii is None and test.analysis.lead_ii:
                raise DamagedError(f"the second lead of test {test.id} is damaged")
        except DamagedError as error:
            problems.append(error)
    with transaction(store.path, write=False) as connection:
        checks = (_templates, _people, known.damaged, _orphans)
        return [*map(str, problems), *(problem for check in checks for problem in check(connection))]


def _templates(connection: sqlite3.Connection) -> Iterator[str]:
    from cardiophase.analysis.followup.beat_template import BeatTemplate

    for row in connection.execute("SELECT id, signature FROM tests WHERE signature NOT NULL"):
        try:
            BeatTemplate.from_dict(json.loads(row["signature"]))
        except (ValueError, TypeError):
            yield f"the beat of test {row['id']} is damaged, and is left out of the baseline"


def _people(connection: sqlite3.Connection) -> Iterator[str]:
    for row in connection.execute("SELECT * FROM people"):
        secrets = (row[key] for key in ("pin", "badge") if row[key] is not None)
        is_named = isinstance(row["name"], str) and "\N{REPLACEMENT CHARACTER}" not in row["name"]
        if not (is_named and all(_HASH.fullmatch(str(each)) for each in secrets)):
            yield f"the name, PIN or badge of person {row['id']} is damaged"


def _orphans(connection: sqlite3.Connection) -> Iterator[str]:
    for row in connection.execute(
        "SELECT id FROM tests WHERE person NOT NULL AND person NOT IN (SELECT id FROM people)"
    ):
        yield f"test {row['id']} belongs to a person who is not there"

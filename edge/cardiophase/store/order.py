"""The order in which tests were taken, for every list, trend and look back."""

import sqlite3
from collections.abc import Iterable
from datetime import UTC, datetime

COLUMNS = "tests.number, taken_at, source, clock_set, summary"  # what `in_order` reads


def in_order(rows: Iterable[sqlite3.Row]) -> list[sqlite3.Row]:
    """Takes rows as they were stored. This recorder's tests keep their order, whatever its clock did.

    A file, and a test from another recorder, go by their dates.
    """
    placed, latest = [], datetime.min.replace(tzinfo=UTC)
    for row in rows:
        place = time_of(row)
        if place and row["summary"] == "elsewhere":
            latest = max(latest, place)
        elif not (place and row["source"] == "import" and row["clock_set"]):
            place = latest = max(latest, place or latest)
        placed.append((place, row))
    return [row for _, row in sorted(placed, key=lambda each: each[0])]


def time_of(row: sqlite3.Row) -> datetime | None:
    """None if it is damaged."""
    try:
        return datetime.fromisoformat(row["taken_at"]).astimezone(UTC)
    except (ValueError, TypeError, OverflowError):
        return None

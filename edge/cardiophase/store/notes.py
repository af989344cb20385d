"""What a clinician has said of a test: notes to its person, and the reviews that decide its light."""

import json
import sqlite3
from collections.abc import Sequence
from typing import Any

from cardiophase_sync.delivery.feed import SummaryNote


def add(connection: sqlite3.Connection, test_id: str, note: SummaryNote) -> None:
    """One that has been read, here or elsewhere, stays read."""
    values = (note.id, test_id, note.written_at.isoformat(timespec="seconds"), note.author, note.text, note.read)
    connection.execute(
        "INSERT INTO notes VALUES (?, ?, ?, ?, ?, ?) ON CONFLICT (id) DO UPDATE SET read = read OR excluded.read",
        values,
    )


def set_reviews(
    connection: sqlite3.Connection, test_id: str, reviews: Sequence[dict[str, Any]], *, reopened: bool
) -> None:
    """An overrule that was not among the earlier ones is news to the person."""
    overrule = next((each["at"] for each in reviews[::-1] if each["light"]), "")
    update = """UPDATE tests SET reviews = ?, light_is_news = light_is_news OR NOT instr(coalesce(reviews, ''), ?)
                WHERE id = ?"""
    connection.execute(update, (json.dumps({"reviews": reviews, "reopened": reopened}), overrule, test_id))

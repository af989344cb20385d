"""Small facts about this recorder that must travel with its database."""

import sqlite3

FEED_CURSOR = "feed_cursor"
BADGE_SALT = "badge_salt"  # of every badge on the clinic's roster


def read(connection: sqlite3.Connection, key: str) -> str:
    row = connection.execute("SELECT CAST(value AS TEXT) FROM state WHERE key = ?", (key,)).fetchone()
    return row[0] if row else ""


def write(connection: sqlite3.Connection, key: str, value: str) -> None:
    connection.execute("INSERT OR REPLACE INTO state VALUES (?, ?)", (key, value))

"""Makes one person of someone who was added at this recorder, and of their entry on the clinic's roster."""

import sqlite3

from cardiophase.store import credentials, summaries, updates
from cardiophase_sync.delivery.feed import RosterEntry


def plan(connection: sqlite3.Connection, entry: RosterEntry) -> None:
    """Those whom the clinic names, and whoever has the same number and name, unless that would cost them a badge."""
    twins = connection.execute("SELECT id, name, badge FROM people WHERE number = ?", (entry.number,))
    same = [it["id"] for it in twins if _words(it["name"]) == _words(entry.name) and (entry.badge or not it["badge"])]
    connection.executemany(
        "UPDATE people SET merged_into = ? WHERE id = ? AND staff_number IS NULL",
        [(entry.id, former) for former in (*entry.former, *same)],
    )


def planned(connection: sqlite3.Connection) -> list[sqlite3.Row]:
    return connection.execute("SELECT * FROM people WHERE merged_into NOT NULL").fetchall()


def merge(connection: sqlite3.Connection, former: sqlite3.Row) -> None:
    """Only while nobody is signed in, since the former id ends here. Their consent and their own PIN go with them."""
    person = former["merged_into"]
    listed = connection.execute("SELECT * FROM people WHERE id = ?", (person,)).fetchone()
    offered = "SELECT 1 FROM tests WHERE person = ? AND (share OR synced_at NOT NULL)"
    if connection.execute(offered, (former["id"],)).fetchone():
        updates.queue(connection, person, "merge", value=former["id"])
    if former["share"] and not listed["consent_id"]:
        connection.execute("UPDATE people SET share = 1 WHERE id = ?", (person,))
        updates.queue(connection, person, "agree")
    elif listed["consent_id"] and not listed["share"]:
        connection.execute("UPDATE tests SET share = 0 WHERE person = ?", (former["id"],))
    if former["pin"] and listed["listed_number"] and not credentials.is_own_pin(listed["pin"]):
        connection.execute("UPDATE people SET pin = ? WHERE id = ?", (former["pin"], person))
        updates.queue(connection, person, "pin", after=listed["pin"] or "", value=former["pin"])
    profile = "birth_year = coalesce(birth_year, ?), sex = coalesce(sex, ?), baseline_after = max(baseline_after, ?)"
    values = (former["birth_year"], former["sex"], former["baseline_after"], person)
    connection.execute(f"UPDATE people SET {profile} WHERE id = ?", values)
    for table in ("tests", "known"):
        connection.execute(f"UPDATE OR IGNORE {table} SET person = ? WHERE person = ?", (person, former["id"]))
    connection.execute("DELETE FROM people WHERE id = ?", (former["id"],))
    _send_again(connection, person)


def _send_again(connection: sqlite3.Connection, person: str) -> None:
    """The clinic got these without their beats, which the other recorders now need. Naming `share` queues a test."""
    accepted = {row[0] for row in connection.execute("SELECT test_id FROM known WHERE person = ?", (person,))}
    connection.executemany(
        "UPDATE tests SET amended = 1, share = share WHERE id = ? AND share AND synced_at NOT NULL",
        [(test_id,) for test_id in summaries.needed_of(connection, person) | accepted],
    )


def _words(name: object) -> list[str]:
    return sorted(str(name).casefold().replace(",", " ").split())

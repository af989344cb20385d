"""Follows the site's feed, a page in a transaction, and forgets what the recorder no longer needs."""

import sqlite3
from collections.abc import Collection
from datetime import datetime, timedelta

from cardiophase.settings import policy
from cardiophase.store import Store, listed, merging, state, summaries, updates
from cardiophase.store.database import transaction
from cardiophase_sync.delivery.feed import Changes, RosterEntry, Summary


def follow(store: Store, changes: Changes, updated: Collection[str]) -> None:
    """`updated` are the ids of this recorder's updates that the clinic has stored."""
    if changes.policy:  # first: the cursor must not pass a policy that a power cut has lost
        policy.adopt(store.path.parent, changes.policy)
    if changes.people:
        policy.note_roster(store.path.parent)
    with transaction(store.path, write=True) as connection:
        connection.executemany("DELETE FROM updates WHERE id = ?", [(key,) for key in updated])
        _apply(connection, changes)


def tidy(store: Store, now: datetime, *, is_idle: bool) -> None:
    """`now` is the clinic's time, since the recorder's own clock must not decide that anything is deleted."""
    keep_days = policy.in_force(store.path.parent).keep_days
    with transaction(store.path, write=True) as connection:
        undated = "synced_at NOT NULL AND received_at IS NULL AND summary IS NULL"
        connection.execute(f"UPDATE tests SET received_at = ? WHERE {undated}", (now.isoformat(timespec="seconds"),))
        if is_idle:  # or the test under way, or on show, could lose its person
            for former in merging.planned(connection):
                merging.merge(connection, former)
            listed.remove(connection, listed.gone(connection, now))
        if keep_days:
            summaries.forget(connection, summaries.due_to_be_forgotten(connection, now - timedelta(keep_days)))


def _apply(connection: sqlite3.Connection, changes: Changes) -> None:
    if changes.restart:
        listed.doubt_everyone(connection)
        state.write(connection, state.BADGE_SALT, changes.badge_salt)
    erased_here = {each.person_id for each in updates.waiting(connection) if each.kind == "erase"}
    for entry in changes.people:
        if entry.id not in erased_here:
            _keep_entry(connection, entry)
    arrived = [summary for summary in changes.summaries if summary.person_id not in erased_here]
    for summary in arrived:
        _keep_summary(connection, summary)
    connection.executemany("DELETE FROM tests WHERE id = ?", [(test_id,) for test_id in changes.removed])
    summaries.prune(connection, {summary.person_id for summary in arrived})
    for departure in changes.departures:
        if departure.erased:
            listed.remove(connection, (departure.id, *departure.former))
            updates.drop(connection, departure.id)
        else:
            listed.leave(connection, departure.id, changes.now)
    if not changes.more:
        for person in listed.unconfirmed(connection):
            listed.leave(connection, person, changes.now)
    if changes.cursor != state.read(connection, state.FEED_CURSOR):  # a card is not written in vain
        state.write(connection, state.FEED_CURSOR, changes.cursor)


def _keep_entry(connection: sqlite3.Connection, entry: RosterEntry) -> None:
    listed.keep(connection, entry)
    merging.plan(connection, entry)
    if entry.agreed:
        for summary in entry.accepted:
            summaries.keep(connection, summary)
        listed.set_known(connection, entry.id, entry.known)


def _keep_summary(connection: sqlite3.Connection, summary: Summary) -> None:
    listed.expect(connection, summary.person_id)
    summaries.keep(connection, summary)

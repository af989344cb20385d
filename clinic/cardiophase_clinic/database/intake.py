"""Stores what devices send. Storing the same thing twice changes nothing."""

import zlib
from collections.abc import Sequence
from dataclasses import asdict, replace
from datetime import datetime
from typing import Any, Literal

from sqlalchemy import Connection, Row, insert, select, update

from cardiophase.core.symptoms import are_urgent
from cardiophase.core.verdict import URGENCY, Verdict, verdict_of
from cardiophase_clinic.database import cases, feed, known
from cardiophase_clinic.database.columns import now
from cardiophase_clinic.database.engine import upsert
from cardiophase_clinic.database.erasure import came_after
from cardiophase_clinic.database.fleet import Sender
from cardiophase_clinic.database.identities import person_ids
from cardiophase_clinic.database.results import act_of, result_columns, unsoftened_of
from cardiophase_clinic.database.reviews import find_test, inherit, reopen, revise, verdict_columns
from cardiophase_clinic.database.tables import alerts, devices, erasures, letters, originals, records, sites, tests
from cardiophase_sync.delivery.messages import Original, Retraction, Submission

IntakeStatus = Literal["stored", "duplicate", "erased", "unasked"]
_Key = tuple[int, str]  # a device, and its id for a test or a person
_MAX_SYMPTOMS = 100


def store_tests(
    connection: Connection, batch: Sequence[tuple[Sender, Submission]], *, alert: bool = False
) -> list[IntakeStatus]:
    """A few statements, however long the batch. With `alert`, each new red test is queued for the webhook."""
    if not batch:
        return []
    erased = _erasures(connection, batch)
    wanted: dict[_Key, tuple[Sender, Submission]] = {}
    for sender, test in batch:
        if admitted := _admitted(connection, sender, test, erased):
            wanted.setdefault((sender.device_id, test.id), (sender, admitted))
    new = _insert(connection, wanted, alert) if wanted else set()
    outcomes: list[IntakeStatus] = []
    for sender, test in batch:
        key = (sender.device_id, test.id)
        outcomes.append("stored" if key in new else "duplicate" if key in wanted else "erased")
        new.discard(key)
    again = [each for each, outcome in zip(batch, outcomes, strict=True) if outcome == "duplicate"]
    for sender, test in sorted(again, key=lambda each: (each[0].device_id, each[1].id)):
        _amend(connection, sender, test, alert)
    return outcomes


def store_original(connection: Connection, sender: Sender, original: Original) -> IntakeStatus:
    asked = select(tests.c.id).join(letters, letters.c.test_id == tests.c.id).where(letters.c.kind == "original")
    test_id = connection.scalar(asked.where(tests.c.device_id == sender.device_id, tests.c.uid == original.id))
    if test_id is None:
        return "unasked"
    answer = {"received_at": now(), "record": original.record or None, "refusal": original.refusal}
    statement = upsert(connection, originals).values(test_id=test_id, **answer)
    statement = statement.on_conflict_do_update(
        index_elements=["test_id"], set_=answer, where=originals.c.record.is_(None)
    )
    return "stored" if connection.scalar(statement.returning(originals.c.test_id)) else "duplicate"


def retract(connection: Connection, sender: Sender, retraction: Retraction) -> None:
    """The test leaves its person's history, and waits again: a clinician may have acted on it under the wrong name."""
    own = tests.c.device_id == sender.device_id, tests.c.uid == retraction.test_id, tests.c.retraction.is_(None)
    if not (test_id := connection.scalar(select(tests.c.id).where(*own).with_for_update(key_share=True))):
        return
    feed.post_removal(connection, test_id)
    detached = {"retraction": retraction.reason, "retracted_from": tests.c.person_id, "person_id": None}
    connection.execute(update(tests).filter_by(id=test_id).values(detached))
    reopen(connection, test_id)
    cases.note_retraction(connection, test_id)
    if retraction.reason != "deleted":
        known.forget_test(connection, test_id)


def _amend(connection: Connection, sender: Sender, test: Submission, alert: bool) -> None:
    """A test comes again when its time is mended, its visit changes, or symptoms are added, which need a new review."""
    query = select(tests).with_for_update(key_share=True)
    before = connection.execute(query.where(tests.c.device_id == sender.device_id, tests.c.uid == test.id)).first()
    if before is None:
        return
    change, felt = update(tests).where(tests.c.id == before.id), before.symptoms or []
    if (before.taken_at, before.clock_set) != (test.taken_at, test.clock_set):
        connection.execute(change.values(taken_at=test.taken_at, clock_set=test.clock_set))
        feed.post_tests(connection, tests.c.id == before.id)
    _revise(connection, before, test)
    if added := [code for code in test.symptoms or () if code not in felt]:
        connection.execute(change.values(symptoms=[*felt, *added][:_MAX_SYMPTOMS]))
        reopen(connection, before.id)
    elif before.symptoms is None and test.symptoms is not None:  # asked since, and there are none
        connection.execute(change.values(symptoms=[]))
    after = find_test(connection, before.id)
    is_urgent = bool(added) and (are_urgent(added) or (before.act != "now" and after.act == "now"))
    if alert and (is_urgent or (before.light != "red" and after.light == "red")):
        _queue_alerts(connection, [before.id])
    if after.act and (added or URGENCY[after.act] > URGENCY[before.act]):
        cases.follow(connection, after)


def _revise(connection: Connection, before: Row[Any], test: Submission) -> None:
    """Only the second step changes a result. A test from before the roster comes again with its basis."""
    body, own = records.c.test_id == before.id, _verdict(test)
    if (stored := connection.execute(select(records.c.result, records.c.basis).where(body)).first()) is None:
        return
    if test.basis and not stored.basis:
        connection.execute(update(records).where(body).values(basis=asdict(test.basis)))
        feed.post_tests(connection, tests.c.id == before.id)
        if before.person_id and known.of_person(connection, before.person_id):
            known.post(connection, before.person_id)
    if stored.result != test.result and (stored.result.get("followup") or test.result.get("followup")):
        connection.execute(update(records).where(body).values(result=test.result))
        copied = {"device_light": own.device_light, "device_act": own.device_act, **result_columns(test.result)}
        revise(connection, before, **copied)


def _erasures(connection: Connection, batch: Sequence[tuple[Sender, Submission]]) -> dict[_Key, datetime]:
    device_ids = {sender.device_id for sender, _ in batch}
    # Workers share this lock. An erasure takes it alone, so no test can slip in beside one.
    locked = select(devices.c.id).where(devices.c.id.in_(device_ids)).order_by(devices.c.id)
    connection.execute(locked.with_for_update(read=True, key_share=True)).all()
    uids = {test.id for _, test in batch} | {test.person.id for _, test in batch if test.person}
    rows = connection.execute(select(erasures).where(erasures.c.device_id.in_(device_ids), erasures.c.uid.in_(uids)))
    return {(row.device_id, row.uid): row.erased_at for row in rows}


def _admitted(
    connection: Connection, sender: Sender, test: Submission, erased: dict[_Key, datetime]
) -> Submission | None:
    """An erasure also covers the tests that were still on their way, but not those taken after it.

    Where that cannot be told, the name must not come back, and a red must not be lost.
    """
    if (sender.device_id, test.id) in erased:
        return None
    if not (test.person and (erased_at := erased.get((sender.device_id, test.person.id)))):
        return test
    is_new = came_after(connection, sender.device_id, test, erased_at)
    if test.person.listed:  # their recorder has yet to hear, and their consent has gone with them
        return replace(test, person=None) if is_new is not False and _verdict(test).light == "red" else None
    if is_new is not None:
        return test if is_new else None
    return replace(test, person=None) if _verdict(test).light == "red" or test.taken_at > erased_at else None


def _insert(connection: Connection, wanted: dict[_Key, tuple[Sender, Submission]], alert: bool) -> set[_Key]:
    owners = person_ids(connection, [(sender.device_id, it.person) for sender, it in wanted.values() if it.person])
    sampled = {row[0]: row[1] for row in connection.execute(select(sites.c.id, sites.c.green_sample_percent))}
    rows = [_row(*wanted[key], owners, sampled) for key in sorted(wanted)]  # in one order, or workers could deadlock
    statement = upsert(connection, tests).on_conflict_do_nothing().returning(tests.c.id, tests.c.device_id, tests.c.uid)
    new = {(row.device_id, row.uid): row.id for row in connection.execute(statement, rows)}
    stored = {test_id: wanted[key][1] for key, test_id in new.items()}
    if stored:
        bodies = [
            {"test_id": test_id, "software": test.software, "result": test.result, "record": test.record}
            | {"basis": test.basis and asdict(test.basis)}
            for test_id, test in stored.items()
        ]
        connection.execute(insert(records), bodies)
    for (device_id, _), test_id in new.items():
        if former := stored[test_id].replaces:
            inherit(connection, test_id, device_id, former)
            cases.hand_on(connection, test_id, device_id, former)
    cases.take_in(connection, list(stored))
    feed.post_tests(connection, tests.c.id.in_(stored))
    if alert and (reds := [test_id for test_id, test in stored.items() if _verdict(test).light == "red"]):
        _queue_alerts(connection, reds)
    return set(new)


def _queue_alerts(connection: Connection, test_ids: Sequence[int]) -> None:
    """One that is already queued counts an attempt, so that a call in flight with older news cannot finish it."""
    rows = [{"test_id": test_id, "attempts": 0, "due_at": now()} for test_id in test_ids]
    again = {"attempts": alerts.c.attempts + 1, "due_at": now()}
    connection.execute(upsert(connection, alerts).on_conflict_do_update(index_elements=["test_id"], set_=again), rows)


def _verdict(test: Submission) -> Verdict:
    sent = test.result
    return verdict_of(sent["light"], test.symptoms or (), device_act=act_of(sent), unsoftened=unsoftened_of(sent))


def _needs_review(test: Submission, verdict: Verdict, step: str | None, sample_percent: int) -> bool:
    """Not a green outside the sample, nor a finding that the recorder's second step still has in hand."""
    if test.symptoms or verdict.act:
        return True
    if verdict.light == "green":
        return zlib.crc32(test.id.encode()) % 100 < sample_percent
    return not step


def _row(sender: Sender, test: Submission, owners: dict[_Key, int], sampled: dict[int, int]) -> dict[str, Any]:
    verdict, copied = _verdict(test), result_columns(test.result)
    exempt = not _needs_review(test, verdict, copied["step"], sampled[sender.site_id])
    return {
        "device_id": sender.device_id,
        "uid": test.id,
        "site_id": sender.site_id,
        "person_id": owners[sender.device_id, test.person.id] if test.person else None,
        "taken_at": test.taken_at,
        "received_at": now(),
        "clock_set": test.clock_set,
        **verdict_columns(verdict, symptomatic=bool(test.symptoms), exempt=exempt),
        **copied,
        "symptoms": test.symptoms,
        "after_load": test.after_load,
        "source": test.source,
    }

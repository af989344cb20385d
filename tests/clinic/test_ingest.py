import asyncio
import hmac
import json
import zlib
from contextlib import asynccontextmanager
from dataclasses import replace

import numpy as np
import pytest
from sqlalchemy import event, make_url
from starlette.applications import Starlette
from starlette.responses import Response
from starlette.routing import Route

import cardiophase
from cardiophase.webui.server import serve_app
from cardiophase_clinic.database import Database, alerts, fleet, listings
from cardiophase_clinic.service import ingest as ingest_module
from cardiophase_clinic.service.ingest import Ingest
from cardiophase_clinic.service.metrics import Metrics
from cardiophase_clinic.service.process import vital
from cardiophase_clinic.service.webhook import Webhook
from cardiophase_clinic.settings import Settings
from cardiophase_sync.delivery import payloads
from cardiophase_sync.delivery.messages import PersonRef, Receipt, Status
from cardiophase_sync.delivery.topics import Address
from tests.support.submissions import submission


def ingest_for(database):
    with database.write() as connection:
        fleet.admit(connection, fleet.add_device(connection, "hall", "Works").device_id, "d", 1)
    return Ingest(database, Metrics(), alert=True)


def arriving(*tests, identity="d"):
    return [(Address(identity, "test", test.id), payloads.encode(test)) for test in tests]


def stored(database):
    with database.read() as connection:
        return [test["id"] for test in listings.received(connection)]


def test_there_is_no_receipt_without_a_commit(database):
    ingest, test = ingest_for(database), submission()

    def fail_after_writing(connection):
        if connection.exec_driver_sql("SELECT count(*) FROM tests").scalar():
            connection.connection.rollback()
            raise OSError

    event.listen(database.engine, "commit", fail_after_writing)
    assert (ingest(arriving(test)), stored(database)) == ([], [])
    event.remove(database.engine, "commit", fail_after_writing)
    assert ingest(arriving(test)) == [("d", Receipt("test", test.id))]


def test_each_receipt_names_the_version_that_it_answers(sqlite_database):
    test = submission()
    batch = arriving(submission(record=b""), test, replace(test, symptoms=("faint",)))
    answers = ingest_for(sqlite_database)(batch)
    assert [receipt.parcel_crc32 for _, receipt in answers] == [zlib.crc32(payload) for _, payload in batch]


def test_ingest_waits_out_a_database_that_is_down(postgres, postgres_url, caplog):
    database, name, test = Database.open(postgres_url), make_url(postgres_url).database, submission()
    ingest = ingest_for(database)
    postgres.execute(f"ALTER DATABASE {name} ALLOW_CONNECTIONS false")
    postgres.execute(f"SELECT pg_terminate_backend(pid, 60000) FROM pg_stat_activity WHERE datname = '{name}'")
    assert ingest(arriving(test)) == []
    assert "cannot use the database" in caplog.text
    assert make_url(postgres_url).password not in caplog.text
    postgres.execute(f"ALTER DATABASE {name} ALLOW_CONNECTIONS true")
    assert ingest(arriving(test)) == [("d", Receipt("test", test.id))]
    database.close()


def test_a_message_that_the_database_refuses_holds_up_no_other(sqlite_database, caplog):
    ingest, good, bad = ingest_for(sqlite_database), submission(), submission(person=PersonRef("p", "Quill"))
    with sqlite_database.write() as connection:
        connection.exec_driver_sql("CREATE TRIGGER no BEFORE INSERT ON people BEGIN SELECT RAISE(ABORT, 'Quill'); END")
    assert ingest(arriving(bad, good)) == [("d", Receipt("test", good.id))]
    assert "Quill" not in caplog.text


def test_what_is_wrong_is_rejected_and_a_stranger_gets_nothing(sqlite_database, monkeypatch):
    monkeypatch.setattr(ingest_module, "MAX_SAMPLES", 5000)
    long = submission(record=cardiophase.compress(np.zeros(5001), 250, prdn=0))
    batch = [*arriving(long, submission(record=b"")), (Address("d", "test", "other"), payloads.encode(submission()))]
    batch += [(Address("d", "status"), b"["), (Address("d", "new"), b""), *arriving(submission(), identity="x")]
    reasons = [receipt.rejection for _, receipt in ingest_for(sqlite_database)(batch)]
    for reason, cause in zip(reasons, ("limit of 5,000 samples", "cannot be read", "topic"), strict=True):
        assert cause in reason
    assert stored(sqlite_database) == []


@asynccontextmanager
async def hook(statuses):
    calls = asyncio.Queue()

    async def answer(request):
        calls.put_nowait((await request.body(), request.headers))
        return Response(status_code=statuses.pop(0))

    async with serve_app(Starlette(routes=[Route("/", answer, methods=["POST"])]), "127.0.0.1", 0) as url:
        yield url, calls


async def test_a_red_test_calls_the_webhook_until_it_is_taken(database):
    red = submission("red", person=PersonRef("p", "Quill"))
    ingest_for(database)(arriving(red, red, submission("yellow")))  # before any webhook runs, as after a crash

    def waiting():
        with database.read() as connection:
            return alerts.QUEUE.count(connection)

    async with asyncio.timeout(60), hook([503, 204]) as (url, calls):
        settings = Settings(webhook_url=url, webhook_secret="s", public_url=url)
        with vital(Webhook(database, settings, Metrics()).run()), vital(Webhook(database, settings, Metrics()).run()):
            while await asyncio.to_thread(waiting):  # noqa: ASYNC110
                await asyncio.sleep(0.1)
    assert calls.qsize() == 2
    body, headers = calls.get_nowait()
    assert headers["x-cardiophase-signature"] == "sha256=" + hmac.new(b"s", body, "sha256").hexdigest()
    told = json.loads(body)
    assert (told["id"], told["site"], told["url"]) == (red.id, "Works", f"{url}tests/{told['number']}")
    assert told["act"] == "now"
    assert b"Quill" not in body


async def test_a_part_that_fails_stops_the_service():
    async def broken():
        raise KeyError

    with pytest.raises(KeyError), vital(broken()):
        await asyncio.sleep(60)


def test_a_status_that_is_repeated_to_a_slow_clinic_is_answered_once(sqlite_database):
    statuses = [(Address("d", "status"), payloads.encode(Status(nonce))) for nonce in "aaab"]
    assert [mail.nonce for _, mail in ingest_for(sqlite_database)(statuses)] == ["a", "b"]

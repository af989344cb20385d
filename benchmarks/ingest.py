"""How many tests a second a clinic stores: 200 uploaders, mutual TLS, Mosquitto, and PostgreSQL that syncs its disk.

Run it from the project's root: `python -m benchmarks.ingest`. Everything shares this one machine.
"""

import argparse
import asyncio
import os
import random
import signal
import sys
import tempfile
import time
import uuid
from collections.abc import Callable
from contextlib import AsyncExitStack, ExitStack, closing
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

from sqlalchemy import func, select, update

import cardiophase
from cardiophase.analysis.followup.beat_template import template_of
from cardiophase.generator import PEOPLE, generate
from cardiophase_clinic.clinic import Clinic
from cardiophase_clinic.database import fleet, intake, tables
from cardiophase_clinic.settings import Folder, Settings
from cardiophase_sync.delivery import payloads
from cardiophase_sync.delivery.bundle import Bundle
from cardiophase_sync.delivery.feed import Basis
from cardiophase_sync.delivery.messages import PersonRef, Submission
from cardiophase_sync.delivery.uploader import Timing, connect_uploader
from tests.support import servers
from tests.support.site import import_roster
from tests.support.submissions import MemoryOutbox, Served

TARGET_PER_S = 500
ROSTER_PEOPLE = 10_000
# All 200 backlogs arrive in one burst, so the last answer is seconds away.
TIMING = Timing(patience_s=120, repeat_s=30)


def typical_test() -> Submission:
    person = PEOPLE["normal"]
    samples_mv = generate(person.heart, person.noise, duration_s=30, rate_hz=500, seed=0).samples_mv.round(3)
    analysis, record = cardiophase.analyze(samples_mv, 500), cardiophase.compress(samples_mv, 500)
    template = template_of(analysis)
    basis = Basis(template and template.to_dict(), "olimex")
    return Submission(str(uuid.uuid4()), datetime.now(UTC), analysis.to_dict(), record, basis=basis)


def of_new_people(test: Submission) -> Callable[[], Submission]:
    """Each was added at the recorder, and the clinic has yet to hear of them."""
    return lambda: _another(replace(test, basis=None), PersonRef(str(uuid.uuid4()), "A name"))


def of_a_roster(clinic: Clinic, test: Submission) -> Callable[[], Submission]:
    """Each also goes into the site's feed, which these uploaders do not fetch."""
    rows = "".join(f"{number},Simulated person {number}\n" for number in range(1, ROSTER_PEOPLE + 1))
    import_roster(clinic.database, 1, f"number,name\n{rows}")
    with clinic.database.write() as connection:
        agreeing = update(tables.people).filter_by(site_id=1).values(agreed=True)
        uids = connection.scalars(agreeing.returning(tables.people.c.uid)).all()
    return lambda: _another(test, PersonRef(random.choice(uids), listed=True))


def _another(test: Submission, person: PersonRef) -> Submission:
    return replace(test, id=str(uuid.uuid4()), taken_at=datetime.now(UTC), person=person)


def stored(clinic: Clinic) -> int:
    with clinic.database.read() as connection:
        return connection.execute(select(func.count()).select_from(tables.tests)).scalar_one()


def fill(clinic: Clinic, bundles: list[Path], another: Callable[[], Submission], volume: int) -> None:
    with clinic.database.read() as connection:
        senders = fleet.senders(connection, [Bundle.read(path).identity for path in bundles]).values()
    for _ in range((volume - stored(clinic)) // len(senders)):
        with clinic.database.write() as connection:
            intake.store_tests(connection, [(sender, another()) for sender in senders])


async def burst_s(bundles: list[Path], another: Callable[[], Submission], each: int) -> float:
    """From the first test sent to the last receipt."""
    outboxes = [MemoryOutbox(*(another() for _ in range(each))) for _ in bundles]
    async with AsyncExitStack() as stack:
        uploaders = [
            await stack.enter_async_context(connect_uploader(path, outbox, TIMING, "benchmark"))
            for path, outbox in zip(bundles, outboxes, strict=True)
        ]
        started = time.perf_counter()
        await asyncio.gather(*(uploader.deliver() for uploader in uploaders))
        return time.perf_counter() - started


def measure(clinic: Clinic, bundles: list[Path], another: Callable[[], Submission], workers: int, each: int) -> float:
    before = stored(clinic)
    with ExitStack() as stack:
        for worker in [stack.enter_context(Served("ingest", clinic.folder.path)) for _ in range(workers)]:
            worker.ready()
        elapsed_s = asyncio.run(burst_s(bundles, another, each))
    arrived = stored(clinic) - before
    if arrived != each * len(bundles):
        sys.exit(f"{arrived} of {each * len(bundles)} tests arrived")
    print(f"{before:>13,}  {workers:>7}  {arrived:>6,}  {arrived / elapsed_s:>14.0f}", end="  ")
    return arrived / elapsed_s


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--devices", type=int, default=200)
    parser.add_argument("--each", type=int, default=24, help="tests that each device sends in one measurement")
    parser.add_argument("--stored", type=int, default=10_000, help="the first volume; the second is ten times as large")
    arguments = parser.parse_args()
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the servers and their files are cleared away
    test, rates = typical_test(), []
    print(f"{arguments.devices} devices, {len(payloads.encode(test)):,} bytes a message, {os.cpu_count()} cores")
    print("Stored before  Workers    Sent  Tests a second  People")
    with ExitStack() as stack:
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        postgres = stack.enter_context(servers.postgres(fsync=True))
        for workers in (1, 2):
            settings = Settings(database=postgres.new_database(), broker=f"127.0.0.1:{servers.free_port()}")
            clinic = stack.enter_context(closing(Clinic(folder := Folder(scratch / str(workers)), settings)))
            folder.save(settings)
            stack.enter_context(servers.mosquitto(folder.mosquitto / "mosquitto.conf", folder.path / "mosquitto.log"))
            bundles = [folder.path / f"{number}.bundle" for number in range(arguments.devices)]
            for path in bundles:
                clinic.add_device(path.stem, None, settings.broker_address, path)
            kinds = {"new": of_new_people(test), "on a roster": of_a_roster(clinic, test)}
            for volume in (arguments.stored, 10 * arguments.stored):
                fill(clinic, bundles, kinds["on a roster"], volume)
                for kind, another in kinds.items():
                    rates.append(measure(clinic, bundles, another, workers, arguments.each))
                    print(kind, flush=True)
    print(f"The target of {TARGET_PER_S} a second is {'met' if min(rates) >= TARGET_PER_S else 'MISSED'}.")
    return 0 if min(rates) >= TARGET_PER_S else 1


if __name__ == "__main__":
    sys.exit(main())

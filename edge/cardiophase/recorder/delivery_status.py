"""Runs the sender beside the daemon, and keeps the page told of what waits."""

import asyncio
from contextlib import suppress
from importlib import import_module

from cardiophase.core.errors import CardiophaseError
from cardiophase.delivery.enrolment import Enrolment
from cardiophase.delivery.outbox import Outbox
from cardiophase.recorder.daemon import Daemon
from cardiophase.recorder.status import Delivery, Problem
from cardiophase_sync.delivery.errors import CertificateError

_EVERY_S = 1.0
_NOTES_SHOWN = 3


async def deliver_beside(daemon: Daemon, policy: int = 0) -> None:
    """`policy` is the version that it runs. Until it is enrolled, which may be later, this costs next to nothing."""
    store = daemon.store
    enrolment, outbox = Enrolment(store.path.parent), Outbox(store)
    while not enrolment.stamp():  # noqa: ASYNC110 (another process makes the file)
        await asyncio.sleep(_EVERY_S)
    await asyncio.to_thread(import_module, "cardiophase.delivery.sending")  # too slow for the event loop
    from cardiophase.delivery.report import Running
    from cardiophase.delivery.sending import Sender

    sender = Sender(store, running=Running(policy, lambda: daemon.is_idle and not daemon.session.tested))
    sending = asyncio.create_task(sender.keep_sending())
    try:
        while True:
            person = daemon.session.tested.id if daemon.session.tested else None
            with suppress(CardiophaseError):  # the daemon warns of a failing disk
                state = await asyncio.to_thread(_state, outbox, sender.problem, person)
                daemon.session.show_delivery(state if enrolment.stamp() else None)
            await asyncio.sleep(_EVERY_S)
    finally:
        sending.cancel()
        await asyncio.wait([sending])


def _state(outbox: Outbox, error: Exception | None, person: str | None) -> Delivery:
    problem: Problem | None = "certificate" if isinstance(error, CertificateError) else "offline" if error else None
    notes = (
        [*outbox.changed_lights(person), *outbox.notes(person, _NOTES_SHOWN)][:_NOTES_SHOWN] if person else []
    )  # a guest could be anyone
    return Delivery(*outbox.counts(), problem, person, tuple(notes), bool(person and outbox.is_undecided(person)))

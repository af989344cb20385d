"""Sends once for the `sync` command, or for as long as the daemon runs."""

import asyncio
import logging
from collections.abc import Callable, Sequence
from contextlib import AbstractAsyncContextManager, suppress
from dataclasses import replace

from cardiophase.core.errors import CardiophaseError
from cardiophase.core.release import version
from cardiophase.delivery.enrolment import Enrolment
from cardiophase.delivery.outbox import Outbox
from cardiophase.delivery.report import Report, Running
from cardiophase.store import Store
from cardiophase_sync.delivery.errors import CertificateError, DeliveryError
from cardiophase_sync.delivery.link import Backoff
from cardiophase_sync.delivery.messages import Receipt
from cardiophase_sync.delivery.uploader import Timing, Uploader, connect_uploader

_INSISTING_S = 3  # a clinic may be just starting
_LOCAL_HEARTBEAT_S = 3  # on one machine it costs nothing, and notes come at once

_log = logging.getLogger(__name__)


class Sender:
    def __init__(self, store: Store, timing: Timing | None = None, running: Running | None = None) -> None:
        self.problem: Exception | None = None  # why the daemon's last attempt failed
        self._store, self._outbox = store, Outbox(store)
        self._enrolment = Enrolment(store.path.parent)
        self._timing, self._running = timing or Timing(), running

    async def send_now(self, prepare: Callable[[], None] = lambda: None) -> None:
        """Raises DeliveryError if the clinic does not answer. A daemon that has the link is left to do the job.

        `prepare` is called once the clinic has answered, if there is anything to compress.
        """
        if not self._enrolment.stamp():
            raise CertificateError("missing", "this recorder has joined no clinic; run `cardiophase enrol BUNDLE`")
        clock, patience_s = asyncio.get_running_loop().time, self._timing.patience_s
        started, fewest = clock(), self._left()
        while clock() < started + patience_s:
            with self._enrolment.sole_use() as free:
                if free:
                    try:
                        return await self._deliver(prepare, started + patience_s)
                    except DeliveryError as error:
                        if isinstance(error, CertificateError) or clock() > started + _INSISTING_S:
                            raise
                elif not (left := self._left()):
                    return None
                elif left < fewest:
                    started, fewest = clock(), left
            await asyncio.sleep(0.3)
        raise DeliveryError("the running recorder is trying to reach the clinic, so far in vain")

    async def keep_sending(self) -> None:
        """Never ends and never raises: testing goes on whatever happens here."""
        backoff = Backoff(self._timing.first_pause_s, self._timing.longest_pause_s)
        while True:
            stamp = self._enrolment.stamp()
            try:
                await self._stay_connected(stamp, backoff)
                await asyncio.sleep(self._timing.poll_s)
            except Exception as error:
                if str(error) != str(self.problem):
                    expected = isinstance(error, DeliveryError | CardiophaseError | OSError)
                    _log.warning("nothing can be sent for now: %s", error if expected else type(error).__name__)
                self.problem = error
                await self._pause(backoff.next_s(), stamp)

    def connect(self, timing: Timing, deadline: float | None = None) -> AbstractAsyncContextManager[Uploader]:
        """Only while the enrolment is in this process's sole use."""
        report = Report(self._store, self._running)
        return connect_uploader(
            self._enrolment.path, self._outbox, timing, version(), deadline=deadline, reporter=report
        )

    async def _deliver(self, prepare: Callable[[], None], deadline: float) -> None:
        async with self.connect(self._timing, deadline) as uploader:
            if self._outbox.waiting(1):
                prepare()
            await uploader.deliver()

    async def _stay_connected(self, stamp: object, backoff: Backoff) -> None:
        if not stamp:
            return
        timing, bundle = self._timing, self._enrolment.current()
        if bundle and bundle.broker.is_local:
            timing = replace(timing, heartbeat_s=min(timing.heartbeat_s, _LOCAL_HEARTBEAT_S))
        with self._enrolment.sole_use() as free:
            if not free:
                return
            async with self.connect(timing) as uploader:
                self.problem, uploader.receipts = None, _log_rejections
                while self._enrolment.stamp() == stamp:
                    await uploader.deliver()
                    backoff.reset()
                    await uploader.idle()

    async def _pause(self, pause_s: float, stamp: object) -> None:
        """A new test or a new bundle is worth trying at once."""
        with suppress(TimeoutError):
            async with asyncio.timeout(pause_s):
                before = await asyncio.to_thread(self._backlog)
                while self._enrolment.stamp() == stamp and await asyncio.to_thread(self._backlog) <= before:  # noqa: ASYNC110
                    await asyncio.sleep(self._timing.poll_s)

    def _backlog(self) -> int:
        with suppress(CardiophaseError):
            return self._left()
        return 0

    def _left(self) -> int:
        return self._outbox.counts()[0] + self._outbox.unconfirmed()


def _log_rejections(receipts: Sequence[Receipt]) -> None:
    for receipt in receipts:
        if receipt.rejection:
            _log.warning("the clinic cannot take %s %s: %r", receipt.kind, receipt.id, receipt.rejection)

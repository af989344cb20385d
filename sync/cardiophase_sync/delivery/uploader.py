"""The device's end: sends what waits in an outbox until each entry has its receipt, and brings back the mail."""

import asyncio
import secrets
import time
import zlib
from collections import Counter
from collections.abc import AsyncIterator, Callable, Collection, Sequence
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from cardiophase_sync.delivery import payloads, topics
from cardiophase_sync.delivery.bundle import Bundle
from cardiophase_sync.delivery.errors import CertificateError, DeliveryError
from cardiophase_sync.delivery.link import Link, connect
from cardiophase_sync.delivery.messages import (
    MAX_ITEMS,
    ClinicMessage,
    Entry,
    Mail,
    Original,
    ProtocolError,
    Receipt,
    Status,
    Submission,
)
from cardiophase_sync.delivery.probe import ASK, REVOKED

_WINDOW = 8  # small, so that a new red test soon gets its turn
_TRIES = 3
_SLOWEST_BYTES_PER_S = 2000


class Outbox(Protocol):
    """Called in threads, so it may block."""

    def waiting(self, limit: int) -> Sequence[Entry]:
        """The most urgent first."""

    def load(self, entry: Entry) -> Submission | Original | None:
        """None if it no longer waits, or must wait for another. A ProtocolError sets it aside."""

    def settle(self, receipts: Sequence[Receipt]) -> None: ...

    def accept(self, letters: Sequence[ClinicMessage]) -> Collection[str] | None:
        """Returns the ids of those that it could not keep. A letter may come more than once."""

    def counts(self) -> tuple[int, int]:
        """How many entries wait, and how many were set aside."""


class Reporter:
    """Tells the clinic more of the device than its backlog; this one adds nothing. Called in threads."""

    def completed(self, status: Status) -> Status:
        return status

    def answered(self, mail: Mail) -> bool:
        """Whether there is more to fetch, or to confirm."""
        return False

    def has_news(self) -> bool:
        """Whether a status should not wait for the heartbeat."""
        return False


@dataclass(frozen=True)
class Timing:
    patience_s: float = 9.0  # for the clinic to answer; longer than this, and the link counts as silent
    repeat_s: float = 3.0  # before a message without an answer goes again
    heartbeat_s: float = 30.0
    poll_s: float = 1.0  # another process may add to the outbox
    first_pause_s: float = 1.0
    longest_pause_s: float = 120.0


class Uploader:
    """Lives as long as one connection."""

    def __init__(
        self, link: Link, outbox: Outbox, timing: Timing, software: str, reporter: Reporter | None = None
    ) -> None:
        self.receipts: Callable[[Sequence[Receipt]], None] = lambda _: None
        self._link = link
        self._outbox = outbox
        self._timing = timing
        self._software = software
        self._reporter = reporter or Reporter()
        self._refused: list[str] = []  # the clinic offers these letters again at the next connection
        self._unanswered: Counter[Entry] = Counter()
        self._sent_crc32: dict[Entry, int] = {}
        self._checked_in_at = 0.0

    async def deliver(self) -> None:
        """Returns when nothing waits, but for entries that the clinic leaves unanswered while it answers others."""
        reported = True
        while (entries := await self._next_entries()) or not reported:
            if entries:
                await self._send(entries)
            reported = not entries or self._heartbeat_is_due() or any(map(self._unanswered.get, entries))
            if reported:
                await self.check_in()

    async def idle(self) -> None:
        """A short rest between deliveries, with an ear on the link."""
        await self._listen(self._timing.poll_s)
        if self._heartbeat_is_due():
            await self.check_in()
            self._unanswered.clear()
        elif await asyncio.to_thread(self._reporter.has_news):
            await self.check_in()

    async def check_in(self, deadline: float | None = None) -> None:
        """Reports the backlog and fetches the mail. The answer shows that the clinic is there, not just its broker."""
        received: tuple[str, ...] = ()
        while True:
            mail = await self._ask(received, deadline)
            goes_on = await asyncio.to_thread(self._reporter.answered, mail)
            if letters := [letter for letter in mail.letters if letter.id not in self._refused]:
                refused = await asyncio.to_thread(self._outbox.accept, letters)
                self._refused += refused or ()
            elif not goes_on:
                break
            received, deadline = tuple(letter.id for letter in letters if letter.id not in self._refused), None
        self._checked_in_at = time.monotonic()

    def _heartbeat_is_due(self) -> bool:
        return time.monotonic() - self._checked_in_at >= self._timing.heartbeat_s

    async def _next_entries(self) -> list[Entry]:
        given_up = {entry for entry, tries in self._unanswered.items() if tries >= _TRIES}
        entries = await asyncio.to_thread(self._outbox.waiting, _WINDOW + len(given_up))
        return [entry for entry in entries if entry not in given_up][:_WINDOW]

    async def _send(self, entries: Sequence[Entry]) -> None:
        expected = set()
        for entry in entries:
            try:
                payload = await asyncio.to_thread(self._payload, entry)
            except ProtocolError as error:
                await self._settle([Receipt(*entry, rejection=str(error))])
                continue
            if payload:
                self._sent_crc32[entry] = zlib.crc32(payload)
                timeout_s = self._timing.patience_s + len(payload) / _SLOWEST_BYTES_PER_S
                await self._link.send(topics.up(self._link.identity, *entry), payload, qos=1, timeout_s=timeout_s)
                expected.add(entry)
            else:  # it may have made way for something more urgent
                break
        deadline = time.monotonic() + self._timing.repeat_s
        while expected and (left_s := deadline - time.monotonic()) > 0:
            receipts, _ = await self._listen(left_s)
            expected -= {(receipt.kind, receipt.id) for receipt in receipts}
        self._unanswered.update(expected)

    def _payload(self, entry: Entry) -> bytes | None:
        message = self._outbox.load(entry)
        try:
            return payloads.encode(message) if message else None
        except ProtocolError as error:
            if isinstance(message, Original):  # a clinician is waiting, and should hear why
                return payloads.encode(Original(message.id, refusal=str(error)))
            raise

    async def _ask(self, received: tuple[str, ...], deadline: float | None) -> Mail:
        counts, refused = await asyncio.to_thread(self._outbox.counts), tuple(self._refused[-MAX_ITEMS:])
        status = Status(secrets.token_hex(8), *counts, self._software, received, refused)
        status = await asyncio.to_thread(self._reporter.completed, status)
        clock = asyncio.get_running_loop().time
        deadline, repeat_at = deadline or clock() + self._timing.patience_s, clock()
        pause_s = self._timing.repeat_s / 2
        while clock() < deadline:
            if clock() >= repeat_at:
                await self._link.send(topics.up(self._link.identity, "status"), payloads.encode(status), qos=0)
                repeat_at, pause_s = clock() + pause_s, min(2 * pause_s, 2 * self._timing.repeat_s)
            _, answers = await self._listen(min(repeat_at, deadline) - clock())
            if mail := next((mail for mail in answers if mail.nonce == status.nonce), None):
                return _unless_refused(mail)
        raise DeliveryError("the clinic does not answer: its service is down, or the link has gone silent")

    async def _listen(self, timeout_s: float) -> tuple[list[Receipt], list[Mail]]:
        """Acts on a receipt however late it comes, unless its test has changed and been sent anew."""
        receipts, answers = [], []
        for address, payload in await self._link.receive(timeout_s):
            with suppress(ProtocolError):
                if address.kind == "receipt":
                    receipts.append(payloads.decode_receipt(payload))
                elif address.kind == "mail":
                    answers.append(payloads.decode_mail(payload))
        if receipts := list(filter(self._is_current, receipts)):
            await self._settle(receipts)
        return receipts, answers

    def _is_current(self, receipt: Receipt) -> bool:
        return receipt.parcel_crc32 in (None, self._sent_crc32.get((receipt.kind, receipt.id)))

    async def _settle(self, receipts: Sequence[Receipt]) -> None:
        await asyncio.to_thread(self._outbox.settle, receipts)
        for receipt in receipts:
            del self._unanswered[receipt.kind, receipt.id]
            self._sent_crc32.pop((receipt.kind, receipt.id), None)
        self.receipts(receipts)


@asynccontextmanager
async def connect_uploader(
    bundle_path: Path,
    outbox: Outbox,
    timing: Timing,
    software: str,
    *,
    deadline: float | None = None,
    reporter: Reporter | None = None,
) -> AsyncIterator[Uploader]:
    """Yields once the clinic has answered, which it must by `deadline` on the event loop's clock."""
    deadline = deadline or asyncio.get_running_loop().time() + timing.patience_s
    bundle = Bundle.read(bundle_path)
    async with connect(bundle, bundle_path, topics.down(bundle.identity, "#"), deadline=deadline) as link:
        uploader = Uploader(link, outbox, timing, software, reporter)
        await uploader.check_in(deadline)
        yield uploader


def _unless_refused(mail: Mail) -> Mail:
    if mail.refusal == "revoked":
        raise CertificateError("revoked", REVOKED)
    if mail.refusal:
        raise CertificateError("wrong", f"the clinic does not know this device; {ASK}")
    return mail

"""The clinic's end: hands over what has arrived in batches, and sends the answers once the handler has returned."""

import asyncio
import logging
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from cardiophase_sync.delivery import payloads, topics
from cardiophase_sync.delivery.bundle import Broker, Bundle
from cardiophase_sync.delivery.errors import DeliveryError
from cardiophase_sync.delivery.link import Backoff, Incoming, Link, connect
from cardiophase_sync.delivery.messages import Mail, Receipt

Answer = tuple[str, Receipt | Mail]  # a device's identity, and what it is told
Handler = Callable[[Sequence[Incoming]], Sequence[Answer]]

_BATCH = 200
_PATIENCE_S = 10

log = logging.getLogger(__name__)


class Receiver:
    """`handle` runs in a thread, and answers only for what it has committed. A `group` shares the messages."""

    def __init__(self, bundle_path: Path, broker: Broker, handle: Handler, *, group: str | None) -> None:
        self.connected = asyncio.Event()
        self._path = bundle_path
        self._bundle = replace(Bundle.read(bundle_path), broker=broker)
        self._handle = handle
        self._subscription = (f"$share/{group}/" if group else "") + topics.up("+", "#")

    async def run(self) -> None:
        backoff, told = Backoff(0.2, 3), ""
        while True:
            deadline = asyncio.get_running_loop().time() + _PATIENCE_S
            try:
                async with connect(self._bundle, self._path, self._subscription, deadline=deadline) as link:
                    if told:
                        log.warning("the broker at %s is in reach again", self._bundle.broker)
                    told = ""
                    backoff.reset()
                    self.connected.set()
                    await self._serve(link)
            except DeliveryError as error:
                if str(error) != told:
                    log.warning("no link to the broker, trying again (%s)", told := str(error))
            finally:
                self.connected.clear()
            await asyncio.sleep(backoff.next_s())

    async def _serve(self, link: Link) -> None:
        while True:
            answers = await asyncio.to_thread(self._handle, await link.receive(None, _BATCH))
            # At most once is enough: a device that misses its answer asks again.
            sending = [link.send(_topic(*answer), payloads.encode(answer[1]), qos=0) for answer in answers]
            for failure in filter(None, await asyncio.gather(*sending, return_exceptions=True)):
                raise failure


def _topic(identity: str, message: Receipt | Mail) -> str:
    return topics.down(identity, "receipt" if isinstance(message, Receipt) else "mail")

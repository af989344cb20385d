"""The daemon's updates as server-sent events."""

import asyncio
import json
from collections.abc import AsyncIterator, Mapping

from cardiophase.kiosk.payload import outcome_payload, status_payload, trace_payload
from cardiophase.live import Live, Outcome, Trace

PULSE_S = 2.0  # the page takes a longer silence for a lost connection


async def event_stream(live: Live, people: Mapping[str, str], closing: asyncio.Event) -> AsyncIterator[str]:
    """An outcome is large, so it is sent once, ahead of the first status that shows it."""
    yield _event("people", list(people.items()))
    sent: Outcome | None = None
    with live.subscribe() as updates:
        closed = asyncio.ensure_future(closing.wait())
        arrival = asyncio.ensure_future(anext(updates))
        try:
            while not closing.is_set():
                await asyncio.wait((arrival, closed), timeout=PULSE_S, return_when=asyncio.FIRST_COMPLETED)
                if not arrival.done():
                    yield _event("pulse", None)
                    continue
                update, arrival = arrival.result(), asyncio.ensure_future(anext(updates))
                if isinstance(update, Trace):
                    yield _event("trace", trace_payload(update))
                    continue
                if update.outcome is not None and update.outcome is not sent:
                    yield _event("outcome", outcome_payload(update.outcome))
                sent = update.outcome
                yield _event("status", status_payload(update))
        finally:
            arrival.cancel()
            closed.cancel()


def _event(name: str, data: object) -> str:
    return f"event: {name}\ndata: {json.dumps(data, allow_nan=False, separators=(',', ':'))}\n\n"

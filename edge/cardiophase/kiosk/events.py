"""The daemon's updates as server-sent events."""

import asyncio
import json
import time
from collections.abc import AsyncIterator, Mapping

from cardiophase.kiosk.payload import outcome_payload, status_payload, trace_payload
from cardiophase.live import Live, Status, Trace

PULSE_S = 2.0  # the page takes a longer silence for a lost connection
_TRACED = {"contact", "recording", "analysing"}


async def event_stream(live: Live, people: Mapping[str, str], closing: asyncio.Event) -> AsyncIterator[str]:
    yield _event("people", list(people.items()))
    page = _Page()
    pulse_at_s = time.monotonic() + PULSE_S
    with live.subscribe() as updates:
        closed = asyncio.ensure_future(closing.wait())
        arrival = asyncio.ensure_future(anext(updates))
        try:
            while not closing.is_set():
                wait_s = pulse_at_s - time.monotonic()
                await asyncio.wait((arrival, closed), timeout=wait_s, return_when=asyncio.FIRST_COMPLETED)
                news = ""
                if arrival.done():
                    news, arrival = page.news(arrival.result()), asyncio.ensure_future(anext(updates))
                if news or time.monotonic() >= pulse_at_s:
                    yield news or _event("pulse", None)
                    pulse_at_s = time.monotonic() + PULSE_S
        finally:
            arrival.cancel()
            closed.cancel()


class _Page:
    """What one page has been told, so that it gets only what changes its picture."""

    def __init__(self) -> None:
        self._status: Status | None = None

    def news(self, update: Status | Trace) -> str:
        told = self._status
        if isinstance(update, Trace):
            return _event("trace", trace_payload(update)) if told and told.phase in _TRACED else ""
        self._status = update
        status = status_payload(update)
        if update.outcome and not (told and told.outcome is update.outcome):
            return _event("outcome", outcome_payload(update.outcome)) + _event("status", status)
        return "" if told and status == status_payload(told) else _event("status", status)


def _event(name: str, data: object) -> str:
    return f"event: {name}\ndata: {json.dumps(data, allow_nan=False, separators=(',', ':'))}\n\n"

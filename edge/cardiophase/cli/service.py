"""Runs a daemon as a process: with its page, its messages on the terminal, and a clean end on a signal."""

import asyncio
import signal
from collections.abc import Mapping
from contextlib import AsyncExitStack, aclosing

from cardiophase.cli.models import load_models
from cardiophase.cli.output import complain, print_caveat, print_result, tell
from cardiophase.delivery.showing import deliver_beside
from cardiophase.errors import CardiophaseError, InputError
from cardiophase.kiosk.server import serve
from cardiophase.live import Controls, Status
from cardiophase.recorder.daemon import Daemon
from cardiophase.recorder.demo import Demo
from cardiophase.recorder.watchdog import feed_watchdog, notify
from cardiophase.settings import PageSettings
from cardiophase.store import NewerStoreError, Store


def check_store(store: Store) -> None:
    """A disk that fails is no reason to keep anyone from their light, but the owner should hear of it now."""
    try:
        store.check()
    except NewerStoreError:
        raise
    except CardiophaseError as error:
        complain(f"tests will not be saved: {error}")


class _SensorControls:
    def __init__(self, daemon: Daemon) -> None:
        self.people: Mapping[str, str] = {}
        self.dismiss, self.choose_length, self.answer = daemon.dismiss, daemon.choose_length, daemon.answer

    def play(self, person: str) -> None:
        raise InputError("simulated people belong to the demo")


class Service:
    def __init__(
        self, daemon: Daemon, page: PageSettings, *, once: bool, as_json: bool, demo: Demo | None = None
    ) -> None:
        self._daemon = daemon
        self._page = page
        self._once = once
        self._as_json = as_json
        self._demo = demo
        self._told = Status()

    def run(self) -> bool:
        """False if the signal ended before there was a result."""
        load_models()
        return asyncio.run(self._until_stopped())

    async def _until_stopped(self) -> bool:
        async with AsyncExitStack() as stack:
            testing = asyncio.create_task(self._test())
            stack.callback(testing.cancel)
            for number in (signal.SIGINT, signal.SIGTERM):
                asyncio.get_running_loop().add_signal_handler(number, lambda: testing.cancelling() or testing.cancel())
            stack.callback(asyncio.create_task(self._narrate()).cancel)
            if self._demo:
                stack.callback(asyncio.create_task(self._demo.follow_recovery()).cancel)
            if not self._once:
                stack.callback(asyncio.create_task(deliver_beside(self._daemon)).cancel)
            if self._page.enabled:
                await self._open_page(stack)
            stack.callback(asyncio.create_task(feed_watchdog(self._daemon)).cancel)
            notify("READY=1")
            await asyncio.wait([testing])
            notify("STOPPING=1")
        if not testing.cancelled():
            return testing.result()
        if self._once:
            raise CardiophaseError("stopped before a test was finished")
        return True

    async def _open_page(self, stack: AsyncExitStack) -> None:
        controls: Controls = self._demo or _SensorControls(self._daemon)
        live, host = self._daemon.live, self._page.host
        try:
            url = await stack.enter_async_context(serve(live, controls, host=host, port=self._page.port))
        except CardiophaseError:
            if not (self._once or self._demo):  # a kiosk's browser knows only the one address
                raise
            url = await stack.enter_async_context(serve(live, controls, host=host, port=0))
        line = f"The page is at {url}" + ("" if self._once else " (Ctrl+C stops)")
        if self._as_json:
            tell(line)
        else:
            print(line, flush=True)
        if not url.startswith(("http://127.", "http://[::1]")) or host in ("0.0.0.0", "::"):
            complain("the page has no log-in, so anyone on the network can see the results")

    async def _test(self) -> bool:
        async with aclosing(self._daemon.outcomes()) as outcomes:
            async for outcome in outcomes:
                self._tell(self._daemon.live.status)
                print_result({"id": outcome.test_id, **outcome.analysis.to_dict()}, as_json=self._as_json)
                print_caveat(as_json=self._as_json)
                if self._once:
                    return True
                if self._demo:
                    self._demo.let_go()
        return False

    async def _narrate(self) -> None:
        with self._daemon.live.subscribe() as updates:
            async for _ in updates:
                self._tell(self._daemon.live.status)

    def _tell(self, status: Status) -> None:
        """Says what has changed. A warning whose figures merely waver is not repeated."""
        told, self._told = self._told, status
        for warning in status.warnings:
            if warning not in told.warnings and (
                warning.code != "rate" or all(w.code != "rate" for w in told.warnings)
            ):
                complain(warning.text)
        if self._as_json:
            return
        if (
            status.phase == "waiting"
            and told.phase in ("no_sensor", "result")
            and not (status.person or status.recovery)
        ):
            tell("Choose a simulated person on the page." if self._demo else "Ready: touch the electrodes.")
        elif status.phase == "recording" and status.target_s > told.target_s and told.recorded_s:
            tell("Too little could be read so far; going on a little longer.")
        elif status.phase == "recording" and told.phase in ("no_sensor", "waiting", "contact"):
            tell(f"Recording for {status.target_s:g} seconds: keep still.")

"""Signs people in and out. One person has the seat at a time, and nobody can take it during a test."""

import asyncio
import secrets
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial

from cardiophase.errors import CardiophaseError, InputError
from cardiophase.live import Seat, Status
from cardiophase.recorder.daemon import Daemon
from cardiophase.recorder.throttle import Throttle
from cardiophase.settings import PeopleSettings
from cardiophase.store import Person, Roster
from cardiophase.store.credentials import checked_number

MOST_PROFILES = 30
_LOOK_EVERY_S = 1.0


class RefusedError(InputError):
    """The page has its own words for `code`."""

    def __init__(self, code: str, text: str, *, status: int = 403, wait_s: int = 0) -> None:
        super().__init__(text)
        self.code, self.status, self.wait_s = code, status, wait_s


@contextmanager
def attempt(*limits: tuple[Throttle, str]) -> Iterator[None]:
    """A try at a secret. It counts against each throttle's key unless the block ends well."""
    if wait_s := max(throttle.wait_s(key) for throttle, key in limits):
        raise RefusedError("throttled", f"too many wrong tries; wait {wait_s} s", status=429, wait_s=wait_s)
    for throttle, key in limits:
        throttle.charge(key)
    yield
    for throttle, key in limits:
        throttle.refund(key)


class Desk:
    def __init__(self, daemon: Daemon, settings: PeopleSettings) -> None:
        self.daemon, self.settings, self.roster = daemon, settings, Roster(daemon.store)
        daemon.one_test_each = settings.on_site
        self._vacant = daemon.seat
        self._tested_since_proof = False
        self._by_number = Throttle(burst=5, every_s=300)
        self._by_address = Throttle(burst=20, every_s=15)

    @property
    def needs_proof(self) -> bool:
        """Whoever gave a badge or PIN has been tested since, so may have left the recorder to the next in the queue."""
        return self.daemon.seat.key is not None and self._tested_since_proof

    async def profiles(self) -> list[Person]:
        """Those who can be picked with no secret: nobody on site."""
        people = [] if self.settings.on_site else await asyncio.to_thread(self.daemon.store.people)
        return [person for person in people if not person.protected]

    async def pick(self, person_id: str | None) -> None:
        """None picks no profile, even where the settings name one."""
        person = next((each for each in await self.profiles() if each.id == person_id), None)
        if person_id is not None and person is None:
            raise RefusedError("no_profile", "there is no such profile", status=404)
        self._seat(Seat(person, chosen=True) if person or self._vacant.person else self._vacant)

    async def add_profile(self, name: str) -> None:
        self.refuse_if_busy()
        profiles = await self.profiles()
        if self.settings.on_site or len(profiles) >= MOST_PROFILES:
            raise RefusedError("no_more_profiles", "people are added with `cardiophase people add`")
        if " ".join(name.split()).casefold() in [each.name.casefold() for each in profiles]:
            raise RefusedError("name_taken", "there is already someone of that name", status=400)
        self._seat(Seat(await asyncio.to_thread(self.roster.add, name), chosen=True))

    async def sign_in_by_pin(self, number: str, pin: str, address: str, *, from_afar: bool = False) -> str:
        """Returns the key to the seat. `from_afar` takes it from nobody, and claims no test until they say so."""
        number = checked_number(number)
        find = partial(self.roster.by_pin, number, pin)
        limits = (self._by_number, number), (self._by_address, address)
        return await self._sign_in(find, "wrong_pin", *limits, from_afar=from_afar)

    async def sign_in_by_badge(self, badge: str, address: str) -> str:
        return await self._sign_in(partial(self.roster.by_badge, badge), "unknown_badge", (self._by_address, address))

    async def confirm(self, proof: str, address: str, *, from_afar: bool) -> None:
        """Takes the PIN or the badge of whoever has the seat once more. A profile has neither, and needs none."""
        self.refuse_if_busy()
        seat = self.daemon.seat
        if not (seat.key and (person := seat.person)):
            return
        with attempt((self._by_number, person.number or person.id), (self._by_address, address)):
            found = await asyncio.to_thread(self.roster.by_pin, person.number, proof) if person.number else None
            if not (found or from_afar):
                found = await asyncio.to_thread(self.roster.by_badge, proof)
            if not (found and found.id == person.id):
                raise RefusedError("wrong_proof", "that is not your PIN or badge")
        if self.daemon.seat is not seat:
            raise RefusedError("not_yours", "sign in first")
        self._tested_since_proof = self.daemon.busy

    def sign_out(self) -> None:
        self._seat(self._vacant)

    def disown(self) -> None:
        """Whoever is on the electrodes is not the one who signed in, so their test goes on as a guest's."""
        if self.daemon.live.status.phase == "recording" and self.settings.on_site:
            self.daemon.disown()
        else:
            self.sign_out()

    async def erase(self, person: Person) -> None:
        self.refuse_if_busy()
        seat = self.daemon.seat
        self.daemon.give_seat(Seat())  # so that no test of theirs begins meanwhile
        try:
            await asyncio.to_thread(self.daemon.keeper.forget, person.id)  # first, or it would store them as a guest's
            await asyncio.to_thread(self.roster.erase, person.id)
        except CardiophaseError:
            if self.daemon.seat == Seat() and not self.daemon.busy:
                self.daemon.give_seat(seat)
            raise
        await self._forget(person)

    def refuse_if_busy(self) -> None:
        if self.daemon.busy:
            raise RefusedError("busy", "a test is under way; wait until it has finished", status=409)

    async def watch(self) -> None:
        await asyncio.gather(self._notice_tests(), self._free_seat())

    async def _notice_tests(self) -> None:
        with self.daemon.live.subscribe() as updates:
            async for update in updates:
                if isinstance(update, Status) and update.phase in ("recording", "analysing"):
                    self._tested_since_proof = True

    async def _free_seat(self) -> None:
        """Frees the seat of whoever has walked away, or has been erased from the command line."""
        daemon = self.daemon
        while True:
            await asyncio.sleep(_LOOK_EVERY_S)
            with suppress(CardiophaseError):
                if (person := daemon.tested) and not await asyncio.to_thread(self.roster.by_id, person.id):
                    await self._forget(person)
            status, idle_s = daemon.live.status, time.monotonic() - daemon.active_s
            engaged = daemon.busy or status.outcome or status.recovery
            # Fingers that have only just touched get a moment more; a noisy input does not hold the seat for ever.
            patience_s = self.settings.patience_s + (15 if status.phase in ("contact", "result") else 0)
            longer = self.settings.on_site and daemon.duration_s in status.lengths_s[1:]  # a guest's only choice
            if (daemon.seat.chosen or longer) and not engaged and idle_s > patience_s:
                self.sign_out()

    async def _forget(self, person: Person) -> None:
        await asyncio.to_thread(self.daemon.keeper.forget, person.id)
        if self._vacant.person and self._vacant.person.id == person.id:
            self._vacant = Seat()
        if self.daemon.tested == person and not self.daemon.busy:
            self.sign_out()

    async def _sign_in(
        self, find: Callable[[], Person | None], code: str, *limits: tuple[Throttle, str], from_afar: bool = False
    ) -> str:
        self.refuse_if_busy()
        with attempt(*limits):
            if not (person := await asyncio.to_thread(find)):
                raise RefusedError(code, "nobody signs in with that")
        status, key = self.daemon.live.status, secrets.token_urlsafe(32)
        theirs = status.seat.person and status.seat.person.id == person.id
        if from_afar and not theirs and (status.seat.key or (self.settings.on_site and status.outcome)):
            raise RefusedError("in_use", "someone else is using the recorder", status=409)
        self.refuse_if_busy()
        self.daemon.give_seat(Seat(person, key, chosen=True), lapses=from_afar)
        self._tested_since_proof = False
        return key

    def _seat(self, seat: Seat) -> None:
        self.refuse_if_busy()
        self.daemon.give_seat(seat)

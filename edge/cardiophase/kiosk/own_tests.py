"""The routes to a person's own data. None of them takes a person's id: it is always whoever has the seat."""

import asyncio
from contextlib import suppress
from datetime import datetime
from typing import Any

from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route

from cardiophase import symptoms
from cardiophase.errors import InputError
from cardiophase.exports import FORMATS, About
from cardiophase.exports.formats import PAPERS
from cardiophase.exports.stored import export_history, export_test
from cardiophase.kiosk.access import Door, form, text_of
from cardiophase.kiosk.language import Languages, translated
from cardiophase.recorder.desk import Desk, RefusedError
from cardiophase.store import Person, StoredTest
from cardiophase.store.rescue import damaged_copies

LISTED = 200  # the CSV has them all


class OwnTests:
    def __init__(self, desk: Desk, door: Door, languages: Languages) -> None:
        self._languages = languages
        self._desk, self._door, self._daemon, self._store = desk, door, desk.daemon, desk.daemon.store
        self.routes = [
            Route("/api/confirm", self._confirm, methods=["POST"]),
            Route("/api/history", self._history),
            Route("/api/history.csv", self._history_csv),
            Route("/api/tests/{id}.{extension}", self._download),
            Route("/api/symptoms", self._symptoms, methods=["POST"]),
            Route("/api/consent", self._consent, methods=["POST"]),
            Route("/api/pin", self._pin, methods=["POST"]),
            Route("/api/erase", self._erase, methods=["POST"]),
        ]

    async def _confirm(self, request: Request) -> Response:
        await self._proved(request)
        return Response(status_code=204)

    async def _history(self, request: Request) -> Response:
        listing = await asyncio.to_thread(self._listing, self._person(request))
        return JSONResponse(translated(listing, self._languages.of(self._door.viewer(request))))

    def _listing(self, person: Person) -> dict[str, Any]:
        now = self._desk.roster.by_id(person.id) or person
        tests = [_entry(test) for test in self._store.tests(person=person.id, last=LISTED)]
        return {"share": now.share, "tests": tests, "cut": len(tests) == LISTED}

    async def _history_csv(self, request: Request) -> Response:
        person = self._person(request)
        data = await asyncio.to_thread(lambda: b"".join(export_history(self._store, person.id)))
        return _attachment(data, ".csv", "ecg-history.csv")

    async def _download(self, request: Request) -> Response:
        test, extension = await self._test(request, request.path_params["id"]), f".{request.path_params['extension']}"
        if (paper := request.query_params.get("paper", PAPERS[0])) not in PAPERS:
            raise InputError(f"the paper is {' or '.join(PAPERS)}")
        data = await asyncio.to_thread(export_test, self._store, test, extension, paper)
        name = About(id=test.id, taken_at=datetime.fromisoformat(test.taken_at).astimezone()).file_name
        return _attachment(data, extension.lower(), name(extension.lower()))

    async def _symptoms(self, request: Request) -> Response:
        """For the test on show, even one that could not be stored, or for an earlier one."""
        self._door.viewer(request)
        fields = await form(request)
        self._door.holder(request, self._daemon.seat)
        codes, outcome = fields.get("symptoms"), self._daemon.live.status.outcome
        if not (isinstance(codes, list) and codes and all(isinstance(code, str) for code in codes)):
            raise InputError("the request needs a list of symptoms")
        if outcome and fields.get("test") == (test_id := outcome.test_id or outcome.held_id):
            felt = symptoms.joined(outcome.symptoms, codes)
        else:
            test = await self._test(request, text_of(fields, "test"))
            test_id, felt = test.id, symptoms.joined(test.symptoms, codes)
        self._daemon.show_symptoms(test_id, felt)  # first: "get help" must not wait for the disk
        if test_id:
            await asyncio.to_thread(self._daemon.keeper.add_symptoms, test_id, felt)
            self._daemon.show_storage()
        return JSONResponse({"symptoms": felt, "urgent": symptoms.are_urgent(felt)})

    async def _consent(self, request: Request) -> Response:
        person, fields = self._person(request), await form(request)
        if not isinstance(agreed := fields.get("agreed"), bool):
            raise InputError("the request needs agreed, as true or false")
        await asyncio.to_thread(self._store.set_consent, person.id, agreed, earlier=fields.get("earlier") is True)
        return Response(status_code=204)

    async def _pin(self, request: Request) -> Response:
        person, fields = await self._proved(request)
        await asyncio.to_thread(self._desk.roster.change, person.id, pin=text_of(fields, "pin"))
        return Response(status_code=204)

    async def _erase(self, request: Request) -> Response:
        """The page names whom it means, so that a late tap cannot erase the next person."""
        person, fields = await self._proved(request)
        if person.id != text_of(fields, "person"):
            raise RefusedError("not_yours", "sign in first")
        await self._desk.erase(person)
        return JSONResponse({"damaged_copy": bool(await asyncio.to_thread(damaged_copies, self._store.path))})

    async def _proved(self, request: Request) -> tuple[Person, dict[str, Any]]:
        """For what cannot be undone, having the seat is not enough: the form's `proof` is their PIN or badge."""
        self._door.viewer(request)
        fields = await form(request)
        viewer, proof = self._door.holder(request, self._daemon.seat), text_of({"proof": ""} | fields, "proof")
        await self._desk.confirm(proof, viewer.address, from_afar=not viewer.local)
        return self._person(request), fields

    def _person(self, request: Request) -> Person:
        viewer = self._door.holder(request, self._daemon.seat)
        if not (person := self._daemon.tested):
            raise RefusedError("not_yours", "sign in first")
        if viewer.local and self._desk.needs_proof:
            raise RefusedError("prove_it", "give your PIN or badge again")
        return person

    async def _test(self, request: Request, test_id: str) -> StoredTest:
        """A guest has only the test on show. Another person's test looks like one that does not exist."""
        self._door.holder(request, self._daemon.seat)
        outcome = self._daemon.live.status.outcome
        on_show = outcome and outcome.test_id == test_id
        person = self._person(request) if self._daemon.tested and not on_show else None
        with suppress(InputError):
            test = await asyncio.to_thread(self._store.test, test_id)
            if on_show or (person and test.person == person.id):
                return test
        raise RefusedError("no_test", "you have no such test", status=404)


def _entry(test: StoredTest) -> dict[str, Any]:
    own = ("id", "taken_at", "source", "origin", "symptoms", "clinic_notes", "share", "synced")
    result = {key: test.result.get(key) for key in ("light", "reasons", "advice", "heart_rate_bpm", "beta_t")}
    return {key: getattr(test, key) for key in own} | result | {"after_load": test.load is not None}


def _attachment(data: bytes, extension: str, name: str) -> Response:
    headers = {"content-disposition": f'attachment; filename="{name}"'}
    return Response(data, media_type=FORMATS[extension].media_type, headers=headers)

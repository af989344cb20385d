"""The page's routes."""

import asyncio
from pathlib import Path

from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import JSONResponse, PlainTextResponse, Response, StreamingResponse
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles
from starlette.types import ASGIApp

from cardiophase.errors import InputError
from cardiophase.kiosk.eigenoscope_payload import eigenoscope_payload
from cardiophase.kiosk.events import event_stream
from cardiophase.kiosk.guard import Guard
from cardiophase.live import Controls, Live

STATIC = Path(__file__).with_name("static")


def create_app(live: Live, controls: Controls, *, host: str, closing: asyncio.Event) -> ASGIApp:
    """Setting `closing` ends the event streams, which would otherwise keep the server from stopping."""

    async def events(_: Request) -> Response:
        stream = event_stream(live, controls.people, closing)
        return StreamingResponse(stream, media_type="text/event-stream", headers={"cache-control": "no-store"})

    async def play(request: Request) -> Response:
        person = request.path_params["person"]
        if person not in controls.people:
            return PlainTextResponse("There is no such simulated person.", 404)
        controls.play(person)
        return Response(status_code=204)

    async def dismiss(_: Request) -> Response:
        controls.dismiss()
        return Response(status_code=204)

    async def length(request: Request) -> Response:
        controls.choose_length(request.path_params["duration_s"])
        return Response(status_code=204)

    async def recovery(request: Request) -> Response:
        controls.answer(request.path_params["answer"])
        return Response(status_code=204)

    async def eigenoscope(request: Request) -> Response:
        """Of the result on show, and of no other."""
        if not (outcome := live.status.outcome):
            return PlainTextResponse("No result is on show.", 404)
        exemplar = request.path_params.get("exemplar")
        data = await asyncio.to_thread(
            eigenoscope_payload, outcome.analysis, calibrated=outcome.calibrated, exemplar=exemplar
        )
        return JSONResponse(data, headers={"cache-control": "no-store"})

    routes = [
        Route("/api/events", events),
        Route("/api/play/{person}", play, methods=["POST"]),
        Route("/api/dismiss", dismiss, methods=["POST"]),
        Route("/api/length/{duration_s:float}", length, methods=["POST"]),
        Route("/api/recovery/{answer}", recovery, methods=["POST"]),
        Route("/api/eigenoscope", eigenoscope),
        Route("/api/eigenoscope/{exemplar:int}", eigenoscope),
        Mount("/", StaticFiles(directory=STATIC, html=True)),
    ]
    return Guard(Starlette(routes=routes, exception_handlers={InputError: _refuse}), host)


async def _refuse(_: Request, error: Exception) -> Response:
    return PlainTextResponse(str(error), 400)

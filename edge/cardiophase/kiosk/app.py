"""The page's routes."""

import asyncio
from pathlib import Path

from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response, StreamingResponse
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles
from starlette.types import ASGIApp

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

    routes = [
        Route("/api/events", events),
        Route("/api/play/{person}", play, methods=["POST"]),
        Route("/api/dismiss", dismiss, methods=["POST"]),
        Mount("/", StaticFiles(directory=STATIC, html=True)),
    ]
    return Guard(Starlette(routes=routes), host)

"""`/health` and `/metrics`, which need no log-in and tell nothing about any person."""

from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from sqlalchemy import select
from starlette.requests import Request
from starlette.responses import JSONResponse, PlainTextResponse, Response
from starlette.routing import BaseRoute, Route

from cardiophase_clinic.database import Database, DatabaseError
from cardiophase_clinic.database.tables import sites
from cardiophase_clinic.service.metrics import Metrics
from cardiophase_sync.delivery.receiver import Receiver


def routes(database: Database, receiver: Receiver, metrics: Metrics) -> list[BaseRoute]:
    metrics.broker.set_function(receiver.connected.is_set)

    def health(_: Request) -> Response:
        parts = {"database": _answers(database), "broker": receiver.connected.is_set()}
        return JSONResponse({"ok": all(parts.values()), **parts}, 200 if all(parts.values()) else 503)

    def exposition(request: Request) -> Response:
        if {"forwarded", "x-forwarded-for", "x-real-ip"} & set(request.headers):  # the proxy is the public's way in
            return PlainTextResponse("Metrics are not served through a proxy.", 403)
        return Response(generate_latest(metrics.registry), media_type=CONTENT_TYPE_LATEST)

    return [Route("/health", health), Route("/metrics", exposition)]


def _answers(database: Database) -> bool:
    try:
        with database.read() as connection:
            connection.scalar(select(sites.c.id).limit(1))
    except DatabaseError:
        return False
    return True

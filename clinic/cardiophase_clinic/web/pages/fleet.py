"""The devices: which are silent, which are behind, and where too many tests fail."""

from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from sqlalchemy import Row, func, select
from starlette.responses import Response

from cardiophase_clinic.database.columns import now
from cardiophase_clinic.database.tables import devices, sites, tests
from cardiophase_clinic.web.visit import Visit

RECENT = timedelta(days=30)
SILENT = timedelta(days=1)
_MANY_RETRIES = 0.25
_FEWEST_TESTS = 8  # to judge a share by


@dataclass(frozen=True)
class Line:
    device: Row[Any]
    faults: list[str]


def fleet_page(visit: Visit) -> Response:
    """An administrator sees every device, as nothing here is about a person."""
    recent = select(func.count()).where(tests.c.device_id == devices.c.id, tests.c.taken_at >= now() - RECENT)
    counts = recent.label("tests"), recent.where(tests.c.device_light == "retry").label("retries")
    query = select(devices, sites.c.name.label("site"), *counts).join(sites).order_by(sites.c.name, devices.c.name)
    if not visit.user.rights.admin:
        query = query.where(visit.user.rights.covers(devices.c.site_id))
    with visit.database.read() as connection:
        lines = [Line(device, _faults(device)) for device in connection.execute(query)]
    lines.sort(key=lambda line: (line.device.revoked_at is not None, not line.faults))
    return visit.page("fleet.html", lines=lines, days=RECENT.days)


def is_silent(device: Row[Any]) -> bool:
    return device.last_contact_at is not None and now() - device.last_contact_at > SILENT


def _faults(device: Row[Any]) -> list[str]:
    signs = {
        "Never connected": device.last_contact_at is None,
        "Silent": is_silent(device),
        "Tests waiting": device.backlog,
        "Tests rejected": device.set_aside,
        "Many retries": device.tests >= _FEWEST_TESTS and device.retries >= _MANY_RETRIES * device.tests,
    }
    return [name for name, shows in signs.items() if shows and not device.revoked_at]

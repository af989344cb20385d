"""Templates, and the way they word things. Times are in the server's zone."""

import json
import re
import secrets
from datetime import datetime
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from starlette.responses import HTMLResponse, Response

from cardiophase.core.figures import fixed
from cardiophase.core.trend import SIMULATED
from cardiophase_clinic.database.casework import OUTCOMES
from cardiophase_clinic.database.columns import now
from cardiophase_clinic.messaging import shown
from cardiophase_clinic.roster_file import keypad_number
from cardiophase_clinic.web.worklist import MAX_COUNTED

LIGHT_NAMES = {"red": "Red", "yellow": "Yellow", "green": "Green", "retry": "Unreadable"}
ACT_NAMES = {"now": "Now", "today": "Today", "week": "This week"}
FINDING_NAMES = {
    "atrial_fibrillation": "Atrial fibrillation",
    "bundle_branch_block": "Bundle-branch block",
    "paced": "Paced rhythm",
    "sinus_bradycardia": "Slow rate",
    "frequent_ectopics": "Ectopic beats",
    "changed_repolarisation": "Lasting ST/T pattern",
}

_ACRONYMS = {word.lower(): word for word in ("AF", "AV", "P", "PR", "QRS", "QT", "ST", "T", "VF", "VT")}
_AGES = ((86400, "day"), (3600, "hour"), (60, "minute"))


def render(template: str, status: int = 200, **values: object) -> Response:
    return HTMLResponse(_environment.get_template(template).render(values).encode(errors="replace"), status)


def json_response(value: object, status: int = 200, media_type: str = "application/json") -> Response:
    return Response(json.dumps(value, separators=(",", ":"), allow_nan=False), status, media_type=media_type)


def fhir_response(resource: dict[str, Any], status: int = 200) -> Response:
    return json_response(resource, status, "application/fhir+json")


def sentence(text: object) -> str:
    line = str(text)
    return line[:1].upper() + line[1:].rstrip(".") + "."


def words(code: str | None) -> str:
    """A reason's or a symptom's code, readable whatever a newer device may send."""
    line = " ".join(_ACRONYMS.get(word, word) for word in (code or "").split("_"))
    return line[:1].upper() + line[1:]


def local(at: datetime) -> datetime:
    try:
        return at.astimezone()
    except (OverflowError, ValueError, OSError):  # a device's clock can say anything
        return at


def _moment(at: datetime) -> str:
    return f"{local(at).day} {local(at):%b %Y, %H:%M}"


def _ago(at: datetime) -> str:
    age_s = (now() - at).total_seconds()
    for size_s, unit in _AGES:
        if age_s >= size_s:
            return f"{_counted(int(age_s // size_s), unit)} ago"
    return "just now" if age_s > -300 else "in the future: check the device’s clock"


def _due(at: datetime) -> str:
    left_s = (at - now()).total_seconds()
    size_s, unit = next((each for each in _AGES if abs(left_s) >= each[0]), _AGES[-1])
    span = _counted(max(1, round(abs(left_s) / size_s)), unit)
    return f"due in {span}" if left_s > 0 else f"overdue by {span}"


def _dialled(telephone: str) -> str:
    """For a `tel:` link: the first number, without a remark or a trunk zero in brackets."""
    return re.sub(r"[^+\d]", "", re.split(r"[,;]|(?<=\d)\s*[a-zA-Z]", telephone.replace("(0)", ""))[0])


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _capped(count: int) -> str:
    """A count of waiting tests, which stops at a limit."""
    return str(count) if count < MAX_COUNTED else f"{MAX_COUNTED - 1}+"


def _figure(value: object, digits: int = 0) -> str:
    return fixed(value, digits).replace("-", "−") if isinstance(value, int | float) and abs(value) < 1e9 else "–"


_environment = Environment(loader=PackageLoader(__package__), autoescape=True, undefined=StrictUndefined)
_environment.filters.update(moment=_moment, ago=_ago, counted=_counted, figure=_figure)
_environment.filters.update(
    capped=_capped, due=_due, dialled=_dialled, address=shown, keypad=keypad_number, sentence=sentence, words=words
)
_environment.globals.update(ACTS=ACT_NAMES, FINDINGS=FINDING_NAMES, nonce=lambda: secrets.token_hex(16))
_environment.globals.update(OUTCOMES=OUTCOMES, now=now)
_environment.globals.update(LIGHTS=LIGHT_NAMES, SIMULATED=SIMULATED, zone=lambda: now().astimezone().tzname())

"""When a text file was recorded, from the lines above its samples or from its first time stamp."""

import re
from collections.abc import Sequence
from datetime import datetime

from cardiophase.core.labels import fold
from cardiophase.files.dates import has_date, moment_in

_LINE_LENGTH = 2000
_OTHER_DATE = re.compile(
    r"birth|\bd\.?o\.?b\b|born|geb(?:urt|oort|oren)|naiss|nac|nasc|f[oö]d[ds]|urodz|naroz|рожд|народж|出生|生年|生日|생년"
    r"|export|print|download|modified|saved|calibrat|firmware|version|build"
)
_END = re.compile(r"\b(?:end|stop)\W*(?:time|date)?\W*\d.*", re.IGNORECASE)
_NEGATIVE_CELL = re.compile(
    r"""[;,\t| ]["\s]*[-+](?!\d\d:\d\d|(?<= .)[01]\d(?:00|30|45)[;,\t|"])[\d.]+"""
)  # a sample, not a zone
_KEY_START = r"""(?:^\W*|["'])(?:(?:e[ck]g|test|study|session)[\W_]*|date of )?"""
_RECORDED = re.compile(
    rf"{_KEY_START}(?:record(?:ed|ing|[ _]?(?:date|time))|start|acqui|measur)"
    r"|aufzeichn|aufgezeichnet|aufnahme|enregistr|\bd[ei] regist|запис"
)
_DATE_OR_TIME = "dat[ae]|datum|fecha|дата|time|timestamp|zeit|uhrzeit|hora|время|час"
_PLAIN_KEY = re.compile(rf"{_KEY_START}(?:(?:{_DATE_OR_TIME}|and|[yиі])[\W_]*)*\d")  # noqa: RUF001
_SPLIT = [
    re.compile(
        rf"""{_KEY_START}(?:start|record(?:ed|ing))?[ _]?(?:{key})["'\s]*[:=,;\t]["'\s]*([^"',;]+)""", re.IGNORECASE
    )
    for key in ("date|datum", "time|zeit")
]


def recorded_at(preamble: Sequence[str], first_row: str) -> datetime | None:
    """Where a key names the recording, no other line's date is taken, even if that one cannot be read.

    A watch writes its keys in any language, and always a zone. A date alone may be a birth date.
    """
    lines = [_END.sub("", line[:_LINE_LENGTH]) for line in preamble]
    own = [line for line in lines if not _OTHER_DATE.search(fold(line))]
    named = [line for line in own if _RECORDED.search(fold(line)) and has_date(line)]
    others = [] if named else own
    date, time = (next((match[1] for line in lines if (match := key.search(line))), "") for key in _SPLIT)
    candidates = (
        [moment_in(line) for line in named],
        [moment_in(f"{date} {time}")] * (not named or any(date in line for line in named)),
        [moment_in(re.sub(r"[;,\t|]", " ", _NEGATIVE_CELL.sub(" ", first_row[:_LINE_LENGTH])))],
        [moment_in(line) for line in others if _PLAIN_KEY.match(fold(line))],
        [moment for line in others if (moment := moment_in(line)) and moment.tzinfo],
        [moment_in(line, needs_time=False) for line in named],
    )
    found = next(filter(None, (set(filter(None, each)) for each in candidates)), set())
    return found.pop() if len(found) == 1 else None

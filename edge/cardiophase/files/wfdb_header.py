"""The text of a WFDB header: a line for the record, and then one for each signal or segment."""

import re
from datetime import datetime

from cardiophase.files.dates import moment_in
from cardiophase.files.text.decoding import decoded

MAX_HEADER_BYTES = 1_000_000
_LENGTH = 3  # its place on the record's line, after the name, the number of signals and the rate
_NAME = re.compile(r"[-\w]+(?:/\d+)?", re.ASCII)  # with the number of segments, if it has any
_ANNOTATIONS = ("atr", "qrs", "xws", "ari", "man", "hea-")


def fields(content: bytes) -> list[list[str]]:
    """Of each line that is no comment."""
    lines = (line.split() for line in decoded(content[:MAX_HEADER_BYTES]).lstrip("\ufeff").splitlines())
    return [line for line in lines if line and not line[0].startswith("#")]


def started_at(content: bytes) -> datetime | None:
    record = next(iter(fields(content)), [])
    return moment_in(" ".join(record[_LENGTH + 1 :][:4]), day_first=True)


def unit_in(gain_field: str) -> str:
    """Empty for a gain of 0, which means unknown."""
    gain, _, unit = gain_field.partition("/")
    return (unit or "mV") if gain.partition("(")[0].strip("0.") else ""


def base_name(name: str) -> str:
    """A header may name the folder that its record was made in. Only what lies beside it is ever read."""
    return re.split(r"[/\\]", name)[-1]


def companions(name: str, content: bytes) -> set[str]:
    """The names of the files that would belong to this header, if they lay beside it."""
    listed = {base_name(part[0]) for part in fields(content)[1:]}
    segments = listed if is_segmented(content) else set()
    own = {f"{stem}.{suffix}" for stem in segments for suffix in ("hea", "dat", "mat")}
    own |= {f"{stem}.{suffix}" for stem in (name.removesuffix(".hea"), *segments) for suffix in _ANNOTATIONS}
    return (listed | own) - {name, "", ".", ".."}


def is_odd(content: bytes) -> bool:
    """Whether it has a folder or an extension in a name, or a length of 0."""
    record, *parts = fields(content) or [[""]]
    has_folder = any(part[0] != base_name(part[0]) for part in parts)
    has_folder |= "/" in record[0] and not is_segmented(content)
    return has_folder or not _NAME.fullmatch(record[0]) or record[_LENGTH : _LENGTH + 1] == ["0"]


def mended(content: bytes) -> str:
    """With plain names, and without the date. A length of 0 means that the data file's size gives it."""
    record, *parts = fields(content)
    name = f"record/{base_name(record[0])}" if is_segmented(content) else "record"
    length = [each for each in record[_LENGTH : _LENGTH + 1] if each != "0"]
    lines = [[name, *record[1:_LENGTH], *length], *([base_name(file), *rest] for file, *rest in parts)]
    return "".join(" ".join(line) + "\n" for line in lines)


def is_segmented(content: bytes) -> bool:
    """`100/2` has two segments, whereas `mitdb/100` lies in a folder. A segment's line has only a name and a length."""
    record, *parts = fields(content) or [[""]]
    return "/" in record[0] and base_name(record[0]) == str(len(parts)) and all(len(part) == 2 for part in parts)

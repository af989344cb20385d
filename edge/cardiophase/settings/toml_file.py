"""Reads a TOML file as an editor may have left it."""

import codecs
import os
import tomllib
from pathlib import Path
from typing import Any

from cardiophase.core.errors import InputError

FILE_NAME = "settings.toml"
MAX_BYTES = 100_000


def own_tables(folder: Path) -> dict[str, Any]:
    """What the data folder's settings file holds, if there is one."""
    path = folder / FILE_NAME
    return read_toml(path) if os.path.exists(path) else {}  # noqa: PTH110 (never raises)


def read_toml(path: Path) -> dict[str, Any]:
    with path.open("rb") as file:
        return parse_toml(file.read(MAX_BYTES + 1))


def decoded(data: bytes) -> str:
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = data.decode("utf-16" if wide else "utf-8-sig", errors="replace")  # a comment may be in any code page
    return text.replace("\r\n", "\n").replace("\r", "\n")


def parse_toml(data: bytes) -> dict[str, Any]:
    if len(data) > MAX_BYTES:
        raise InputError(f"a settings file may have at most {MAX_BYTES:,} bytes")
    lines = decoded(data).split("\n")
    try:
        return tomllib.loads("\n".join(lines) + "\n")
    except tomllib.TOMLDecodeError as error:
        number = str(error).partition("at line ")[2].partition(",")[0]
        line = lines[int(number) - 1].strip() if number.isdigit() else ""
        raise InputError(f"{error}: {line[:60]}" if line and "password" not in line else str(error)) from error

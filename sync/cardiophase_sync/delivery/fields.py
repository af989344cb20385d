"""Reads the fields of a JSON object that came over the network, trusting none of them."""

import json
import math
import re
from collections.abc import Callable
from datetime import UTC, datetime
from typing import Any, TypeVar

from cardiophase_sync.delivery.messages import ProtocolError
from cardiophase_sync.delivery.topics import ID

_UNSTORABLE = re.compile("[\0\ud800-\udfff]")
_MAX_COUNT = 2**31 - 1
_MAX_MAGNITUDE = 1e15

_T = TypeVar("_T")


class Fields:
    """Unknown fields are ignored, so that a later release may add some."""

    def __init__(self, values: Any, name: str = "the message") -> None:
        if not isinstance(values, dict):
            raise ProtocolError(f"{name} is not an object")
        self.values: dict[str, Any] = values

    @classmethod
    def parse(cls, data: bytes) -> "Fields":
        try:
            values = json.loads(data.decode(), parse_float=_finite, parse_constant=_finite)
        except (ValueError, RecursionError):
            raise ProtocolError("the message is not strict JSON") from None
        return cls(values)

    def has(self, key: str) -> bool:
        return self.values.get(key) is not None

    def object(self, key: str) -> "Fields":
        return Fields(self.values.get(key), key)

    def optional(self, key: str, read: Callable[["Fields"], _T]) -> _T | None:
        return read(self.object(key)) if self.has(key) else None

    def objects(self, key: str, limit: int) -> list["Fields"]:
        return [Fields(item, f"an item of {key}") for item in self._list(key, limit)]

    def id(self, key: str) -> str:
        return _id(key, self.values.get(key))

    def ids(self, key: str, limit: int) -> tuple[str, ...]:
        return tuple(_id(f"an item of {key}", item) for item in self._list(key, limit))

    def text(self, key: str, limit: int) -> str:
        value = self.values.get(key)
        if not isinstance(value, str) or len(value) > limit:
            raise ProtocolError(f"{key} is not a text of at most {limit} characters")
        return _UNSTORABLE.sub("\N{REPLACEMENT CHARACTER}", value)

    def texts(self, key: str, most: int, limit: int) -> tuple[str, ...]:
        return tuple(Fields({key: item}).text(key, limit) for item in self._list(key, most))

    def optional_text(self, key: str, limit: int) -> str | None:
        return self.text(key, limit) if self.has(key) else None

    def choice(self, key: str, choices: tuple[str, ...]) -> str:
        if self.values.get(key) not in choices:
            raise ProtocolError(f"{key} is not one of {', '.join(choices)}")
        return str(self.values[key])

    def flag(self, key: str) -> bool:
        if not isinstance(value := self.values.get(key, False), bool):
            raise ProtocolError(f"{key} is not true or false")
        return value

    def count(self, key: str, most: int = _MAX_COUNT) -> int:
        if type(value := self.values.get(key)) is not int or not 0 <= value <= most:
            raise ProtocolError(f"{key} is not a count")
        return value

    def optional_number(self, key: str) -> float | None:
        value = self.values.get(key)
        if value is not None and (type(value) not in (int, float) or abs(value) > _MAX_MAGNITUDE):
            raise ProtocolError(f"{key} is not a number")
        return value

    def time(self, key: str) -> datetime:
        try:
            moment = datetime.fromisoformat(self.text(key, 40))
        except ValueError:
            moment = None
        if not (moment and moment.tzinfo and 1900 <= moment.year <= 2999):
            raise ProtocolError(f"{key} is not an ISO 8601 time with a zone")
        return moment.astimezone(UTC)

    def _list(self, key: str, limit: int) -> list[Any]:
        if not isinstance(items := self.values.get(key, []), list) or len(items) > limit:
            raise ProtocolError(f"{key} is not a list of at most {limit} items")
        return items


def _id(name: str, value: Any) -> str:
    if not (isinstance(value, str) and ID.fullmatch(value)):
        raise ProtocolError(f"{name} is not an id")
    return value


def _finite(text: str) -> float:
    if not math.isfinite(value := float(text)):
        raise ValueError(text)
    return value

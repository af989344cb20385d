"""What a device and its clinic say to each other."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Literal

Kind = Literal["test", "original"]
Entry = tuple[Kind, str]  # in an outbox: what to send, and of which test

LIGHTS = ("green", "yellow", "red", "retry")


class ProtocolError(ValueError):
    """A message cannot be used. The text names the field and never quotes it, so it is safe to log."""


@dataclass(frozen=True)
class Person:
    id: str
    name: str | None = field(default=None, repr=False)


@dataclass(frozen=True)
class Submission:
    """One test on its way to the clinic."""

    id: str
    taken_at: datetime
    result: dict[str, Any] = field(repr=False)
    record: bytes = field(repr=False)
    person: Person | None = None
    symptoms: tuple[str, ...] | None = None  # None if the question was not asked
    after_load: bool = False
    source: str = "sensor"
    software: str = "unknown"


@dataclass(frozen=True)
class Original:
    """The answer to a request for a test's lossless record: the record, or else why there is none."""

    id: str
    record: bytes = field(default=b"", repr=False)
    refusal: str | None = None


@dataclass(frozen=True)
class Receipt:
    """The clinic's last word on a test or an original. Without a `rejection`, it is on the clinic's disk."""

    kind: Kind
    id: str
    rejection: str | None = None
    parcel_crc32: int | None = field(default=None, compare=False)  # a test that changes is sent in several versions


@dataclass(frozen=True)
class Status:
    """A device's greeting and heartbeat. `received` names the letters that it has stored."""

    nonce: str
    backlog: int = 0
    set_aside: int = 0
    software: str = "unknown"
    received: tuple[str, ...] = ()


@dataclass(frozen=True)
class Letter:
    """A clinician's note on a test, or a request for its original."""

    id: str
    kind: str
    test_id: str
    written_at: datetime
    author: str = field(default="", repr=False)
    text: str = field(default="", repr=False)


@dataclass(frozen=True)
class Mail:
    """The clinic's answer to the status with the same `nonce`."""

    nonce: str
    letters: tuple[Letter, ...] = ()
    refusal: str | None = None  # why the clinic takes nothing from this device: revoked or unknown

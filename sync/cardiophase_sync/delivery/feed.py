"""What the recorders of one site share through their clinic: the roster, each person's summaries, and the policy.

Each item states how things are now, so one that comes twice, or in place of several, does no harm.
"""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Literal

UpdateKind = Literal["agree", "agree_earlier", "withdraw", "pin", "read", "merge", "erase"]


@dataclass(frozen=True)
class Update:
    """What a person on the roster did at a recorder. `after` is the consent's id or PIN's hash before it."""

    id: str
    person_id: str
    kind: str
    after: str = field(default="", repr=False)
    value: str = field(default="", repr=False)


@dataclass(frozen=True)
class MarkedFinding:
    """A finding that a clinician has marked as known, and the test that they accepted with it."""

    code: str
    test_id: str
    by: str
    at: datetime


@dataclass(frozen=True)
class Basis:
    """What a test adds to a personal baseline: its averaged beat, and the sensor and lead that drew it."""

    template: dict[str, Any] | None = field(default=None, repr=False)
    sensor: str = ""
    highpass_hz: float | None = None
    lead: str | None = None


@dataclass(frozen=True)
class SummaryNote:
    id: str
    written_at: datetime
    author: str
    text: str
    read: bool


@dataclass(frozen=True, repr=False)
class Summary:
    """As much of a test as another recorder needs to judge the next one. It has no samples."""

    id: str
    person_id: str
    taken_at: datetime
    source: str
    after_load: bool
    result: dict[str, Any]
    basis: Basis
    symptoms: tuple[str, ...] = ()
    reviews: tuple[dict[str, Any], ...] = ()  # as in a letter
    reopened: bool = False
    light_is_news: bool = False  # a clinician has changed it, and the person has not been told
    notes: tuple[SummaryNote, ...] = ()


@dataclass(frozen=True, repr=False)
class RosterEntry:
    """`badge` and `pin` are hashes. No telephone number and no day of birth goes to a recorder."""

    id: str
    name: str
    staff_number: str  # as the roster spells it
    number: str  # its digits, for the keypad
    badge: str | None = None
    pin: str | None = None
    birth_year: int | None = None
    sex: str | None = None
    agreed: bool = False
    earlier: bool = False  # the consent covers the tests from before it
    consent_id: str = ""  # of the last agreement or withdrawal
    former: tuple[str, ...] = ()  # the ids under which recorders knew them before the roster
    known: tuple[MarkedFinding, ...] = ()
    accepted: tuple[Summary, ...] = ()  # the tests of `known`


@dataclass(frozen=True)
class Departure:
    """A person has left the roster, or has been `erased`."""

    id: str
    erased: bool
    former: tuple[str, ...] = ()


@dataclass(frozen=True)
class Policy:
    version: int
    settings: dict[str, Any]  # as in a settings file


@dataclass(frozen=True)
class PolicyRefusal:
    version: int
    reason: str


@dataclass(frozen=True)
class Changes:
    """A page of a site's feed. With `restart`, it is the first of a feed that the recorder has not followed."""

    cursor: str
    now: datetime  # by the clinic's clock
    badge_salt: str
    restart: bool = False
    more: bool = False
    people: tuple[RosterEntry, ...] = ()
    departures: tuple[Departure, ...] = ()
    summaries: tuple[Summary, ...] = ()
    removed: tuple[str, ...] = ()  # tests that were erased, or were not that person's
    policy: Policy | None = None

"""What every wire protocol offers."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from cardiophase_drivers.links.base import Link
from cardiophase_drivers.links.usb_ids import UsbId

LOST = math.nan
LEAD_OFF = math.inf


class Decoder(Protocol):
    def feed(self, data: bytes) -> list[float]:
        """The converter counts that these bytes complete, with LOST or LEAD_OFF in place of a reading.

        How the bytes are cut into pieces makes no difference.
        """


@dataclass(frozen=True)
class Stream:
    """What one connected board sends, as far as its protocol tells."""

    decoder: Decoder
    rate_hz: float
    count_range: tuple[int, int]
    counter_span: int | None = None  # the frame counter wraps at this
    clocked: bool = True  # if not, `rate_hz` is only a guess
    other_rates_hz: tuple[float, ...] = ()  # of other firmware that sends the same frames
    uv_per_count: float | None = None
    highpass_hz: float | None = None
    stop_command: bytes = b""
    learnt: Callable[[], "Stream"] | None = None  # where only the data shows which board or firmware this is

    def latest(self) -> "Stream":
        """The same stream, with whatever its decoder has found out since."""
        return self.learnt() if self.learnt else self


@dataclass(frozen=True)
class Unprompted:
    """A sensor that streams from reset, and so is recognised by listening. `stream` takes the channel."""

    name: str
    bauds: tuple[int, ...]
    channels: int
    stream: Callable[[int], Stream]


@dataclass(frozen=True)
class Prompted:
    """A sensor that must be asked, on a board with one of `usb_ids`.

    `start` takes the channel and the wanted rate, makes one attempt, and gives None if nothing answered. A sensor whose
    frames can be read without that answer also has a `stream` and a bare `start_command`.
    """

    name: str
    bauds: tuple[int, ...]
    channels: int
    start: Callable[[Link, int, float | None], Stream | None]
    usb_ids: tuple[UsbId, ...]
    stream: Callable[[int], Stream] | None = None
    start_command: Callable[[int, float | None], bytes] | None = None


Profile = Unprompted | Prompted

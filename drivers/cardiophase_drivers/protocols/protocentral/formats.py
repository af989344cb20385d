"""What each ProtoCentral firmware puts in a payload."""

import struct
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from cardiophase_drivers.protocols.base import LOST
from cardiophase_drivers.protocols.protocentral.framing import Shape

# The MAX3000x has 18 bits, and a reference of 1 V.
GAIN_20_UV, GAIN_80_UV = 1e6 / 2**17 / 20, 1e6 / 2**17 / 80
_VALID_TAGS, _EMPTY_TAG = (0, 2), 6  # of a word in the chip's FIFO


@dataclass(frozen=True)
class Format:
    """`fits` says whether a word and its payload look like this format's. `count` gives None for no sample."""

    bits: int
    uv_per_count: float | None
    highpass_hz: float | None
    fits: Callable[[int, bytes], bool] = lambda _word, _payload: True
    count: Callable[[int], float | None] = float

    def counts(self, words: Iterable[int]) -> list[float]:
        limit = 2 ** (self.bits - 1)
        counts = (count for word in words if (count := self.count(word)) is not None)
        return [count if -limit <= count < limit else LOST for count in counts]


@dataclass(frozen=True)
class Kind:
    """A payload that begins with `samples` words of struct's `code`. The first format that fits is taken."""

    code: str
    samples: int
    rate_hz: float
    formats: tuple[Format, ...]

    def words(self, payload: bytes) -> tuple[int, ...]:
        return struct.unpack_from(f"<{self.samples}{self.code}", payload)


def _is_split(word: int, _payload: bytes = b"") -> bool:
    return not word & 0xFFFC


def _from_split(word: int) -> float:
    return 4 * (word >> 16) + (word & 3) if _is_split(word) else LOST


def _is_fifo_word(word: int, _payload: bytes) -> bool:
    return word & 7 in (0, 7) and word >> 3 & 7 in _VALID_TAGS


def _from_fifo_word(word: int) -> float | None:
    tag = word >> 3 & 7
    return word >> 6 if tag in _VALID_TAGS else None if tag == _EMPTY_TAG else LOST


def _is_max30001(word: int, payload: bytes) -> bool:
    return -(2**17) <= word < 2**17 and payload[8:] in (b"\0\0\0\0", b"\xff\0\0\0")


_ADS1292R = Kind("h", 1, 125.0, (Format(16, None, 0.16),))
_MAX3000X = Kind(
    "i",
    1,
    128.0,
    (
        Format(18, GAIN_20_UV, 0.5, _is_split, _from_split),  # the MAX30003's library until 2025
        Format(18, GAIN_20_UV, 0.5, _is_fifo_word, _from_fifo_word),  # and since
        Format(18, GAIN_80_UV, 0.5, _is_max30001),
        Format(24, None, None),
    ),
)
_HEALTHYPI = Kind(
    "i",
    1,
    128.0,
    (
        # Its driver shifts the sample by 8 bits on one path, and by 6 on the other.
        Format(18, GAIN_80_UV, 0.5, lambda word, _: word % 256 == 0, lambda word: word / 256),
        Format(18, GAIN_80_UV, 0.5, lambda word, _: word % 64 == 0, lambda word: word / 64),
        Format(18, GAIN_80_UV, 0.5, count=lambda word: word / 256),
    ),
)
_HEALTHYPI_BATCH = Kind("i", 8, 128.0, (Format(26, None, 0.5),))

KINDS: dict[Shape, Kind] = {
    (2, 8): _ADS1292R,
    (2, 9): _ADS1292R,
    (2, 12): _MAX3000X,
    (2, 22): _HEALTHYPI,
    (3, 50): _HEALTHYPI_BATCH,
    (3, 51): _HEALTHYPI_BATCH,
}

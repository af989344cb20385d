"""Frames made of a header, an 8-bit counter, the channels and a last byte."""

import re
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from cardiophase_drivers.protocols.base import LOST

COUNTER_SPAN = 256


@dataclass(frozen=True)
class Layout:
    """Channels of 16 bits, big-endian, unless a subclass says otherwise."""

    header: bytes
    channels: int
    bits: int
    last_byte: bytes  # a regular expression

    @property
    def size(self) -> int:
        return len(self.header) + 2 * self.channels + 2

    @property
    def pattern(self) -> bytes:
        """With no checksum, the unused high bits of each channel are the best evidence of a whole frame."""
        channel = rb"[\x00-\x%02x]." % (2 ** (self.bits - 8) - 1)
        return rb"(?s:%b.(?:%b){%d}%b)" % (re.escape(self.header), channel, self.channels, self.last_byte)

    def intact(self, frame: bytes) -> bool:
        """For a layout that has a checksum."""
        return True

    def reading(self, frame: bytes, channel: int) -> float:
        at = len(self.header) + 1 + 2 * channel
        return frame[at] << 8 | frame[at + 1]


class _Frame(NamedTuple):
    counter: int
    reading: float
    offset: int  # in the whole byte stream


class CountedDecoder:
    """Finds the frames, and puts a gap where the counter skips."""

    def __init__(self, layout: Layout, channel: int) -> None:
        self._size = layout.size
        self._counter_at = len(layout.header)
        self._reading = partial(layout.reading, channel=channel)
        self._intact = layout.intact
        self._frame = re.compile(layout.pattern)
        self._header = layout.header
        # Wide samples can imitate a header, so after garbage a frame counts only if the next one bears it out.
        self._witness_size = len(layout.header) + 1 if layout.bits > 14 else 0
        self._buffer = b""
        self._offset = 0
        self._in_step = False
        self._last: _Frame | None = None
        self._doubted: _Frame | None = None
        self._stuck = False

    def feed(self, data: bytes) -> list[float]:
        counts: list[float] = []
        for frame in self._frames(data):
            self._follow(frame, counts)
        return counts

    def _frames(self, data: bytes) -> list[_Frame]:
        buffer, at, frames = self._buffer + data, 0, []
        while len(buffer) - at >= self._size:
            match = (self._in_step and self._frame.match(buffer, at)) or self._search(buffer, at)
            self._in_step = bool(match)
            if not match:
                at = max(at, len(buffer) - self._size - self._witness_size + 1)
                break
            if not self._intact(match[0]):
                at = match.start() + 1
                continue
            frame, at = match[0], match.end()
            frames.append(_Frame(frame[self._counter_at], self._reading(frame), self._offset + match.start()))
        self._buffer = buffer[at:]
        self._offset += at
        return frames

    def _search(self, buffer: bytes, at: int) -> re.Match[bytes] | None:
        while (match := self._frame.search(buffer, at)) and self._witness_size:
            following = (match[0][self._counter_at] + 1) % COUNTER_SPAN
            if buffer.startswith(self._header + bytes([following]), match.end()):
                break
            at = match.start() + 1
        return match

    def _follow(self, frame: _Frame, counts: list[float]) -> None:
        """A frame whose counter jumps waits for the next, which shows whether frames were lost or it is damaged."""
        doubted, self._doubted = self._doubted, None
        if doubted and self._last and (self._lost(doubted, frame) == 0 or self._lost(self._last, frame) > 1):
            self._accept(doubted, counts)
        if self._last and self._lost(self._last, frame):
            self._doubted = frame
        else:
            self._accept(frame, counts)

    def _accept(self, frame: _Frame, counts: list[float]) -> None:
        if self._last:
            counts += [LOST] * self._lost(self._last, frame)
            self._stuck = self._last.counter == frame.counter == 0
        counts.append(frame.reading)
        self._last = frame

    def _lost(self, before: _Frame, after: _Frame) -> int:
        garbled = (after.offset - before.offset) // self._size - 1
        lost = (after.counter - before.counter - 1) % COUNTER_SPAN
        if garbled % COUNTER_SPAN == lost:  # the garbage is as long as the frames it replaced, whole laps included
            return garbled
        if before.counter == 0 and (after.counter == 0 or self._stuck):  # some boards hold it at 0 as they start
            return garbled
        return lost

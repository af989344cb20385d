"""Boards that take commands of one byte, and that opening the port does not reset."""

from abc import abstractmethod
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from cardiophase_drivers.protocols import bitalino, cyton
from cardiophase_drivers.simulator.boards import Board, Converter
from cardiophase_drivers.simulator.sources import Source


class _CommandedBoard(Board):
    """With `streaming`, it is as another program left it."""

    def __init__(
        self, source: Source, converter: Converter, *, baud: int | None = None, streaming: bool = False
    ) -> None:
        super().__init__(source, converter, baud=baud)
        self._left_streaming = streaming
        self._reply = b""

    def reset(self, now_s: float) -> None:
        if self._left_streaming:
            self._left_streaming, self._sampled_to_s = False, now_s

    def receive(self, data: bytes, now_s: float) -> None:
        for command in data:
            self._obey(command, now_s)

    def transmit(self, now_s: float) -> bytes:
        reply, self._reply = self._reply, b""
        return reply + super().transmit(now_s)

    @abstractmethod
    def _obey(self, command: int, now_s: float) -> None: ...


class CytonBoard(_CommandedBoard):
    """The signal is on its first channel."""

    def _obey(self, command: int, now_s: float) -> None:
        if command in b"bsv":
            self._sampled_to_s = now_s if command == ord("b") else None
        if command == ord("v"):
            self._reply += b"OpenBCI V3 8-16 channel\nADS1299 Device ID: 0x3E\nFirmware: v3.1.1\n$$$"
        elif command == ord("X"):
            self._reply += b"Success: Channel set for 1$$$"

    def encode(self, samples_mv: NDArray[np.float64]) -> bytes:
        counts = np.nan_to_num(self._converter.counts(samples_mv, 24) - 2**23).astype(">i4")
        frames = np.zeros((len(counts), cyton.LAYOUT.size), dtype=np.uint8)
        frames[:, 0], frames[:, 1], frames[:, -1] = 0xA0, self._next_counters(len(counts)), 0xC0
        frames[:, 2:5] = counts.view(np.uint8).reshape(-1, 4)[:, 1:]
        frames[np.isnan(samples_mv)] = 0
        return frames.tobytes()


class BitalinoBoard(_CommandedBoard):
    """It sends one channel, whichever is asked for. The converter's rate is what it makes of 1,000 a second."""

    _slowed_by = 1

    def _obey(self, command: int, now_s: float) -> None:
        if self._sampled_to_s is not None:
            if command in (0x00, 0xFF):
                self._sampled_to_s = None
        elif command == 0x07:
            self._reply += b"BITalino_v5.2\n"
        elif command & 0x3F == 0x03:
            slowed_by = 10 ** (3 - (command >> 6))
            self._converter = replace(self._converter, rate_hz=self._converter.rate_hz * self._slowed_by / slowed_by)
            self._slowed_by = slowed_by
        elif command & 3 in (1, 2):
            self._sampled_to_s, self._counter = now_s, 0

    def encode(self, samples_mv: NDArray[np.float64]) -> bytes:
        counts = np.nan_to_num(self._converter.counts(samples_mv, 10)).astype(int)
        words = counts << 2 | self._next_counters(len(counts)) % bitalino.COUNTER_SPAN << 20
        return b"".join(
            (word | (bitalino.crc(word.to_bytes(3, "little")) ^ damaged) << 16).to_bytes(3, "little")
            for word, damaged in zip(words.tolist(), np.isnan(samples_mv).tolist(), strict=True)
        )

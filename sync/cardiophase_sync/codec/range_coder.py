"""The entropy coder: a range coder on Python's integers, which moves sixteen bits at a time."""

import struct
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from itertools import chain, repeat

import numpy as np

from cardiophase_sync.codec.base import require
from cardiophase_sync.codec.tables import LAST_TOKEN, PRECISION, least_of

_FULL = 1 << 64
_LOW = 1 << 48
_DAMAGED = "its code lies outside every symbol"
Table = list[int]


class Encoder:
    def __init__(self) -> None:
        self._words: list[int] = []  # one may exceed 16 bits, which is a carry into the word before
        self._low, self._range = 0, _FULL

    def values(self, values: Iterable[int], tables: Iterable[Table]) -> None:
        low, span, emit = self._low, self._range, self._words.append
        for value, table in zip(values, tables, strict=False):
            if -8 < value < 8:
                spare, place = 0, LAST_TOKEN + value
            else:
                spare = abs(value).bit_length() - 3
                token = 4 * spare + (abs(value) >> spare)
                place = LAST_TOKEN + token if value > 0 else LAST_TOKEN - token
            span >>= PRECISION
            start = table[place]
            low += span * start
            span *= table[place + 1] - start
            while span < _LOW:
                emit(low >> 48)
                low, span = (low & (_LOW - 1)) << 16, span << 16
            if spare:
                span >>= spare
                low += span * (abs(value) & ((1 << spare) - 1))
                while span < _LOW:
                    emit(low >> 48)
                    low, span = (low & (_LOW - 1)) << 16, span << 16
        self._low, self._range = low, span

    def choice(self, value: int, count: int) -> None:
        """One of `count` equally likely values; `count` is at most 2**32."""
        self._range //= count
        self._low += self._range * value
        while self._range < _LOW:
            self._words.append(self._low >> 48)
            self._low, self._range = (self._low & (_LOW - 1)) << 16, self._range << 16

    def number(self, value: int, usual_bits: int = 0) -> None:
        """A whole number from 0 up, in the exponential Golomb code of order `usual_bits`."""
        value += 1 << usual_bits
        bits = value.bit_length() - 1
        for longer in range(usual_bits, bits + 1):
            self.choice(int(longer < bits), 2)
        for place in reversed(range(bits)):
            self.choice(value >> place & 1, 2)

    def signed(self, value: int, usual_bits: int = 0) -> None:
        self.number(2 * value if value >= 0 else -2 * value - 1, usual_bits)

    def real(self, value: float) -> None:
        for half in struct.unpack(">II", struct.pack(">d", value)):
            self.choice(half, 1 << 32)

    def finish(self) -> bytes:
        """The shortest bytes that, followed by zeros, lie in the final range."""
        spare = self._range.bit_length() - 1
        last = -(-self._low >> spare) << spare
        words = np.array(self._words, np.int64)
        plain, carries = (int.from_bytes(part.astype(">u2").tobytes()) for part in (words & 0xFFFF, words >> 16))
        return (((plain + (carries << 16)) << 64) + last).to_bytes(2 * len(words) + 8).rstrip(b"\0")


class Decoder:
    def __init__(self, data: bytes) -> None:
        data = data.ljust(max(8, len(data) + len(data) % 2), b"\0")
        self._words: Iterator[int] = chain((word for (word,) in struct.iter_unpack(">H", data[8:])), repeat(0))
        self._code, self._range = int.from_bytes(data[:8]), _FULL

    def values(self, tables: Iterable[Table], found: list[int]) -> list[int]:
        """Appends a value to `found` for each table. `tables` may be a generator that looks at those found so far."""
        code, span, words, keep = self._code, self._range, self._words, found.append
        last = 2 * LAST_TOKEN
        for table in tables:
            span >>= PRECISION
            if (place := bisect_right(table, code // span) - 1) > last:
                require(False, _DAMAGED)
            start = table[place]
            code -= span * start
            span *= table[place + 1] - start
            while span < _LOW:
                code, span = code << 16 | next(words), span << 16
            value = place - LAST_TOKEN
            if not -8 < value < 8:
                spare = abs(value) // 4 - 1
                span >>= spare
                rest, code = divmod(code, span)
                if rest >> spare:
                    require(False, _DAMAGED)
                value = least_of(value) + rest if value > 0 else -least_of(-value) - rest
                while span < _LOW:
                    code, span = code << 16 | next(words), span << 16
            keep(value)
        self._code, self._range = code, span
        return found

    def choice(self, count: int) -> int:
        self._range //= count
        value, self._code = divmod(self._code, self._range)
        require(value < count, _DAMAGED)
        while self._range < _LOW:
            self._code, self._range = self._code << 16 | next(self._words), self._range << 16
        return value

    def number(self, usual_bits: int = 0) -> int:
        bits, value = usual_bits, 1
        while self.choice(2):
            bits += 1
            require(bits <= 56, "a number is too long")
        for _ in range(bits):
            value = 2 * value + self.choice(2)
        return value - (1 << usual_bits)

    def signed(self, usual_bits: int = 0) -> int:
        folded = self.number(usual_bits)
        return ~(folded >> 1) if folded & 1 else folded >> 1

    def real(self) -> float:
        return float(struct.unpack(">d", struct.pack(">II", self.choice(1 << 32), self.choice(1 << 32)))[0])

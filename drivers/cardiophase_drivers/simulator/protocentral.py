"""ProtoCentral's boards, each with its own payload."""

import struct
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from cardiophase_drivers.protocols.protocentral.framing import HEADER
from cardiophase_drivers.simulator.boards import Board, Converter
from cardiophase_drivers.simulator.sources import Source

# The converter's bits, and the payload for a signed count.
MODELS: dict[str, tuple[int, Callable[[int], bytes]]] = {
    "healthypi5": (18, lambda count: struct.pack("<i18x", count * 256)),
    "ads1292r": (16, lambda count: struct.pack("<h7x", count)),
    "max30001": (18, lambda count: struct.pack("<i8x", count)),
    "max30003": (18, lambda count: struct.pack("<i8x", count << 6 | 0o27)),
    "max30003-split": (18, lambda count: struct.pack("<Hh8x", count & 3, count >> 2)),
}


class ProtocentralBoard(Board):
    def __init__(
        self, source: Source, converter: Converter, *, baud: int | None = None, model: str = "healthypi5"
    ) -> None:
        super().__init__(source, converter, baud=baud)
        self._bits, self._payload = MODELS[model]

    def encode(self, samples_mv: NDArray[np.float64]) -> bytes:
        length = len(self._payload(0))
        header = HEADER + struct.pack("<HB", length, 2)
        return b"".join(
            bytes(length + 7) if np.isnan(count) else header + self._payload(int(count)) + b"\x00\x0b"
            for count in self._converter.counts(samples_mv, self._bits) - 2 ** (self._bits - 1)
        )

"""A simulated board on a pseudo-terminal, as the kernel presents one that is behind a serial bridge."""

import os
import select
import threading
import time
import tty
from contextlib import suppress
from typing import Self

from cardiophase_drivers.simulator.boards import Board

_TICK_S = 0.02


class SimulatedSerial:
    """Runs the board for the length of a `with` block. `port` is its path, and `written` what the host has sent."""

    def __init__(self, board: Board, *, speed: float = 1.0) -> None:
        self.port = ""
        self.written = b""
        self._board = board
        self._speed = speed
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._run, name="simulated serial", daemon=True)

    def __enter__(self) -> Self:
        self._board_end, self._host_end = os.openpty()
        tty.setraw(self._host_end)
        os.set_blocking(self._board_end, False)
        self.port = os.ttyname(self._host_end)
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stop.set()
        self._thread.join()
        os.close(self._board_end)
        os.close(self._host_end)

    def clock(self) -> float:
        """Simulated time in seconds."""
        return time.monotonic() * self._speed

    def _run(self) -> None:
        self._board.reset(self.clock())
        pending, stopping = b"", False
        while not stopping:
            stopping = self._stop.is_set()  # one more turn, for the host's last command
            select.select([self._board_end], [self._board_end] if pending else [], [], _TICK_S)
            with suppress(BlockingIOError):
                data = os.read(self._board_end, 1024)
                self.written += data
                self._board.receive(data, self.clock())
            if pending := pending or self._board.transmit(self.clock()):
                with suppress(BlockingIOError):
                    pending = pending[os.write(self._board_end, pending) :]

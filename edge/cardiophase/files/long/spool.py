"""Joins a record's pieces in a nameless temporary file, from which any part can be read again."""

import os
import tempfile
import weakref
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cardiophase.analysis.dsp.arrays import Floats
from cardiophase.core.recording import Recording
from cardiophase.core.stream import OnProgress, Stream
from cardiophase.files.limits import check_length

PIECE_SAMPLES = 500_000
MIN_SAMPLES = 2 * PIECE_SAMPLES  # fewer cost less memory than the program itself
_SAME_RATE = 1e-4  # a rate that is fitted to time stamps differs a little between pieces
_SAMPLE_BYTES = 8


class MismatchError(Exception):
    """The pieces do not make one record. Only the log is told why, since the file is then read whole."""


class Piece(NamedTuple):
    recording: Recording
    done: float  # the share of the file that has been read
    repeated: int = 0  # samples at its start with which the piece before ended


Pieces = Iterator[Piece]


class _Spool:
    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile(prefix="cardiophase-")  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self.count = 0

    def append(self, samples: Floats) -> None:
        self._file.write(samples.tobytes())
        self._file.flush()
        self.count += len(samples)

    def read(self, start: int, stop: int) -> Floats:
        return np.frombuffer(os.pread(self._file.fileno(), _SAMPLE_BYTES * (stop - start), _SAMPLE_BYTES * start))


def spooled(pieces: Pieces, on_progress: OnProgress | None = None) -> Stream | None:
    """None if there are no pieces. Each was read on its own, so each must bear out the first."""
    like = spool = None
    lag_s = 0.0  # behind the first piece's rate
    for recording, done, repeated in pieces:
        like, spool = like or replace(recording, samples_mv=np.empty(0), lead_ii=None), spool or _Spool()
        if _sensor(recording) != _sensor(like) or abs(recording.rate_hz / like.rate_hz - 1) > _SAME_RATE:
            raise MismatchError("its rate or its unit changes")
        # The very first sample is not compared: a reader of text may take it for a number cut short.
        before = spool.read(spool.count - repeated, spool.count)
        if not np.array_equal(before[1:], recording.samples_mv[1:repeated], equal_nan=True):
            raise MismatchError("two of its pieces do not meet")
        spool.append(recording.samples_mv[repeated:])
        check_length(spool.count)
        lag_s += (len(recording.samples_mv) - repeated) * (1 / recording.rate_hz - 1 / like.rate_hz)
        if on_progress:
            on_progress(done)
    if not (like and spool):
        return None
    return Stream(
        replace(like, rate_hz=like.rate_hz / (1 + lag_s * like.rate_hz / spool.count)), spool.count, spool.read
    )


def _sensor(recording: Recording) -> tuple[object, ...]:
    return recording.calibrated, recording.highpass_hz, recording.lead

"""A recording as CSV."""

import math
import os
import re
from collections.abc import Iterator

from cardiophase.exports.saving import save
from cardiophase.recording import Recording

TITLE = "# Cardiophase recording"
_PIECE_ROWS = 10_000


def write_csv(path: str | os.PathLike[str], recording: Recording) -> None:
    """Write a file from which `read` gives back the same samples, gaps, rate, calibration, high-pass and lead."""
    save(path, csv_pieces(recording))


def csv_pieces(recording: Recording) -> Iterator[bytes]:
    head = [TITLE, f"# Sample rate: {recording.rate_hz!r} Hz"]
    if recording.highpass_hz is not None:
        head.append(f"# Analog high-pass: {float(recording.highpass_hz)!r} Hz")
    if recording.lead:
        head.append(f"# Lead: {re.sub('[^A-Za-z0-9]', '', recording.lead)}")
    head.append("time_s,ecg_mv" if recording.calibrated else "time_s,ecg_counts")
    yield "".join(f"{line}\n" for line in head).encode()
    for start in range(0, len(recording.samples_mv), _PIECE_ROWS):
        values = enumerate(recording.samples_mv[start : start + _PIECE_ROWS].tolist(), start)
        yield "".join(f"{i / recording.rate_hz:.6f},{x if math.isfinite(x) else ''}\n" for i, x in values).encode()

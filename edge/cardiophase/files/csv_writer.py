"""A recording as CSV."""

import math
import os
from pathlib import Path

from cardiophase.errors import InputError
from cardiophase.recording import Recording

TITLE = "# Cardiophase recording"


def write_csv(path: str | os.PathLike[str], recording: Recording) -> None:
    """Write a file from which `read` gives back the same samples, gaps, rate, calibration and high-pass."""
    head = [TITLE, f"# Sample rate: {recording.rate_hz!r} Hz"]
    if recording.highpass_hz is not None:
        head.append(f"# Analog high-pass: {float(recording.highpass_hz)!r} Hz")
    head.append("time_s,ecg_mv" if recording.calibrated else "time_s,ecg_counts")
    rows = (
        f"{i / recording.rate_hz:.6f},{float(value) if math.isfinite(value) else ''}\n"
        for i, value in enumerate(recording.samples_mv)
    )
    try:
        with Path(path).open("w", encoding="utf-8", newline="\n") as file:
            file.writelines(f"{line}\n" for line in head)
            file.writelines(rows)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error

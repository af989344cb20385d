"""How much the readers take on."""

from cardiophase.errors import InputError

MAX_TEXT_BYTES = 1_000_000_000
MAX_LINE_CHARS = 100_000
MAX_COLUMNS = 256
MAX_SAMPLES = 200_000_000  # 48 hours at 1 kHz are 173 million
RATE_TOLERANCE = 0.02


def check_length(samples: float) -> None:
    if samples > MAX_SAMPLES:
        raise InputError(f"it spans {samples:,.0f} samples; the limit is {MAX_SAMPLES:,}")


def check_rate(given_hz: float | None, found_hz: float) -> None:
    """Refuse a given rate that the file contradicts, as when one --rate is passed to a batch of files."""
    if given_hz is not None and not abs(given_hz - found_hz) <= RATE_TOLERANCE * found_hz:
        raise InputError(f"it was recorded at {found_hz:.6g} Hz, not {given_hz:g} Hz; leave out --rate")

"""How much the readers take on."""

from cardiophase.core.errors import InputError
from cardiophase.core.recording import checked_rate_hz
from cardiophase.core.text import Text

MAX_FILE_BYTES = 5_000_000_000  # 48 hours of twelve leads at 1 kHz are 4.1 GB as EDF
MAX_UPLOAD_BYTES = 300_000_000  # an upload is held in memory; 48 hours of three leads at 250 Hz are 259 MB
MAX_LINE_CHARS = 100_000
MAX_COLUMNS = 256
MAX_SAMPLES = 200_000_000  # 48 hours at 1 kHz are 173 million
MAX_MISSING_SAMPLES = 300_000  # ten minutes at 500 Hz; a longer file may miss as many as it has
RATE_TOLERANCE = 0.02


def check_size(size_bytes: int) -> None:
    if size_bytes > MAX_FILE_BYTES:
        raise InputError(
            Text(
                "it is {size_mb:,.0f} MB; the limit is {limit_mb:,.0f} MB",
                size_mb=size_bytes / 1e6,
                limit_mb=MAX_FILE_BYTES / 1e6,
            )
        )


def check_length(samples: float, max_samples: int = MAX_SAMPLES) -> None:
    if samples > (limit := min(max_samples, MAX_SAMPLES)):
        raise InputError(Text("it spans {samples:,.0f} samples; the limit is {limit:,}", samples=samples, limit=limit))


def check_gaps(present: int, spanned: float, longest_gap: str) -> None:
    """Before any memory is taken: a small file must not stand for days of nothing."""
    if spanned - present > max(present, MAX_MISSING_SAMPLES):
        raise InputError(
            Text(
                "it has a gap of {longest_gap}, and more gap than signal; cut the file in two there",
                longest_gap=longest_gap,
            )
        )
    check_length(spanned)


def rates_differ(given_hz: float, found_hz: float) -> bool:
    return not abs(given_hz - found_hz) <= RATE_TOLERANCE * found_hz


def check_rate(given_hz: float | None, found_hz: float) -> None:
    """Refuse a given rate that the file contradicts, as when one --rate is passed to a batch of files."""
    if given_hz is not None and rates_differ(given_hz, found_hz):
        checked_rate_hz(found_hz)  # or else leaving out the rate would only bring another refusal
        raise InputError(
            Text(
                "it was recorded at {found_hz:.6g} Hz, not {given_hz:g} Hz", found_hz=found_hz, given_hz=given_hz
            ).with_hint("leave out --rate")
        )

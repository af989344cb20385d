"""Units of voltage and of time, as files spell them."""

import re
import unicodedata

import numpy as np

from cardiophase.analysis.arrays import Floats
from cardiophase.errors import InputError

_SPELLINGS_MV = {
    1e3: "v volt volts в",
    1.0: "mv millivolt millivolts мв",
    1e-3: "uv μv æv mcv microvolt microvolts mikrovolt мкв",  # æ is the micro sign of a DOS code page
    1e-6: "nv nanovolt nanovolts",
}
_SPELLINGS_S = {
    60.0: "min minutes",
    1.0: "s sec secs second seconds sek sekunden с сек",  # noqa: RUF001
    1e-3: "ms msec millis millisecond milliseconds мс",
    1e-6: "us μs usec micros microsecond microseconds мкс",
    1e-9: "ns nanos nanosecond nanoseconds",
}
MV_PER_UNIT = {word: scale for scale, words in _SPELLINGS_MV.items() for word in words.split()}
SECONDS_PER_UNIT = {word: scale for scale, words in _SPELLINGS_S.items() for word in words.split()}
UNKNOWN_GAIN = {"counts", "count", "adc", "adu", "raw", "au", "nu"}

# What a heart, or the noise of a sensor without one, can swing in two seconds.
_PLAUSIBLE_SWING_MV = (0.005, 50.0)
# "10 uV" and "mm/mV" are scales, not units.
_SCALED = re.compile(
    r"(?:[(\[ x*_]|^)(?<!lead[ _])[\d.,]+[ _*]*[^\W\d_]+\W*$|\b(?:per|mm|cm|adu|adc|counts?|lsb) ?[/ ] ?\w+\W*$"
)


def fold(text: str) -> str:
    """One spelling for every case, width and kind of space."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", fold(re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", name)))


def unit_of(name: str) -> str:
    """The word that stands where a column's name has its unit, as in `ECG (mV)` or `time_s`."""
    name = re.sub(r"(?<=[)\]])[^()\[\]]*$", "", name)
    return "" if _SCALED.search(fold(name)) else "".join(words(name)[-1:])


def given_scale_mv(unit: str) -> float | None:
    """Millivolts per unit for the caller's `unit`; None for an unknown gain."""
    if fold(unit) not in MV_PER_UNIT.keys() | UNKNOWN_GAIN:
        raise InputError(f"the unit {unit!r} is not known; use V, mV, uV, nV, or counts for an unknown gain")
    return MV_PER_UNIT.get(fold(unit))


def stated_scale_mv(unit: str, values: Floats, rate_hz: float) -> float | None:
    """Millivolts per unit for a file's own label, if the values bear it out."""
    scale_mv = MV_PER_UNIT.get(unit)
    if scale_mv is None:
        return None
    swing_mv = _typical_swing(values, rate_hz) * scale_mv
    least_mv, most_mv = _PLAUSIBLE_SWING_MV
    if swing_mv == 0 or least_mv <= swing_mv <= most_mv:
        return scale_mv
    if swing_mv > most_mv and scale_mv == MV_PER_UNIT["v"]:
        return None  # volts at an amplifier's output
    raise InputError(
        f"by its own unit the signal swings {swing_mv:.3g} mV, which no ECG does; "
        "give the true unit with --unit (V, mV, uV, or counts for an unknown gain)"
    )


def _typical_swing(values: Floats, rate_hz: float) -> float:
    present = values[np.isfinite(values)]
    window = min(len(present), round(2 * rate_hz))
    if window == 0:
        return 0.0
    return float(np.median(np.ptp(present[: len(present) // window * window].reshape(-1, window), axis=1)))

"""What the lines above the samples say about them. Nothing else in them, such as a name, is kept."""

import re
from collections.abc import Sequence

from cardiophase.errors import InputError
from cardiophase.files.units import fold

_NUMBER = r"(\d+(?:[.,]\d+| \d{3}\b)?(?:e[-+]?\d+)?)"
_BETWEEN = r"""(?:[\s"':=,;|~≈_()\[\]]|hz|гц)*"""
_RATE_KEY = (
    r"(?<![a-z])sampl\w*[ _-]?(?:rate|freq[a-z]*)|\bfs|\bsrate|^\W*rate(?!.*(?:bpm|min))"
    r"|(?:abtast|mess)(?:rate|frequenz)|[ée]chantillonnage"
    r"|muestreo|campionamento|amostragem|дискретизаци\w|дискретизації|sampled at"
)
_RATE = re.compile(rf"(?:{_RATE_KEY}){_BETWEEN}{_NUMBER}\s*(khz|кгц)?")
_BARE_RATE = re.compile(rf"^\W*(?:(?:ecg|ekg)\W+(?:at )?)?{_NUMBER} ?(?:(khz)|hz)\W*$")
_HIGHPASS = re.compile(rf"high[ _-]?pass{_BETWEEN}{_NUMBER}")
_UNIT = re.compile(
    r"""^\W*(?:units?|einheit|unité|unidad|unità|единиц\w|одиниц\w)[\s"':=,;|]+([^\W\d_]+)(?:[,;|]|\W*$)"""
)


def stated_rate_hz(lines: Sequence[str]) -> float | None:
    matches = [
        match for line in map(fold, lines) for pattern in (_RATE, _BARE_RATE) for match in pattern.finditer(line)
    ]
    rates_hz = {_rate_hz(match[1], kilo=bool(match[2])) for match in matches}
    if len(rates_hz) > 1:
        listed = " and ".join(f"{rate_hz:g}" for rate_hz in sorted(rates_hz))
        raise InputError(f"it states several rates, {listed} Hz; give the right one with --rate")
    return next(iter(rates_hz), None)


def stated_unit(lines: Sequence[str]) -> str:
    return next((match[1] for line in lines if (match := _UNIT.match(fold(line)))), "")


def stated_highpass_hz(lines: Sequence[str]) -> float | None:
    """Only our own key: another program's "high-pass" may be a digital filter, which must not be undone."""
    ours = (fold(line) for line in lines if "analog high-pass" in fold(line))
    return next((_number(match[1]) for line in ours if (match := _HIGHPASS.search(line))), None)


def _rate_hz(text: str, *, kilo: bool) -> float:
    # 1,000 Hz is a thousand, for nobody samples an ECG once a second.
    return _number(text) * (1000 if kilo or re.fullmatch(r"(?:[1-9]|10)[.,]\d{3}", text) else 1)


def _number(text: str) -> float:
    return float(text.replace(",", ".").replace(" ", ""))

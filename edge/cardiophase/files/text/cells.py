"""One cell of delimited text: a number, a time of day, or a mark that the sample is missing."""

import math
import re
from collections.abc import Callable, Sequence

Parser = Callable[[str], float]  # raises ValueError

# "!" is what AD8232 sketches print while a lead is off.
_MISSING = {"", "!", "-", "--", "?", "–", "—", "na", "n/a", "#n/a", "#nv", "nan", "-nan", "null", "none", "inf", "-inf"}
_NUMBER = re.compile(r"[-+−]?(?:\d+(?:[.,'’\u00a0\u202f]\d+)*|[.,]\d+|\d+\.)(?:[eE][-+]?\d+)?")
_CLOCK = re.compile(
    r"\[?(?:[\d./-]{6,10}[T ]+)?(?:(\d+):)?(\d+):(\d\d(?:[.,]\d+)?) ?(?:Z|UTC|([AP])M|[-+][\d:]{2,5})?\]?"
)
_MAYBE_THOUSANDS = re.compile(r"[-+−]?[1-9]\d{0,2}(?:[.,]\d{3})+")
_TIDY = str.maketrans("−", "-", "'’\u00a0\u202f")


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def is_clock(cell: str) -> bool:
    return bool(_CLOCK.fullmatch(cell))


def is_value(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell)) or is_clock(cell)


def clock_s(cell: str) -> float:
    """Seconds since midnight. The date is left unread, since only differences matter."""
    if match := _CLOCK.fullmatch(cell):
        hours = int(match[1] or 0) % 12 + 12 * (match[4] == "P") if match[4] else int(match[1] or 0)
        return hours * 3600 + int(match[2]) * 60 + float(match[3].replace(",", "."))
    return _missing(cell)


def parser_for(cells: Sequence[str]) -> Parser | None:
    """How to read the column that these cells come from; None if it holds words."""
    present = [cell for cell in cells if not is_missing(cell)]
    numbers = [cell for cell in present if _NUMBER.fullmatch(cell)]
    if 2 * len(numbers) >= len(present):
        return _with_comma if _decimal_mark(numbers) == "," else with_point
    return clock_s if 2 * sum(map(is_clock, present)) >= len(present) else None


def _decimal_mark(numbers: Sequence[str]) -> str:
    marked = [number for number in numbers if "," in number or "." in number]
    telling = [number for number in marked if not _MAYBE_THOUSANDS.fullmatch(number)]
    marks = [max(".,", key=number.rfind) for number in telling or marked]
    mark = max(".,", key=marks.count)
    if not telling and any(number.count(mark) > 1 for number in marked):  # no number has two decimal marks
        return "." if mark == "," else ","
    # Beside 987, and with never a 0,5 or a 1,25, the cell 1,002 is a thousand and two.
    if marked and not telling and any(re.fullmatch(r"\D?\d{3}", number) for number in numbers):
        return "." if mark == "," else ","
    return mark


def with_point(cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        return _spelt_out(cell, ".", ",")


def _with_comma(cell: str) -> float:
    return _spelt_out(cell, ",", ".")


def _spelt_out(cell: str, decimal: str, thousands: str) -> float:
    if not _NUMBER.fullmatch(cell):
        return _missing(cell)
    if _MAYBE_THOUSANDS.fullmatch(cell.partition(decimal)[0]):
        cell = cell.replace(thousands, "")
    return float(cell.replace(",", ".").translate(_TIDY))


def _missing(cell: str) -> float:
    if is_missing(cell):
        return math.nan
    raise ValueError(cell)

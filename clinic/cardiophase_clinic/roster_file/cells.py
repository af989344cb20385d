"""One cell of a roster, as a spreadsheet may have left it. Each refusal says what is wrong with it."""

import re
import unicodedata

from cardiophase.core.errors import InputError
from cardiophase.store.credentials import checked_badge

_EMPTY = {"-", "--", "–", "—", "?", "n/a", "#n/a", "na", "null", "none", "nan", "unknown"}
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u202a\u202c\u202d\u00ad"))
_SEXES = {
    **dict.fromkeys(("f", "female", "woman", "w", "weiblich", "femme", "ж", "жін", "жіноча", "жен", "женский"), "F"),
    **dict.fromkeys(("m", "male", "man", "männlich", "homme", "ч", "чол", "чоловіча", "м", "муж", "мужской"), "M"),
    **dict.fromkeys(("x", "d", "u", "o", "other", "divers", "non-binary", "not stated", "prefer not to say"), None),
}  # fmt: skip
_ROUNDED = re.compile(r"\d[.,]\d+e\+\d+", re.IGNORECASE)
_MAX_NUMBER, _MAX_DIGITS, _MAX_TELEPHONE = 24, 12, 60


def tidied(cell: str) -> str:
    """Without the marks by which a spreadsheet keeps digits as text."""
    text = " ".join(unicodedata.normalize("NFC", cell.translate(_INVISIBLE)).split())
    return found[1] or found[2] if (found := re.fullmatch(r"""="(.+)"|'([\d+].*)""", text)) else text


def unless_empty(cell: str) -> str | None:
    return cell if cell and cell.casefold() not in _EMPTY else None


def checked_staff_number(cell: str) -> str:
    number = _whole(cell, "number")
    if not (
        0 < len(re.sub("[^0-9]", "", number)) <= _MAX_DIGITS and len(number) <= _MAX_NUMBER and number.isprintable()
    ):
        raise InputError(f"the number {cell[:30]!r} must have 1 to {_MAX_DIGITS} digits, to be typed at a recorder")
    return number


def keypad_number(staff_number: str) -> str:
    return re.sub("[^0-9]", "", staff_number).lstrip("0") or "0"


def is_same_number(first: str, second: str) -> bool:
    """007 is 7, since a spreadsheet drops the zeros. A17 is not B17."""
    first_letters, second_letters = (re.sub(r"[\W\d_]", "", each.casefold()) for each in (first, second))
    return keypad_number(first) == keypad_number(second) and first_letters == second_letters


def checked_listed_badge(cell: str) -> str | None:
    """Short digits may have lost their zeros. Zeros alone stand for no badge."""
    badge = _whole(cell, "badge")
    return checked_badge(badge.zfill(4) if badge.isdecimal() else badge) if badge.strip("0") else None


def checked_sex(cell: str) -> str | None:
    if (word := cell.casefold().rstrip(".")) not in _SEXES:
        raise InputError(f"the sex {cell[:30]!r} is not F or M, or empty")
    return _SEXES[word]


def checked_telephone(cell: str) -> str:
    telephone = _whole(cell, "telephone number")
    if not (
        re.search(r"\d.*\d.*\d", telephone[:_MAX_TELEPHONE])
        and len(telephone) <= _MAX_TELEPHONE
        and telephone.isprintable()
    ):
        raise InputError(f"{cell[:30]!r} is not a telephone number, which has 3 digits to {_MAX_TELEPHONE} characters")
    return telephone


def _whole(cell: str, what: str) -> str:
    if _ROUNDED.fullmatch(cell):
        raise InputError(
            f"a spreadsheet has rounded the {what} to {cell}; format its column as text, and type it again"
        )
    return re.sub(r"^(\d+)[.,]00?$", r"\1", unicodedata.normalize("NFKC", cell))

"""Which column holds what, by the names that personnel systems give them."""

import re
import unicodedata
from collections.abc import Sequence

_OWNERS = ("staff", "employee", "emp", "personnel", "payroll", "worker", "clock", "personal", "works")
_NUMBERS = ("number", "no", "nr", "num", "id", "code")
_TELEPHONES = ("mobile", "mobile phone", "cell", "cell phone", "telephone", "phone", "tel")
# For each, the likelier names first.
_NAMES = {
    "number": (
        *(f"{owner} {word}" for word in _NUMBERS for owner in _OWNERS),
        *("personalnummer", "matricule", "табельний номер", "табельный номер"),
        *("таб no", "табельний no", "табельный no"),
        *("number", "nummer", "номер", "id", "no", "nr"),
    ),
    "name": ("name", "full name", *(f"{it} name" for it in _OWNERS), "employee", "піб", "фио", "nom", "nombre"),
    "first name": ("first name", "given name", "forename", "vorname", "prenom", "ім я", "имя"),
    "last name": ("last name", "surname", "family name", "nachname", "прізвище", "фамилия"),
    "badge": (
        *(f"{thing} {word}" for thing in ("badge", "card", "rfid") for word in ("", *_NUMBERS)),
        *("ausweis", "перепустка", "пропуск", "картка", "карта"),
    ),
    "birth_date": (
        *("birth date", "date of birth", "dob", "birthday", "born", "birth", "birth year", "year of birth"),
        *("geburtsdatum", "date de naissance", "дата народження", "дата рождения"),
    ),
    "sex": ("sex", "gender", "geschlecht", "sexe", "стать", "пол"),
    "telephone": (
        *(f"{thing} {word}" for thing in _TELEPHONES for word in ("", "number", "no")),
        *("telefon", "handy", "телефон"),
    ),
}  # fmt: skip


def columns_of(row: Sequence[str]) -> dict[str, int] | None:
    """None unless it is the row of headings. The name is in `name`, or else in `first name` and `last name`."""
    keys = list(map(_key, row))
    found = {}
    for what, names in _NAMES.items():
        if (place := next((keys.index(key) for key in map(_key, names) if key in keys), None)) is not None:
            found[what] = place
    if "name" in found and ("first name" in found) != ("last name" in found):  # as in "Name" beside "Surname"
        found["last name" if "first name" in found else "first name"] = found.pop("name")
    elif "name" in found:
        found = {what: place for what, place in found.items() if what not in ("first name", "last name")}
    return found if "number" in found and found.keys() & {"name", "last name"} else None


def _key(heading: str) -> str:
    """Without case, accents, spaces, punctuation or a remark in brackets."""
    plain = unicodedata.normalize("NFKD", re.sub(r"\(.*\)|\[.*\]", "", heading[:100]).replace("#", " no"))
    return "".join(letter for letter in plain.casefold() if letter.isalnum())

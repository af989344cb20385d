"""Turns what a user typed into something that a query can take."""

import re

from sqlalchemy import ColumnElement, and_, true

from cardiophase_clinic.database.names import search_key
from cardiophase_clinic.database.tables import people
from cardiophase_clinic.database.text import checked
from cardiophase_clinic.roster_file import keypad_number

MAX_SEARCH = 100


def number(text: str) -> int | None:
    """None unless it could be the id of a row."""
    return int(text) if re.fullmatch("[1-9][0-9]{0,17}", text.strip()) else None


def named_like(search: str) -> ColumnElement[bool]:
    """People whose name holds these words, in any order, whatever the case and accents; or with that number."""
    words = search_key(checked("name", search, MAX_SEARCH, required=False)).split()
    named = and_(true(), *(people.c.name_key.contains(word, autoescape=True) for word in words))
    is_number = len(words) == 1 and re.search("[0-9]", search)
    return named | (people.c.number == keypad_number(search)) if is_number else named

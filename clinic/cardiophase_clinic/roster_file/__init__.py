"""Reads a roster as people save it: CSV or xlsx, with titles above it and its columns called by any usual name."""

from cardiophase_clinic.roster_file.cells import checked_telephone, is_same_number, keypad_number
from cardiophase_clinic.roster_file.sheet import Entry, Problem, Sheet, read_roster
from cardiophase_clinic.roster_file.table import MAX_BYTES

__all__ = [
    "MAX_BYTES",
    "Entry",
    "Problem",
    "Sheet",
    "checked_telephone",
    "is_same_number",
    "keypad_number",
    "read_roster",
]

"""Which of a file's signals to read."""

from collections.abc import Sequence

from cardiophase.errors import InputError
from cardiophase.files.units import MV_PER_UNIT, UNKNOWN_GAIN, fold, words

_ECG_WORDS = {"ecg", "ekg", "экг", "екг"}
_FILLERS = {"lead", "ableitung", "dérivation", "derivación", "отведение", "відведення", "in", *_ECG_WORDS}
_ALIASES = {"mli": "i", "di": "i", "leadi": "i", "lead1": "i", "mlii": "ii", "dii": "ii", "mliii": "iii", "diii": "iii"}


def choose_lead(names: Sequence[str], wanted: str | None) -> int:
    """The index of the wanted lead; without a wish, of lead I, the only ECG or the only signal."""
    listed = ", ".join(repr(name) for name in names)
    if wanted is not None:
        wanted = str(wanted)
        matches = [i for i, name in enumerate(names) if fold(name) == fold(wanted)]
        matches = matches or [i for i, name in enumerate(names) if _lead(name) == _lead(wanted)]
        if len(matches) != 1:
            raise InputError(f"it has {'more than one' if matches else 'no'} lead {wanted!r}; its leads are {listed}")
        return matches[0]
    lead_i = [i for i, name in enumerate(names) if _lead(name) == "i"]
    ecgs = [i for i, name in enumerate(names) if names_ecg(name)]
    matches = lead_i or ecgs or list(range(len(names)))
    if len(matches) != 1:
        raise InputError(f"it is not clear which signal is lead I; choose one of {listed} with --lead")
    return matches[0]


def names_ecg(name: str) -> bool:
    return _lead(name) == "i" or any(word.rstrip("0123456789") in _ECG_WORDS for word in words(name))


def _lead(name: str) -> str:
    """`ECG Lead I (mV)` is `i`."""
    parts = [word for word in words(name) if word not in MV_PER_UNIT and word not in UNKNOWN_GAIN]
    if parts[-2:] == ["lead", "1"]:
        return "i"
    bare = " ".join(word for word in parts if word not in _FILLERS) or " ".join(parts) or fold(name)
    return _ALIASES.get(bare, bare)

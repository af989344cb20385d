"""Which of a file's signals to read."""

import re
from collections.abc import Callable, Sequence

from cardiophase.analysis.arrays import Floats
from cardiophase.errors import InputError
from cardiophase.files.heartbeat import holds_ecg
from cardiophase.files.options import NeedsOption
from cardiophase.files.units import MV_PER_UNIT, UNKNOWN_GAIN, fold, words

Loader = Callable[[int], tuple[Floats, float]]  # a signal's values and rate, by its index

LEAD_WORDS = (
    "lead|ableitung|dérivation|derivación|derivazione|derivação|afleiding|avledning|odprowadzenie|svod"
    "|отведение|відведення|导联|導程|誘導|유도"
)
_ECG = re.compile(r"(?:ecg|ekg|экг|екг|ηκγ)\d*|(?:ele[ck]tro[ck]ardio|[эе]лектрокард)\w*|\w*(?:心电|心電|심전도)\w*")
_NOT_ECG = re.compile(
    r"(?:eeg|eog|emg|eda|gsr|ppg|pleth|spo2|sao2|resp|abp|art|acc|gyro|temp|hr|bpm|rr|ээг)\d*[xyz]?|heart ?rate"
    r"|(?:respirat|breath|airflow|temperatur|accel|pressure|humidity|battery|температур)\w*"
)
_STANDARD = {name.lower(): name for name in ("II", "III", "aVR", "aVL", "aVF", "CM5", "MCL1", "MCL6")}
_STANDARD |= {f"v{number}": f"V{number}" for number in range(1, 10)}
_ALIASES = {prefix + lead: lead for prefix in ("ml", "d", "lead", "ecg", "ekg") for lead in ("i", "ii", "iii")}
_NUMBERED = {"1": "i", "2": "ii", "3": "iii"}


def choose_lead(names: Sequence[str], wanted: str | None, load: Loader | None = None) -> int:
    """The index of the wanted lead; without a wish, of lead I, or of the only ECG by its name or else by its looks."""
    if wanted is not None:
        return _wanted(names, str(wanted))
    lead_i = [i for i, name in enumerate(names) if _lead(name) == "i"]
    matches = lead_i or [i for i, name in enumerate(names) if names_ecg(name)]
    if not matches:
        matches = [i for i, name in enumerate(names) if not _names_other_signal(name)]
        if not matches:
            raise NeedsOption(f"it holds no ECG, only {_listed(names)}; --lead reads one all the same", "lead", names)
        if len(matches) > 1 and load:
            matches = [i for i in matches if holds_ecg(*load(i))]
    if len(matches) == 1:
        return matches[0]
    cause = "it is not clear which signal is lead I" if matches else "none of its signals looks like an ECG"
    choices = [names[i] for i in matches] or names
    raise NeedsOption(f"{cause}; choose one of {_listed(choices)} with --lead", "lead", choices)


def names_ecg(name: str) -> bool:
    return _lead(name) == "i" or other_lead(name) is not None or any(map(_ECG.fullmatch, words(name)))


def other_lead(name: str) -> str | None:
    """The standard name of a lead that is known not to be lead I."""
    lead = _STANDARD.get(_lead(name).partition(" ")[0])
    return None if _names_other_signal(name) else lead


def _wanted(names: Sequence[str], wanted: str) -> int:
    matches = [i for i, name in enumerate(names) if fold(name) == fold(wanted)]
    matches = matches or [i for i, name in enumerate(names) if _lead(name) == _lead(wanted)]
    matches = matches or [i for i, name in enumerate(names) if fold(wanted) in words(name)[:1]]
    if len(matches) > 1 and fold(names[matches[0]]) == fold(names[matches[1]]):
        raise InputError(f"it has more than one lead {wanted!r}; give them different names")
    if len(matches) != 1:
        many = "more than one" if matches else "no"
        raise NeedsOption(f"it has {many} lead {wanted!r}; its leads are {_listed(names)}", "lead", names)
    return matches[0]


def _names_other_signal(name: str) -> bool:
    parts = words(name)
    return any(map(_NOT_ECG.fullmatch, [*parts, " ".join(parts[:2])])) and not any(map(_ECG.fullmatch, parts))


def _lead(name: str) -> str:
    """`ECG Lead I (mV)` is `i`."""
    name = re.sub(rf"(?i)({LEAD_WORDS})[ _]?([123](?!\d)|i+\b)", lambda m: f" {_NUMBERED.get(m[2], m[2])} ", name)
    parts = [word for word in words(name) if word not in MV_PER_UNIT and word not in UNKNOWN_GAIN]
    kept = [word for word in parts if not (re.fullmatch(f"{LEAD_WORDS}|in", word) or _is_plain_ecg(word))]
    return " ".join(_ALIASES.get(word, word) for word in kept or parts) or fold(name)


def _is_plain_ecg(word: str) -> bool:
    return bool(_ECG.fullmatch(word)) and not word[-1].isdigit()


def _listed(names: Sequence[str], most: int = 16) -> str:
    return ", ".join(repr(name[:40]) for name in names[:most]) + (", …" if len(names) > most else "")

"""What the label of a signal says: its lead and its unit, in any spelling."""

import re
import unicodedata
from itertools import pairwise

_SPELLINGS_MV = {
    1e3: "v volt volts в",
    1.0: "mv millivolt millivolts milivolt мв 毫伏",
    1e-3: "uv μv æv mcv microvolt microvolts mikrovolt мкв 微伏",  # æ is the micro sign of a DOS code page
    1e-6: "nv nanovolt nanovolts",
}
MV_PER_UNIT = {word: scale for scale, words in _SPELLINGS_MV.items() for word in words.split()}
UNKNOWN_GAIN = {"counts", "count", "adc", "adu", "raw", "au", "nu", "ацп"}


def tidy(text: str) -> str:
    """One spelling for every width and kind of space."""
    return " ".join(unicodedata.normalize("NFKC", text).split())


def fold(text: str) -> str:
    return tidy(text).casefold()


def words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", fold(re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", name)))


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
_ELECTRODES = {("la", "ra"): "i", ("ll", "ra"): "ii", ("ll", "la"): "iii"}  # as Shimmer names its leads
_NUMBERED = {"1": "i", "2": "ii", "3": "iii"}


def names_ecg(name: str) -> bool:
    return lead_key(name) == "i" or other_lead(name) is not None or any(map(_ECG.fullmatch, words(name)))


def other_lead(name: str) -> str | None:
    """The standard name of a lead that is known not to be lead I."""
    lead = _STANDARD.get(lead_key(name).partition(" ")[0])
    return None if names_other_signal(name) else lead


def names_other_signal(name: str) -> bool:
    parts = words(name)
    return any(map(_NOT_ECG.fullmatch, [*parts, " ".join(parts[:2])])) and not any(map(_ECG.fullmatch, parts))


def lead_key(name: str) -> str:
    """`ECG Lead I (mV)` is `i`."""
    name = re.sub(rf"(?i)({LEAD_WORDS})[ _]?([123](?!\d)|i+\b)", lambda m: f" {_NUMBERED.get(m[2], m[2])} ", name)
    parts = [word for word in words(name) if word not in MV_PER_UNIT and word not in UNKNOWN_GAIN]
    if between := next(filter(None, map(_ELECTRODES.get, pairwise(parts))), None):
        return between
    kept = [word for word in parts if not (re.fullmatch(f"{LEAD_WORDS}|in", word) or _is_plain_ecg(word))]
    return " ".join(_ALIASES.get(word, word) for word in kept or parts) or fold(name)


def _is_plain_ecg(word: str) -> bool:
    return bool(_ECG.fullmatch(word)) and not word[-1].isdigit()

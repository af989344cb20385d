"""Reads the result that a device sent. It may be of any release, and none of it is taken on trust."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from cardiophase.analysis.result import Analysis
from cardiophase.core.errors import InputError
from cardiophase.core.subject import Subject
from cardiophase.core.verdict import Act, Light
from cardiophase.exports.about import one_line
from cardiophase.exports.second_step import standings_of
from cardiophase_sync.delivery.topics import ID

MAX_INTERPRETATION = 400  # characters in the inbox; the test's page has the whole


def read_result(sent: Mapping[str, Any]) -> Analysis:
    """Ingest checks only the keys that the inbox needs. Any other that cannot be read counts as not measured."""

    def is_readable(part: Mapping[str, Any]) -> bool:
        with suppress(InputError):
            return bool(_checked({"light": sent["light"], **part}))
        return False

    with suppress(InputError):
        return _checked(sent)
    return _checked({key: value for key, value in sent.items() if is_readable({key: value})})


def act_of(sent: Mapping[str, Any]) -> Act | None:
    return _read_only(sent, "act", "advice").act


def unsoftened_of(sent: Mapping[str, Any]) -> tuple[Light, Act | None] | None:
    """The light and the act that a symptom brings back, where the recorder weighed the person's history."""
    followup = _read_only(sent, "followup").followup
    return (followup.unsoftened.light, followup.unsoftened.act) if followup else None


def result_columns(sent: Mapping[str, Any]) -> dict[str, Any]:
    """Those of `tests` that copy it for the inbox."""
    result, reasons = _read_only(sent, "followup", "notes"), sent.get("reasons")
    visit = result.followup and result.followup.visit
    return {
        "reason": reasons[0]["code"] if reasons else None,
        "interpretation": interpretation_of(sent),
        **{key: sent.get(key) for key in ("rhythm", "heart_rate_bpm", "beta_t")},
        "unsoftened": unsoftened_of(sent),
        "standings": standings_of(result) or None,
        "step": result.followup and result.followup.step,
        "visit": visit if visit and ID.fullmatch(visit) else None,
    }


def interpretation_of(sent: Mapping[str, Any]) -> str | None:
    line = one_line(_read_only(sent, "statements").interpretation)
    return (line if len(line) <= MAX_INTERPRETATION else f"{line[: MAX_INTERPRETATION - 1]}…") or None


def _read_only(sent: Mapping[str, Any], *keys: str) -> Analysis:
    """Reading every beat and check would slow the intake."""
    return read_result({key: sent[key] for key in ("light", *keys) if key in sent})


def _checked(sent: Mapping[str, Any]) -> Analysis:
    result = Analysis.from_dict(sent)
    Subject(result.age, result.sex)  # or the recording could not be analysed again
    return result

"""How little of a person's tests the second step needs: which tests, and which keys of their results.

Results are taken as they are stored, since reading each one whole would slow a clinic's intake.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from itertools import groupby
from typing import Any, TypeVar

from cardiophase.analysis.followup.baseline import CODE, FIRST_DAYS, MAX_TESTS, MONTH_DAYS, kind_of
from cardiophase.analysis.followup.history import Moment
from cardiophase.analysis.followup.policy import RECENT_DAYS, REFERRAL_DAYS

_KEYS = ("light", "act", "advice", "reasons", "rhythm", "heart_rate_bpm", "beta_t", "qrs_ms", "followup", "lead_ii")
_MAX_RECENT = 60  # the second step reads no more

_Id = TypeVar("_Id", bound=Hashable)


@dataclass(frozen=True)
class Traits:
    """What decides whether a test is still needed."""

    unix_s: float
    day: int
    is_readable_at_rest: bool
    baseline: str | None  # names the baseline that it may serve in
    referrals: Mapping[str, str]  # `referred` or `as_before`, by the reason's code


def abridged(result: Mapping[str, Any]) -> dict[str, Any]:
    """Without the beats, the waves and the checks that found nothing."""
    found = _standings(result)
    checks = [check for check in result.get("checks", ()) if check["met"] or check["code"] in found]
    return {key: result[key] for key in _KEYS if key in result} | {"checks": checks}


def may_serve(result: Mapping[str, Any]) -> bool:
    """In a baseline. Any light may, so that a lasting finding costs nobody theirs. A danger or a change may not."""
    is_danger = result["light"] == "red" and result.get("act") != "today"
    return not is_danger and all(reason["code"] != CODE for reason in result["reasons"])


def traits_of(result: Mapping[str, Any], taken_at: Moment, *, after_load: bool, setting: str | None) -> Traits:
    """`setting` names its source and sensor. It is None without a beat, or after a symptom or an overrule."""
    is_readable = result["light"] != "retry" and not after_load
    serves = is_readable and setting is not None and may_serve(result)
    baseline = f"{setting} {kind_of(result['rhythm'], result['qrs_ms'])}" if serves else None
    referrals = {code: step for code, step in _standings(result).items() if step in ("referred", "as_before")}
    return Traits(taken_at.unix_s, taken_at.day, is_readable, baseline, referrals)


def needed(tests: Mapping[_Id, Traits]) -> set[_Id]:
    """Of one person's tests: the recent days, each open referral, and the baselines."""
    in_order = dict(sorted(tests.items(), key=lambda each: each[1].unix_s))
    return {*_recent(in_order), *_referring(in_order), *_serving(in_order)} if tests else set()


def _standings(result: Mapping[str, Any]) -> dict[str, str]:
    if followup := result.get("followup"):
        return {finding["code"]: finding["standing"] for finding in followup["findings"]}
    is_referred = result.get("act") or (result.get("advice") or {}).get("code") in ("urgent", "doctor")
    return {reason["code"]: "referred" if is_referred else "confirm" for reason in result.get("reasons", ())}


def _recent(tests: Mapping[_Id, Traits]) -> list[_Id]:
    days = sorted({test.day for test in tests.values() if test.is_readable_at_rest})[-RECENT_DAYS:]
    return [key for key, test in tests.items() if not days or test.day >= days[0]][-_MAX_RECENT:]


def _referring(tests: Mapping[_Id, Traits]) -> list[_Id]:
    """For each reason that is still open, the test that referred it and the last that repeated it."""
    latest = {(code, step): key for key, test in tests.items() for code, step in test.referrals.items()}
    today = max(test.day for test in tests.values())
    still_open = {code for (code, _), key in latest.items() if today - tests[key].day <= REFERRAL_DAYS}
    return [key for (code, _), key in latest.items() if code in still_open]


def _serving(tests: Mapping[_Id, Traits]) -> Iterator[_Id]:
    baselines: dict[str, dict[int, list[_Id]]] = defaultdict(lambda: defaultdict(list))
    for key, test in tests.items():
        if test.baseline:
            baselines[test.baseline][test.day].append(key)
    for by_day in baselines.values():
        days = list(by_day)
        monthly = [next(month) for _, month in groupby(days[FIRST_DAYS:], lambda day: day // MONTH_DAYS)]
        for day in (*days[:FIRST_DAYS], *monthly):
            yield from by_day[day][:MAX_TESTS]

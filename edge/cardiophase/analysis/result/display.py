"""Which of a result's figures are shown to people. What is stored and sent keeps them all."""

from dataclasses import replace
from typing import Any

from cardiophase.analysis.result import Analysis

VARIABILITY = ("sdnn_ms", "rmssd_ms", "stress_index")
_WHOLE_MS = {"long_pr": "pr_ms", "wide_qrs": "qrs_ms", "very_long_qt": "qtc_ms"}
_NEED_SINUS_BEATS = ("pr_ms", *VARIABILITY)


def withheld(result: Analysis) -> tuple[str, ...]:
    """The names of the figures that mean nothing in this result's rhythm."""
    # A long record that fibrillates only at times has these figures from its sinus rhythm.
    is_usually_sinus = result.holter and any(it.code.startswith("sinus_") for it in result.statements[:1])
    return _NEED_SINUS_BEATS if result.rhythm == "af" and not is_usually_sinus else ()


def shown(result: Analysis) -> Analysis:
    """With None for what is withheld. A check that was met explains a reason, so it keeps its value."""
    # A figure is stored to a tenth, and rounding that again could give 88 ms beside a check of 87.
    checked: dict[str, Any] = {_WHOLE_MS[it.code]: it.value for it in result.checks if it.code in _WHOLE_MS}
    result = replace(result, **{name: ms for name, ms in checked.items() if ms and getattr(result, name) == ms + 0.5})
    if not (names := withheld(result)):
        return result
    blanks: dict[str, Any] = dict.fromkeys(names)
    checks = (replace(each, value=None) if each.code == "long_pr" and not each.met else each for each in result.checks)
    return replace(result, checks=tuple(checks), **blanks)

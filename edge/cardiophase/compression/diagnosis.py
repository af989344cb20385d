"""What the default setting promises to keep."""

import numpy as np

from cardiophase.analysis.result import Analysis

TOLERANCES = {"beta_t": 0.02, "pr_ms": 4.0, "qrs_ms": 4.0, "qt_ms": 4.0, "qtc_ms": 4.0}
SAME_BEAT_S = 0.05
_EXACT = ("light", "act", "rhythm", "hands_swapped", "statements")


def changes(original: Analysis, decoded: Analysis) -> list[str]:
    """The result's keys in which the two differ by more than the default setting allows."""
    changed = [key for key in _EXACT if getattr(original, key) != getattr(decoded, key)]
    if {reason.code for reason in original.reasons} != {reason.code for reason in decoded.reasons}:
        changed.append("reasons")
    if original.used_lead_ii != decoded.used_lead_ii:
        changed.append("lead_ii")
    for key, tolerance in TOLERANCES.items():
        before, after = getattr(original, key), getattr(decoded, key)
        if (before is None) != (after is None) or (before is not None and abs(before - after) > tolerance):
            changed.append(key)
    before, after = original.beats_s or (), decoded.beats_s or ()
    if len(before) != len(after) or not np.allclose(before, after, rtol=0, atol=SAME_BEAT_S):
        changed.append("beats_s")
    return changed

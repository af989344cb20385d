"""Whether a second lead is worth taking after a test of lead I."""

from cardiophase.analysis.result import Analysis

# Findings that lead II bears on: the shape of ST and T, and whatever turns on seeing P waves.
_DOUBTFUL = frozenset(
    (
        *("changed_repolarisation", "symmetric_t", "symmetric_t_wave", "changed_from_baseline"),
        *("st_shift", "st_ratio", "st_depression", "inverted_t"),
        *("possible_fibrillation", "unusual_rhythm", "no_p_waves", "possible_block", "dropped_beats"),
    )
)
NEEDS_SECOND_LEAD = "needs_second_lead"


def lacks_lead_ii(decided: Analysis) -> bool:
    """An earlier finding waits that this result cannot check."""
    return any(note.code == NEEDS_SECOND_LEAD for note in decided.notes)


def second_lead_could_help(result: Analysis) -> bool:
    """For a doubtful yellow, or where an earlier finding waits that only lead II shows. A red never waits for it.

    `result` may be from before the second step or after it. A finding that a doctor knows of is not in doubt.
    A second lead that could not be used counts as none.
    """
    if result.light in ("red", "retry") or result.used_lead_ii:
        return False
    if lacks_lead_ii(result):
        return True
    findings = result.followup.findings if result.followup else ()
    settled = {finding.code for finding in findings if finding.standing in ("known", "as_before")}
    return any(reason.code in _DOUBTFUL - settled for reason in result.reasons)

"""What the tests found, in the few words that a doctor would use."""

from collections.abc import Iterable

from cardiophase.analysis.decision.rules import RULES_BY_CODE
from cardiophase.core.text import N_
from cardiophase.exports.summary.period import is_readable, rhythm_of, seen_in
from cardiophase.store import StoredTest

FIBRILLATION = N_("Atrial fibrillation")
# By the code of a reason or of a known finding. Codes that share a name are one finding. A rule that is missing here
# goes by the label of its measurement.
NAMES = {
    "ventricular_tachycardia": N_("Ventricular tachycardia"),
    "ventricular_waves": N_("Regular waves with no QRS"),
    "wide_and_fast": N_("Wide-QRS tachycardia"),
    "complete_block": N_("Complete AV block"),
    "high_grade_block": N_("High-grade AV block"),
    "pause": N_("Pause"),
    "very_fast": N_("Marked tachycardia"),
    "very_slow": N_("Marked bradycardia"),
    **dict.fromkeys(("marked_st_shift", "marked_st_ratio"), N_("Marked ST shift")),
    **dict.fromkeys(("atrial_fibrillation", "irregular_without_p"), FIBRILLATION),
    "very_long_qt": N_("Very long QTc"),
    "beats_stopped": N_("Possible pause"),
    "possible_fibrillation": N_("Possible fibrillation"),
    "fast_run": N_("Run of fast beats"),
    "dropped_beats": N_("Dropped beats"),
    **dict.fromkeys(("possible_block", "hidden_p_waves"), N_("Possible 2:1 AV block")),
    "flutter_waves": N_("Possible atrial flutter"),
    "wide_qrs": N_("Wide QRS"),
    **dict.fromkeys(("st_shift", "st_ratio"), N_("ST shift")),
    "st_depression": N_("ST depression"),
    "inverted_t": N_("Inverted T wave"),
    **dict.fromkeys(("changed_repolarisation", "changed_in_two_leads"), N_("ST/T change")),
    "no_p_waves": N_("No P waves seen"),
    "long_pr": N_("Long PR"),
    "frequent_ectopics": N_("Frequent ectopics"),
    "unusual_rhythm": N_("Unclassified rhythm"),
    "fast": N_("Tachycardia"),
    **dict.fromkeys(("slow", "sinus_bradycardia"), N_("Bradycardia")),
    "changed_from_baseline": N_("Change from the usual beat"),
    "bundle_branch_block": N_("Bundle-branch block"),
    "paced": N_("Paced rhythm"),
}
_GRAVEST_FIRST = [*RULES_BY_CODE, *NAMES]


def name_of(code: str) -> str:
    return NAMES.get(code) or (RULES_BY_CODE[code].label if code in RULES_BY_CODE else code)


def findings_of(test: StoredTest) -> list[str]:
    """The recorder's, in English and the gravest first. A reason that only explains another is no finding."""
    if not is_readable(test):
        return []
    codes = {reason.code for reason in seen_in(test).reasons}
    codes.update(["atrial_fibrillation"] if rhythm_of(test) == "af" else [])  # a graver reason may leave it unsaid
    return list(dict.fromkeys(name_of(code) for code in _GRAVEST_FIRST if code in codes))


def by_finding(tests: Iterable[StoredTest]) -> dict[str, list[StoredTest]]:
    """The tests that show each finding, in their own order. The gravest finding comes first."""
    found: dict[str, list[StoredTest]] = {name_of(code): [] for code in _GRAVEST_FIRST}
    for test in tests:
        for name in findings_of(test):
            found[name].append(test)
    return {name: showing for name, showing in found.items() if showing}

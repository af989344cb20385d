"""Findings that a person's doctor knows of. No dangerous rhythm is among them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from cardiophase.core.errors import InputError

# Each finding, and the other codes of statements and reasons that name it.
FINDINGS = {
    "atrial_fibrillation": ("irregular_without_p", "possible_fibrillation"),
    "bundle_branch_block": ("wide_qrs",),
    "paced": (),
    "sinus_bradycardia": ("slow",),
    "frequent_ectopics": ("pac", "pvc"),
    "changed_repolarisation": (
        *("st_shift", "st_ratio", "st_depression", "st_elevation", "changed_from_baseline"),
        "changed_in_two_leads",
        *("inverted_t", "flat_t", "low_t", "two_phase_t", "symmetric_t", "symmetric_t_wave"),
    ),
}
# These differ from a new fault only by their shape, so they count only once there is an accepted test to compare with.
NEED_A_TEST = ("changed_repolarisation",)


@dataclass(frozen=True)
class KnownFinding:
    code: str  # a key of `FINDINGS`
    since: str  # when it was recorded, in ISO 8601
    by: str | None = None  # the clinician; None where the person recorded it at home
    test_id: str | None = None  # the accepted test, which later ones must stay like
    template: Mapping[str, Any] | None = None  # that test's stored beat template


def finding_named(code: str) -> str:
    """The key of `FINDINGS` for a statement's or a reason's code."""
    for finding, names in FINDINGS.items():
        if code == finding or code in names:
            return finding
    raise InputError(f"{code!r} cannot be marked as known; these can: {', '.join(FINDINGS)}")

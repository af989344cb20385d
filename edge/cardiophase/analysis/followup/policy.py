"""What a person's history may do to each reason. `docs/memory.md` explains the table."""

from dataclasses import KW_ONLY, dataclass, replace

VISIT_GAP_S = 3600  # tests that follow each other more closely are one visit
RECENT_DAYS = 5  # days with a test, however far apart; the present one is among them
REPEATED_DAYS = 3  # a finding on so many of those is referred, though no second test confirmed it
REFERRAL_DAYS = 90  # after the finding was last seen; then it is new again


@dataclass(frozen=True)
class Policy:
    """Ranges and steps are in the unit of the reason's check."""

    waits: bool  # for a second test; if not, the recording's own advice stands
    group: str | None = None  # reasons of one group confirm each other, since one fault can give any of them
    _: KW_ONLY
    slight: tuple[float, float] | None = None  # within this range it counts only over several days
    settles: bool = False  # with rest, so while it is slight it does not even confirm a marked one
    marked_by: str | None = None  # it is slight unless this check is met
    weighed_by: str | None = None  # it is not slight if this check is met, and is not slight itself
    known_as: str | None = None  # the known finding that covers it; None if nothing can
    known_bpm: tuple[float, float] | None = None  # the heart rates at which it does
    known_light: str = "green"
    known_with: tuple[str, ...] = ()  # other reasons that the known finding then explains
    same_shape: bool = False  # it is unchanged only while the beat looks as it did
    worse_by: float | None = None  # and only while its check has not gone this much further

    def allows(self, rate_bpm: float | None) -> bool:
        """Whether the finding can be known at that heart rate."""
        return not self.known_bpm or bool(rate_bpm and self.known_bpm[0] <= rate_bpm <= self.known_bpm[1])


NEVER_WAITS = Policy(waits=False)
_CONFIRM_FIRST = Policy(waits=True)
_ALWAYS = (float("-inf"), float("inf"))
_ST_T, _SLOW = "changed_repolarisation", "sinus_bradycardia"
_WIDE = Policy(True, "wide", known_with=("changed_from_baseline",), same_shape=True)
_SCORE = Policy(True, "st_t", known_as=_ST_T, same_shape=True)
_FIBRILLATION = Policy(
    False, "uneven", known_as="atrial_fibrillation", known_bpm=(50, 110), known_light="yellow", known_with=("fast",)
)

# fmt: off
POLICY = {
    # Never wait, and cannot be known.
    "ventricular_tachycardia": NEVER_WAITS,
    "ventricular_waves":       NEVER_WAITS,
    "wide_and_fast":           NEVER_WAITS,
    "complete_block":          NEVER_WAITS,
    "high_grade_block":        NEVER_WAITS,
    "pause":                   NEVER_WAITS,
    "very_fast":               NEVER_WAITS,
    "very_slow":               NEVER_WAITS,
    "marked_st_shift":         NEVER_WAITS,
    "marked_st_ratio":         NEVER_WAITS,
    "very_long_qt":            NEVER_WAITS,
    "fast_run":                NEVER_WAITS,  # it comes and goes, so a second test could not clear it

    # Never wait, unless known and at a calm rate.
    "atrial_fibrillation":     _FIBRILLATION,
    "irregular_without_p":     _FIBRILLATION,

    # Confirm first.
    "possible_fibrillation":   replace(_FIBRILLATION, waits=True),
    "unusual_rhythm":          Policy(True, "uneven"),
    "flutter_waves":           Policy(True, "uneven"),
    "no_p_waves":              Policy(True, "uneven"),
    "frequent_ectopics":       Policy(True, "uneven", known_as="frequent_ectopics", worse_by=15),
    "beats_stopped":           Policy(True, "block"),
    "dropped_beats":           Policy(True, "block"),
    "possible_block":          Policy(True, "block"),
    "hidden_p_waves":          Policy(True, "block"),
    "long_pr":                 Policy(True, "block", worse_by=40),
    "paced":                   replace(_WIDE, known_as="paced"),
    "st_shift":                Policy(True, "st_t", known_as=_ST_T, same_shape=True, worse_by=0.05),
    "st_ratio":                Policy(True, "st_t", known_as=_ST_T, same_shape=True, worse_by=5),
    "st_depression":           Policy(True, "st_t", known_as=_ST_T, same_shape=True, worse_by=4),
    "inverted_t":              Policy(True, "st_t", known_as=_ST_T, same_shape=True, worse_by=10),
    "symmetric_t_wave":        Policy(True, "st_t", known_as=_ST_T, same_shape=True),

    # Confirm first; but while slight, only over several days.
    "changed_repolarisation":  replace(_SCORE, slight=(0, 55), weighed_by="changed_in_two_leads"),
    "changed_in_two_leads":    replace(_SCORE, slight=(0, 65), worse_by=20),
    "changed_from_baseline":   Policy(True, "st_t", marked_by="baseline_st", known_as=_ST_T, same_shape=True),
    "symmetric_t":             Policy(True, "st_t", slight=_ALWAYS, known_as=_ST_T, same_shape=True),
    "wide_qrs":                replace(_WIDE, slight=(0, 127), known_as="bundle_branch_block", worse_by=20),
    "fast":                    Policy(True, "fast", slight=(0, 120), settles=True, worse_by=15),
    "slow":                    Policy(True, "slow", slight=(45, 100), settles=True, known_as=_SLOW, worse_by=8),
}
# fmt: on


def policy_of(code: str) -> Policy:
    """A yellow rule with no row is confirmed first. Any other reason, as one of another release, is never softened."""
    if code in POLICY:
        return POLICY[code]
    from cardiophase.analysis.decision.rules import RULES_BY_CODE  # it brings NumPy, which a listing does without

    return _CONFIRM_FIRST if code in RULES_BY_CODE and RULES_BY_CODE[code].light == "yellow" else NEVER_WAITS

"""Chooses the statements of a reading: the rhythm, what interrupts it, and the shape of the beat.

They name what the rules found, and a few things that raise no light. `result/statements` holds their words.
"""

from collections.abc import Collection, Iterator

from cardiophase.analysis.decision.repolarisation_network import SYMMETRIC_BETA_T
from cardiophase.analysis.decision.rule_inputs import MOSTLY, RuleInputs
from cardiophase.analysis.decision.rules import RULES
from cardiophase.analysis.result import Analysis, Message
from cardiophase.analysis.result.statements import statements

# A clinic that moves the limits of the light does not change what these words mean.
_BRADYCARDIA_BPM, _TACHYCARDIA_BPM = 50, 100
_ARRHYTHMIA_SWING = 0.2  # of the mean interval
_THE_RHYTHM_ITSELF = 0.8  # of the beats; so many do not interrupt the rhythm
_BLOCK_QRS_MS = 128  # just over 120 ms, most of the wide beats are no complete block
_SLIGHT_ST_PERCENT = 3
_LOW_T_PERCENT = 14
_BORDERLINE_QTC_MS = {"M": 450, "F": 460, None: 460}
_LONG_QTC_MS = {"M": 470, "F": 480, None: 480}

_RUNS = {
    "ventricular_waves": "ventricular_waves",
    "ventricular_tachycardia": "ventricular_tachycardia.run",
    "fast_run": "supraventricular_run",
}
_LOST_BEATS = ("high_grade_block", "possible_block", "pause", "beats_stopped", "dropped_beats")
_RHYTHMS_OF_LEAD_II = {  # by the reason's code
    **{code: code for code in ("ventricular_tachycardia", "ventricular_waves", "complete_block")},
    **dict.fromkeys(("atrial_fibrillation", "irregular_without_p"), "atrial_fibrillation"),
    "wide_and_fast": "wide_tachycardia",
    "very_fast": "narrow_tachycardia",
    "very_slow": "marked_bradycardia",
    "possible_fibrillation": "possible_fibrillation",
    "unusual_rhythm": "unusual_rhythm",
}
_INTERRUPTIONS_OF_LEAD_II = {"fast_run": "supraventricular_run", "frequent_ectopics": "frequent_ectopics"}


def interpret_lead_ii(result: Analysis, inputs: RuleInputs) -> tuple[Message, ...]:
    """Lead I's statements, and round them what only the second lead showed. `inputs` are lead II's."""
    found = result.found_by_lead_ii
    rhythms = [_RHYTHMS_OF_LEAD_II[code] for code in found if code in _RHYTHMS_OF_LEAD_II][:1]
    others = [key for code, key in _INTERRUPTIONS_OF_LEAD_II.items() if code in found]
    others += _st(inputs, found) if inputs.measured else ()
    first, last = (statements((f"{key.partition('.')[0]}.lead_ii" for key in it), result) for it in (rhythms, others))
    return *first, *result.statements, *_declared(found), *last


def interpret(result: Analysis, inputs: RuleInputs) -> tuple[Message, ...]:
    """Of lead I."""
    found = {reason.code for reason in result.reasons}
    runs = [key for code, key in _RUNS.items() if code in found]
    if result.light == "retry" or inputs.measured is None:
        return statements(runs, result)
    rhythm = _rhythm(result, inputs, found)
    if rhythm in ("ventricular_tachycardia", "ventricular_waves"):
        return statements([rhythm], result)
    later = [*_odd_beats(result, inputs), *_conduction(result, inputs, rhythm), *_st_t(result, inputs, found)]
    first, *others = (*statements([rhythm, *runs], result), *_declared(found), *statements(later, result))
    return first, *(each for each in others if each.code != rhythm)


def _declared(found: Collection[str]) -> list[Message]:
    return [Message(rule.code, rule.statement) for rule in RULES if rule.statement and rule.code in found]


def _rhythm(result: Analysis, inputs: RuleInputs, found: Collection[str]) -> str:
    is_fast = inputs.rate_bpm > _TACHYCARDIA_BPM
    is_clear_sinus = inputs.shape.pr_ms is not None and "very_fast" not in found
    choices = {
        "ventricular_tachycardia": "ventricular_tachycardia" in found and inputs.races_from_ventricles,
        "ventricular_waves": "ventricular_waves" in found and is_fast,
        "atrial_fibrillation": result.rhythm == "af",
        "paced": inputs.paced_percent > 100 * MOSTLY,
        "complete_block": "complete_block" in found,
        "wide_tachycardia": inputs.may_be_wide and is_fast and not is_clear_sinus,
        "possible_fibrillation": "possible_fibrillation" in found,
        "narrow_tachycardia": is_fast and (inputs.lacks_p or "very_fast" in found),
        "no_p_waves": inputs.lacks_p,
        "unusual_rhythm": "unusual_rhythm" in found and not inputs.ectopics,
        "sinus_tachycardia": is_fast,
        "sinus_bradycardia": inputs.rate_bpm < _BRADYCARDIA_BPM,
        "sinus_arrhythmia": inputs.timing.swing >= _ARRHYTHMIA_SWING and {*_RUNS, *_LOST_BEATS}.isdisjoint(found),
    }
    return next((key for key, holds in choices.items() if holds), "sinus_rhythm")


def _odd_beats(result: Analysis, inputs: RuleInputs) -> Iterator[str]:
    if inputs.paced_percent:
        yield "paced.some"
    for key, count in (("pvc", result.beat_counts.ventricular), ("pac", result.beat_counts.supraventricular)):
        if 0 < count < _THE_RHYTHM_ITSELF * len(result.beats_s):
            yield key if count > 1 else f"{key}.one"


def _conduction(result: Analysis, inputs: RuleInputs, rhythm: str) -> Iterator[str]:
    if inputs.ventricles_are_paced or rhythm == "wide_tachycardia":
        return
    if inputs.qrs_ms >= _BLOCK_QRS_MS and rhythm != "complete_block":
        # In lead I a left block ends in a broad R, and a right block in a broad S. Other leads differ.
        side = ".left" if inputs.shape.st_segment.terminal > 0 else ".right"
        yield "bundle_branch_block" + side * all(note.code != "other_lead" for note in result.notes)
    elif inputs.may_be_wide:
        yield "wide_qrs"


def _st_t(result: Analysis, inputs: RuleInputs, found: Collection[str]) -> Iterator[str]:
    seen = [*_st(inputs, found), *_t_wave(inputs, found)]
    yield from seen or ["changed_repolarisation"] * ("changed_repolarisation" in found)
    qtc_ms = round(inputs.beats.qtc_ms or 0)
    if inputs.qt_means_something and qtc_ms >= _LONG_QTC_MS[result.sex]:
        yield "long_qt" if inputs.qt_is_reliable else "possible_long_qt"
    elif inputs.qt_is_reliable and qtc_ms >= _BORDERLINE_QTC_MS[result.sex]:
        yield "borderline_qt"


def _st(inputs: RuleInputs, found: Collection[str]) -> Iterator[str]:
    key = "st_elevation" if inputs.st_shift > 0 else "st_depression"
    if "marked_st_shift" in found or "marked_st_ratio" in found:
        yield f"{key}.marked"
    elif any(code in found for code in ("st_shift", "st_ratio", "st_depression")):
        yield key
    elif "changed_repolarisation" in found and inputs.st_is_depressed and inputs.st_percent >= _SLIGHT_ST_PERCENT:
        yield "st_depression.slight"


def _t_wave(inputs: RuleInputs, found: Collection[str]) -> Iterator[str]:
    t, is_changed = inputs.shape.t, "changed_repolarisation" in found
    if "inverted_t" in found:
        yield "inverted_t"
    elif t.fault and not inputs.is_wide:
        yield f"{t.fault}_t"
    elif is_changed and inputs.t_percent < _LOW_T_PERCENT:
        yield "low_t"
    elif "symmetric_t_wave" in found or (is_changed and (t.beta_t or 0) > SYMMETRIC_BETA_T):
        yield "symmetric_t"

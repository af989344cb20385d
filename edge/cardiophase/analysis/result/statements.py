"""The reading in a clinician's words. Its figures are the result's own, so it can be said in any language."""

from collections.abc import Callable, Iterable, Mapping

from cardiophase.analysis.result import Analysis, Message
from cardiophase.core.figures import fixed
from cardiophase.core.text import N_

# By code, but for those that a rule declares. A suffix after a dot tells the wordings of one code apart.
WORDINGS = {
    # The rhythm
    "sinus_rhythm": N_("Sinus rhythm, {rate}/min."),
    "sinus_arrhythmia": N_("Sinus arrhythmia, {rate}/min."),
    "sinus_tachycardia": N_("Sinus tachycardia, {rate}/min."),
    "sinus_bradycardia": N_("Sinus bradycardia, {rate}/min."),
    "atrial_fibrillation": N_("Atrial fibrillation, {rate}/min."),
    "possible_fibrillation": N_("Irregular rhythm, {rate}/min; fibrillation is not ruled out."),
    "paced": N_("Paced rhythm, {rate}/min."),
    "complete_block": N_("Complete heart block, {rate}/min."),
    "ventricular_tachycardia": N_("Ventricular tachycardia, {rate}/min."),
    "ventricular_waves": N_("Fast regular waves with no QRS, as in ventricular tachycardia or flutter."),
    "wide_tachycardia": N_("Wide-complex tachycardia, {rate}/min."),
    "narrow_tachycardia": N_("Narrow-complex tachycardia, {rate}/min."),
    "no_p_waves": N_("Rhythm without clear P waves, {rate}/min."),
    "unusual_rhythm": N_("Undetermined rhythm, {rate}/min."),
    # What interrupts it
    "ventricular_tachycardia.run": N_("Run of ventricular tachycardia."),
    "supraventricular_run": N_("Run of supraventricular tachycardia."),
    "paced.some": N_("Paced beats."),
    "pvc.one": N_("One ventricular ectopic."),
    "pvc": N_("{ventricular} ventricular ectopics."),
    "pac.one": N_("One supraventricular ectopic."),
    "pac": N_("{supraventricular} supraventricular ectopics."),
    # The beat
    "bundle_branch_block": N_("Bundle-branch block pattern."),
    "bundle_branch_block.left": N_("Left bundle-branch block pattern."),
    "bundle_branch_block.right": N_("Right bundle-branch block pattern."),
    "wide_qrs": N_("Wide QRS."),
    "st_elevation.marked": N_("Marked ST elevation."),
    "st_elevation": N_("ST elevation."),
    "st_depression.marked": N_("Marked ST depression."),
    "st_depression": N_("ST depression."),
    "st_depression.slight": N_("Slight ST depression."),
    "inverted_t": N_("Inverted T wave."),
    "flat_t": N_("Flat T wave."),
    "two_phase_t": N_("Biphasic T wave."),
    "low_t": N_("Low T wave."),
    "symmetric_t": N_("Symmetric T wave."),
    "changed_repolarisation": N_("Non-specific ST/T change."),
    "long_qt": N_("Long QTc."),
    "possible_long_qt": N_("QTc may be long, but the end of T is unclear."),
    "borderline_qt": N_("Borderline QTc."),
    # What came and went in a long record
    "atrial_fibrillation.passing": N_("Atrial fibrillation for part of the time."),
    "complete_block.passing": N_("Complete heart block for part of the time."),
    "wide_tachycardia.passing": N_("Wide-complex tachycardia for part of the time."),
    "very_fast.passing": N_("A very fast rate for part of the time."),
    "very_slow.passing": N_("A very slow rate for part of the time."),
    "unusual_rhythm.passing": N_("Undetermined rhythm for part of the time."),
    "st_shift.passing": N_("ST shift for part of the time."),
    # What only lead II showed
    "ventricular_tachycardia.lead_ii": N_("Ventricular tachycardia in lead II."),
    "ventricular_waves.lead_ii": N_("Fast regular waves with no QRS in lead II."),
    "wide_tachycardia.lead_ii": N_("Wide-complex tachycardia in lead II."),
    "narrow_tachycardia.lead_ii": N_("Narrow-complex tachycardia in lead II."),
    "complete_block.lead_ii": N_("Complete heart block in lead II."),
    "atrial_fibrillation.lead_ii": N_("Atrial fibrillation in lead II."),
    "possible_fibrillation.lead_ii": N_("Irregular rhythm in lead II; fibrillation is not ruled out."),
    "unusual_rhythm.lead_ii": N_("Undetermined rhythm in lead II."),
    "frequent_ectopics.lead_ii": N_("Frequent early beats in lead II."),
    "marked_bradycardia.lead_ii": N_("Marked bradycardia in lead II."),
    "supraventricular_run.lead_ii": N_("Run of supraventricular tachycardia in lead II."),
    "st_elevation.lead_ii": N_("ST elevation in lead II."),
    "st_depression.lead_ii": N_("ST depression in lead II."),
}
_COUNTS = dict(enumerate(("Two", "Three", "Four", "Five", "Six", "Seven", "Eight", "Nine"), 2))


def statements(keys: Iterable[str], result: Analysis) -> tuple[Message, ...]:
    figures = _figures(result, _COUNTS)
    return tuple(Message(key.partition(".")[0], WORDINGS[key].format(**figures)) for key in keys)


def translated(result: Analysis, translate: Callable[[str], str]) -> tuple[Message, ...]:
    """A statement that another release worded differently stays in English."""
    english, figures = _figures(result, _COUNTS), _figures(result, {})
    said = {words.format(**english): translate(words) for words in WORDINGS.values() if translate(words) != words}
    return tuple(
        Message(it.code, said[it.text].format(**figures) if it.text in said else translate(it.text))
        for it in result.statements
    )


def _figures(result: Analysis, counts: Mapping[int, str]) -> dict[str, object]:
    beats = result.beat_counts
    return {
        "rate": fixed(result.heart_rate_bpm or 0),
        "ventricular": counts.get(beats.ventricular, beats.ventricular),
        "supraventricular": counts.get(beats.supraventricular, beats.supraventricular),
    }

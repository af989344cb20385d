"""Every sentence that a result can hold, by its code."""

from cardiophase.analysis.result import Message

_ST_MARKED = (
    "The flat stretch after each beat is far from its usual level, which can mean that the heart is short of blood."
)
_ST = "The flat stretch after each beat is a little off its usual level."

_TEXTS = {
    # Red
    "ventricular_tachycardia": "There is a run of fast beats that seem to start in the lower part of the heart.",
    "wide_and_fast": "Your heart is beating fast, and each beat takes too long to spread through it.",
    "complete_block": "The upper and lower parts of your heart seem to be beating apart from each other.",
    "high_grade_block": "Some beats start at the top of your heart but do not get through to the rest of it.",
    "pause": "Your heart seems to have paused for several seconds.",
    "very_fast": "Your heart is beating very fast.",
    "very_slow": "Your heart is beating very slowly.",
    "marked_st_shift": _ST_MARKED,
    "marked_st_ratio": _ST_MARKED,
    "atrial_fibrillation": "Your heartbeat is uneven in a way that looks like atrial fibrillation.",
    "very_long_qt": "Your heart takes much longer than usual to reset after each beat.",
    # Yellow
    "dropped_beats": "Your heart skipped at least one beat.",
    "wide_qrs": "Each beat takes longer than usual to spread through your heart.",
    "st_shift": _ST,
    "st_ratio": _ST,
    "inverted_t": "The wave that resets your heart after each beat (the T wave) points the wrong way.",
    "long_pr": "The signal takes longer than usual to pass from the top of your heart to the bottom.",
    "frequent_ectopics": "Your heart makes frequent extra beats.",
    "fast": "Your heart is beating faster than is usual at rest.",
    "slow": "Your heart is beating more slowly than is usual.",
    "symmetric_t": "The wave that resets your heart after each beat (the T wave) is more symmetric than usual.",
    "changed_from_baseline": "The shape of your heartbeat differs from your own earlier tests by more than it usually "
    "varies.",
    # Retry
    "no_signal": "No signal came from the electrodes. Rest one clean, dry finger of each hand on them.",
    "too_short": "The recording was too short to read. Keep your fingers in place until the test ends.",
    "mains_hum": "There was electrical hum and no clear heartbeat. Move away from chargers and cables, "
    "and check that both fingers touch.",
    "no_heartbeat": "No heartbeat could be made out. Check that a clean, dry finger of each hand rests on its "
    "electrode.",
    "too_noisy": "The trace was too shaky to read. Sit down, rest your arms on a table, and touch lightly "
    "without talking.",
    "unread_is_not_clear": "A test that cannot be read rules nothing out: if you feel unwell, get help now.",
    # What to do
    "routine": "Nothing unusual showed in this test. It cannot rule out a heart problem: "
    "with chest pain, breathlessness or faintness, get help now.",
    "repeat": "Rest for five minutes and test again. If the light stays yellow, see a doctor this week. "
    "With chest pain, breathlessness or faintness, get help now.",
    "doctor": "See a doctor this week, and show them this test. "
    "With chest pain, breathlessness or faintness, get help now.",
    "urgent": "Get medical help now. With chest pain, breathlessness or faintness, call the emergency number. "
    "Do not drive.",
    "retry": "Test again. If you feel unwell, get help now instead.",
    # Notes
    "hands_swapped": "Your hands seem to have been the other way round. "
    "The trace was turned over, and the result holds.",
    "flat_t": "The T wave is too flat for its symmetry to be measured.",
    "two_phase_t": "The T wave goes both up and down, so it has no symmetry to measure.",
    "uncalibrated": "This sensor's gain is not known, so no millivolts are given.",
}


def message(code: str) -> Message:
    return Message(code, _TEXTS[code])

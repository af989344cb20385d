"""Analyses a recording with all that is known of its sensor."""

from cardiophase.analysis.pipeline import analyze
from cardiophase.analysis.result import Analysis
from cardiophase.recording import Recording


def analyze_recording(recording: Recording) -> Analysis:
    return analyze(
        recording.samples_mv, recording.rate_hz, calibrated=recording.calibrated, highpass_hz=recording.highpass_hz
    )

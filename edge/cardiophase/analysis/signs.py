"""Turns measurements into the signs that the rules read."""

import numpy as np

from cardiophase.analysis.findings import Findings

Signs = dict[str, float | None]


def corrected_qt_ms(found: Findings) -> float | None:
    """By Fridericia's formula."""
    qt_ms = found.shape.qt_ms
    return None if qt_ms is None else float(qt_ms * np.cbrt(found.rate_bpm / 60))


def read_signs(found: Findings, *, calibrated: bool, wide_ms: float) -> Signs:
    """Each is rounded as it is shown, so that a value on its limit is seen to meet it. None: it does not apply."""
    timing, conduction, shape = found.timing, found.conduction, found.shape
    rate_bpm, qrs_ms = round(found.rate_bpm, 1), round(shape.qrs_ms)
    ectopics = np.count_nonzero(timing.early | timing.ventricular)
    no_p = conduction.p_share < 0.3 and shape.pr_ms is None
    irregularity = round(100 * timing.irregularity, 1) if no_p else None
    regular = (irregularity or 0) < 10
    # A wide QRS shifts ST by itself, by up to a quarter of its height.
    st_counts = abs(shape.st) > max(4 * shape.st_doubt, 0.25 * shape.qrs_height * (qrs_ms >= wide_ms))
    st = abs(shape.st) if st_counts else None
    qtc_ms = corrected_qt_ms(found)
    qt_reliable = shape.t.fault is None and shape.qt_doubt_ms < 20 and qrs_ms < wide_ms and regular and rate_bpm < 120
    signs: Signs = {
        "ventricular_run": timing.ventricular_run,
        "wide_rate_bpm": rate_bpm if qrs_ms >= wide_ms else None,
        "dissociated": conduction.dissociated,
        "blocked": conduction.blocked + (conduction.unanswered if conduction.unanswered > 2 else 0),
        "pause_s": round(float(timing.pause_s), 1),
        "stopped_s": round(timing.stopped_s, 1),
        "oscillating_s": round(found.seen.quality.oscillating_s, 1),
        "rate_bpm": rate_bpm,
        "irregularity_percent": irregularity,
        "qtc_ms": round(qtc_ms) if qtc_ms is not None and qt_reliable else None,
        "dropped": conduction.dropped if regular else None,
        "qrs_ms": qrs_ms,
        "t_percent": round(100 * shape.t.height / shape.qrs_height, 1),
        "pr_ms": None if shape.pr_ms is None else round(shape.pr_ms),
        "ectopic_percent": round(100 * ectopics / len(timing.early), 1) if regular and ectopics > 1 else None,
    }
    if calibrated:
        return signs | {"st_mv": None if st is None else round(st, 3)}
    return signs | {"st_percent": None if st is None else round(100 * st / shape.qrs_height, 1)}

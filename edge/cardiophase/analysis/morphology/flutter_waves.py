"""Looks in the averaged beat for the waves of atrial flutter, which lead II shows best.

At a fixed ratio of conduction they keep step with the beats, so averaging keeps them. They go on through ST and T,
where a P wave leaves the line flat.
"""

import numpy as np

from cardiophase.analysis.dsp.arrays import moving_mean
from cardiophase.analysis.morphology.cycles import TIME_MS
from cardiophase.analysis.morphology.shape import Shape

_RATIOS = (3, 4, 5)  # at 2:1 the rate raises the light, and QRS and T leave too little to compare
_PERIOD_MS = (170, 270)  # atria at 220 to 350 a minute
_STEP_MS, _BEND_MS = 4, 20
_CLEAR_OF_QRS_MS = 28
_MIN_HEIGHT = 0.03  # of the QRS


def flutter_likeness(shape: Shape, rr_s: float) -> float | None:
    """The least correlation of one wave's bends with the next's, between two beats. None where no period fits."""
    rr_ms, marks, level = 1000 * rr_s, shape.landmarks, moving_mean(shape.beat.level, 2)
    last_ms = (marks.qrs_on or 0) - _CLEAR_OF_QRS_MS
    at_ms = np.arange(last_ms, (marks.qrs_off or 0) + _CLEAR_OF_QRS_MS - rr_ms, -_STEP_MS)  # back from the next QRS
    at_ms = np.where(at_ms < -0.4 * rr_ms, at_ms + rr_ms, at_ms)
    before, here, after = (np.interp(at_ms + ms, TIME_MS, level) for ms in (-_BEND_MS, 0, _BEND_MS))
    bend, found = 2 * here - before - after, []
    for ratio in _RATIOS:
        period = round(rr_ms / ratio / _STEP_MS)
        if not _PERIOD_MS[0] <= rr_ms / ratio <= _PERIOD_MS[1] or len(bend) < 2 * period:
            continue
        if np.ptp(here[:period]) > _MIN_HEIGHT * shape.qrs_height:
            starts = {*range(period, len(bend) - period, period), len(bend) - period}
            wave = bend[:period]
            others = ((bend[start : start + period], np.roll(wave, -start)) for start in starts)
            found.append(min(float(a @ b / (np.linalg.norm(a) * np.linalg.norm(b) + 1e-290)) for a, b in others))
    return max(found, default=None)

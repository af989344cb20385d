"""Gathers what pages and reports draw."""

import numpy as np

from cardiophase.analysis.arrays import Floats
from cardiophase.analysis.cleaning import RATE_HZ
from cardiophase.analysis.cycles import TIME_MS
from cardiophase.analysis.result import AveragedBeat, Curves, Landmarks
from cardiophase.analysis.shape import Shape
from cardiophase.analysis.smoothing import derivative
from cardiophase.analysis.survey import Survey

_CYCLES_SHOWN = 12
_MARGIN_MS = 70


def gather_curves(seen: Survey, shape: Shape | None) -> Curves:
    sign = shape.sign if shape else seen.cleaned.sign
    trace = np.where(seen.cleaned.gaps(len(seen.smooth), seen.rate_hz), np.nan, sign * seen.smooth)
    return Curves(seen.rate_hz, trace, _averaged_beat(shape) if shape else None)


def _averaged_beat(shape: Shape) -> AveragedBeat:
    beat, marks = shape.beat, shape.landmarks
    first_ms = min(marks.p_on or 0, -180) - _MARGIN_MS
    shown = beat.valid & (first_ms <= TIME_MS) & ((marks.t_off or 400) + _MARGIN_MS >= TIME_MS)
    of_fit = shown[beat.valid]
    cycles = beat.cycles[:: -(-len(beat.cycles) // _CYCLES_SHOWN)]
    return AveragedBeat(
        time_ms=TIME_MS[shown],
        level=beat.level[shown],
        slope_per_s=_slopes(beat.level, marks)[shown],
        fitted=shape.fit.fitted[of_fit],
        gaussians=tuple((name, curve[of_fit]) for name, curve in shape.fit.curves),
        cycles=cycles[:, shown],
        cycle_slopes_per_s=_slopes(cycles, marks)[:, shown],
        t_loop_ms=shape.t.loop_ms,
    )


def _slopes(levels: Floats, marks: Landmarks) -> Floats:
    """Sharp across the QRS, and calmer over the slow waves, where noise would otherwise be most of the slope."""
    start_ms, end_ms = marks.qrs_on or 0, marks.qrs_off or 0
    calm = np.interp(TIME_MS, [start_ms - 50, start_ms - 30, end_ms + 30, end_ms + 50], [1, 0, 0, 1])
    slopes: Floats = calm * derivative(levels, RATE_HZ, 9) + (1 - calm) * derivative(levels, RATE_HZ)
    return slopes

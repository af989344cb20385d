"""A result's curves as the plain data that the pages draw."""

import math
from typing import Any

import numpy as np

from cardiophase.analysis.dsp.arrays import Floats
from cardiophase.analysis.result import Analysis, AveragedBeat, Curves

_DRAWN_RATE_HZ = 500  # finer than any screen shows at 25 mm/s


def strip_payload(curves: Curves) -> dict[str, Any]:
    stride = max(1, int(curves.rate_hz // _DRAWN_RATE_HZ))
    return {"rate_hz": curves.rate_hz / stride, "samples": drawn_numbers(curves.trace[::stride])}


def _beat(beat: AveragedBeat) -> dict[str, Any]:
    return {
        "time_ms": drawn_numbers(beat.time_ms),
        "level": drawn_numbers(beat.level),
        "slope_per_s": drawn_numbers(beat.slope_per_s),
        "fitted": drawn_numbers(beat.fitted),
        "gaussians": [{"name": name, "level": drawn_numbers(curve)} for name, curve in beat.gaussians],
        "cycles": [
            {"level": drawn_numbers(level), "slope_per_s": drawn_numbers(slope)}
            for level, slope in zip(beat.cycles, beat.cycle_slopes_per_s, strict=True)
        ],
        "t_loop_ms": beat.t_loop_ms,
    }


def drawn_numbers(values: Floats) -> list[float | None]:
    """Five digits of the largest value, whatever the scale; None where missing."""
    largest = float(np.abs(values[np.isfinite(values)]).max(initial=0.0))
    decimals = min(4 - math.floor(math.log10(largest)), 20) if largest else 0
    return [value if math.isfinite(value) else None for value in np.round(values, decimals).tolist()]


def curves_payload(analysis: Analysis) -> dict[str, Any]:
    curves, second = analysis.curves, analysis.lead_ii and analysis.lead_ii.curves
    return {
        "strip": curves and strip_payload(curves),
        "beat": _beat(curves.beat) if curves and curves.beat else None,
        "lead_ii_strip": second and strip_payload(second),
    }

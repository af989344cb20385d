"""An even grid for samples: its rate, and where on it each sample lies."""

import numpy as np

from cardiophase.analysis.dsp.arrays import Floats
from cardiophase.core.text import Text
from cardiophase.files.limits import check_gaps


def place(values: Floats, steps: Floats, rate_hz: float) -> Floats:
    """Spread the values out so that each lies a whole number of `steps` after the one before."""
    check_steps(steps / rate_hz, rate_hz)
    index = np.concatenate([[0], np.cumsum(np.rint(steps))]).astype(np.intp)
    samples = np.full(index[-1] + 1, np.nan)
    samples[index] = values
    return samples


def check_steps(steps_s: Floats, rate_hz: float) -> None:
    if len(steps_s):
        longest = int(np.argmax(steps_s))
        gap = Text("{gap_s:,.0f} s after {at_s:,.1f} s", gap_s=steps_s[longest], at_s=steps_s[:longest].sum())
        check_gaps(len(steps_s) + 1, steps_s.sum() * rate_hz + 1, gap)


def fit_rate(index: Floats, times_s: Floats, stated_hz: float | None) -> tuple[float, float]:
    """The steady rate that fits best, and the largest error; a stated or whole rate if the stamps cannot tell."""
    index, times_s = index - index.mean(), times_s - times_s.mean()

    def error_s(rate_hz: float) -> float:
        return float(np.ptp(times_s - index / rate_hz)) / 2

    fitted_hz = float(index @ index / (index @ times_s))
    tolerance_s = 1.2 * error_s(fitted_hz) + 1e-9
    rate_hz = next(hz for hz in (stated_hz, round(fitted_hz), fitted_hz) if hz and error_s(hz) <= tolerance_s)
    return rate_hz, error_s(rate_hz)

"""Finds the samples that carry no signal, whether or not they are marked as NaN."""

import numpy as np

from cardiophase.analysis.arrays import Flags, Floats, covered, runs

STUCK_S = 0.3  # longer than a clipped QRS
_LARGEST = 1e30  # squares and sums of anything below this stay finite


def find_missing(samples: Floats, rate_hz: float) -> Flags:
    """True where a sample is no number, or belongs to a dropout, a rail or a flat line."""
    missing = ~(np.abs(samples) < _LARGEST)
    if len(samples) < 2 or missing.all():
        return np.ones(len(samples), bool)
    samples = np.where(missing, np.nan, samples)
    steps = np.abs(np.diff(samples))
    return missing | _stuck(samples, steps, rate_hz) | _zero_filled(samples, steps, rate_hz)


def bridged(samples: Floats, missing: Flags) -> Floats:
    """The samples with a straight line across each gap."""
    if not missing.any():
        return samples
    filled = np.where(missing, 0.0, samples)
    if not missing.all():
        filled[missing] = np.interp(np.flatnonzero(missing), np.flatnonzero(~missing), samples[~missing])
    return filled


def _stuck(samples: Floats, steps: Floats, rate_hz: float) -> Flags:
    spans = runs(steps == 0) + np.array([0, 1])
    spans = spans[spans[:, 1] - spans[:, 0] >= STUCK_S * rate_hz]
    if len(spans) >= 4:
        # A noiseless or coarsely quantised trace rests on one value between its waves. There a flat
        # stretch that is entered and left gently is the heart's own silence, and may be a pause.
        moving = steps[steps > 0]
        gentle = max(1.5 * moving.min(), 0.002 * np.quantile(moving, 0.99)) if len(moving) else 0.0
        edges = np.r_[np.inf, steps, np.inf][spans]
        natural = (edges <= gentle).all(axis=1)
        if natural.sum() >= 4:
            spans = spans[~natural]
    elif len(spans):
        # At a faster rate no other rest is as long, so look at how the trace settled instead.
        settled = np.r_[np.inf, steps, np.inf][spans].max(axis=1) < 1e-4 * np.nanmax(steps)
        spans = spans[~settled]
    return covered(spans, len(samples))


def _zero_filled(samples: Floats, steps: Floats, rate_hz: float) -> Flags:
    """Short dropouts show when the trace runs so far from zero that no wave could reach it."""
    zero = samples == 0
    others = samples[~zero & ~np.isnan(samples)]
    if not zero.any() or len(others) < rate_hz:
        return np.zeros(len(samples), bool)
    spans = runs(zero)
    jumps = np.fmin(*np.r_[np.nan, steps, np.nan][spans].T)
    return covered(spans[jumps > 3 * np.quantile(np.abs(np.diff(others[: int(60 * rate_hz)])), 0.999)], len(samples))

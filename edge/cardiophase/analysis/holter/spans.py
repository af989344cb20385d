"""Stretches of time, as rows of a start and an end in seconds."""

import numpy as np

from cardiophase.analysis.dsp.arrays import Flags, Floats, Indices, runs

NONE: Floats = np.empty((0, 2))
_TOUCHING_S = 0.05  # windows place the same moment a step or two apart


def merged(spans_s: Floats, gap_s: float = _TOUCHING_S) -> Floats:
    """In order, with those joined that are no further apart than `gap_s`."""
    if not len(spans_s):
        return NONE
    starts_s, ends_s = spans_s[np.argsort(spans_s[:, 0])].T
    ends_s = np.maximum.accumulate(ends_s)
    apart = starts_s[1:] - ends_s[:-1] > gap_s
    return np.column_stack([starts_s[np.r_[True, apart]], ends_s[np.r_[apart, True]]])


def clipped(spans_s: Floats, start_s: float, end_s: float) -> Floats:
    inside = spans_s.clip(start_s, end_s)
    kept: Floats = inside[inside[:, 1] > inside[:, 0]]
    return kept


def overlap_s(spans_s: Floats, others_s: Floats) -> Floats:
    """How much of each span the others cover."""
    others_s = merged(others_s, 0)
    if not len(others_s):
        return np.zeros(len(spans_s))
    total_s = np.r_[0, np.cumsum(np.diff(others_s))]
    so_far_s = np.interp(spans_s, others_s.ravel(), np.column_stack([total_s[:-1], total_s[1:]]).ravel())
    covered_s: Floats = so_far_s[:, 1] - so_far_s[:, 0]
    return covered_s


def holds(spans_s: Floats, times_s: Floats) -> Flags:
    """Whether each time lies in one of the spans, which are merged."""
    inside: Flags = np.searchsorted(spans_s.ravel(), times_s, "right") % 2 == 1
    return inside


def of_runs(cells_s: Floats, flags: Flags, min_cells: int = 1) -> Floats:
    """The time of each run of flagged cells, which lie end to end."""
    found: Indices = runs(flags)
    first, end = found[found[:, 1] - found[:, 0] >= min_cells].T
    return np.column_stack([cells_s[first, 0], cells_s[end - 1, 1]])

"""From the lines on a page to the rows of an ECG trace: those that advance by one small, even step."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

import numpy as np

from cardiophase.analysis.dsp.arrays import Floats, runs
from cardiophase.files.limits import check_length

_MAX_STEP_PT = 0.75  # 100 Hz at 25 mm/s is 0.71
_MIN_STEP_PT = 0.02
_STEP_TOLERANCE = 0.2  # of the step, for coordinates that are rounded to hundredths
_MIN_TRACE_STEPS = 200
_MIN_STROKE_POINTS = 10
_MAX_SPREAD = 20  # a row's length over what is drawn of it


def trace_rows(lines: Iterable[Floats]) -> tuple[list[Floats], float]:
    """The heights of each row from the top of the page down, NaN where the pen was lifted; and the step in x."""
    strokes = [stroke for stroke in _chained(_fine_parts(lines)) if len(stroke) >= _MIN_STROKE_POINTS]
    if not strokes:
        return [], 0.0
    rough_pt = float(np.median(np.concatenate([np.diff(stroke[:, 0]) for stroke in strokes])))
    strokes = [each for each in strokes if np.abs(np.diff(each[:, 0]) - rough_pt).max() < _STEP_TOLERANCE * rough_pt]
    if (steps := sum(len(stroke) - 1 for stroke in strokes)) < _MIN_TRACE_STEPS:
        return [], 0.0
    step_pt = float(sum(stroke[-1, 0] - stroke[0, 0] for stroke in strokes) / steps)
    grouped = [[strokes[0]]]
    for before, stroke in pairwise(strokes):
        if stroke[0, 0] < before[-1, 0]:  # x falls back
            grouped.append([])
        grouped[-1].append(stroke)
    return sorted((_row(group, step_pt) for group in grouped), key=lambda row: -float(np.nanmedian(row))), step_pt


def joined(rows: Sequence[Floats], rate_hz: float) -> Floats:
    """One trace about zero. Each row is moved to go on from the last, since its own median would leave a step."""
    parts = [rows[0]]
    for before, row in pairwise(rows):
        # Kardia draws a row up to the very half second at which the next begins, so both have that sample.
        is_shared = (len(before) - 1) % round(rate_hz / 2) == 0
        rise = 0.0 if is_shared else (before[-1] - before[-2] + row[1] - row[0]) / 2
        parts.append((row - row[0] + parts[-1][-1] + rise)[int(is_shared) :])
    trace = np.concatenate(parts)
    return trace - float(np.nanmedian(trace))


def _fine_parts(lines: Iterable[Floats]) -> Iterator[Floats]:
    """Without the grid, the calibration pulse and the marks, whose steps are long or upright."""
    for line in lines:
        line = line[np.r_[True, np.diff(line, axis=0).any(axis=1)]]  # a point may be given twice
        steps_pt = np.diff(line[:, 0])
        for start, end in runs((steps_pt > _MIN_STEP_PT) & (steps_pt < _MAX_STEP_PT)):
            yield line[start : end + 1]


def _chained(parts: Iterable[Floats]) -> Iterator[Floats]:
    """A row is cut into paths, and each begins with the last point of the one before."""
    chain: list[Floats] = []
    for part in parts:
        if chain and np.abs(part[0] - chain[-1][-1]).max() > _MIN_STEP_PT:
            yield np.concatenate(chain)
            chain = []
        chain.append(part[1:] if chain else part)
    if chain:
        yield np.concatenate(chain)


def _row(strokes: Sequence[Floats], step_pt: float) -> Floats:
    starts = [0]
    for before, stroke in pairwise(strokes):
        starts.append(starts[-1] + len(before) - 1 + round((stroke[0, 0] - before[-1, 0]) / step_pt))
    length = starts[-1] + len(strokes[-1])
    check_length(length, _MAX_SPREAD * sum(map(len, strokes)))
    heights = np.full(length, np.nan)
    for start, stroke in zip(starts, strokes, strict=True):
        heights[start : start + len(stroke)] = stroke[:, 1]
    return heights

"""Tells swapped hands from a QRS that truly points down."""

from cardiophase.analysis.cycles import index_of
from cardiophase.analysis.portrait import Average
from cardiophase.analysis.result import Landmarks


def is_upside_down(beat: Average, marks: Landmarks) -> bool:
    """`beat` has its PQ level at zero. In lead I the P, QRS and T waves nearly always point up, so they vote."""
    votes = 0.0
    for first, last, weight in (
        (marks.p_on, marks.p_off, 1.5),
        (marks.qrs_on, marks.qrs_off, 1),
        (marks.qrs_off, marks.t_off, 0.7),
    ):
        if first is not None and last is not None:
            wave = beat.level[index_of(first) : index_of(last) + 1]
            votes += weight * wave.sum() / (abs(wave).sum() + 1e-290)
    return bool(votes < 0)

"""Everything that is measured before anything is judged."""

from dataclasses import dataclass

from cardiophase.analysis.conduction import Conduction, measure_conduction
from cardiophase.analysis.shape import Shape, measure_shape
from cardiophase.analysis.survey import Survey
from cardiophase.analysis.timing import Timing

ENOUGH_S = 7.5  # eight seconds must do, even if a beat is cut at each end


@dataclass(frozen=True, eq=False)
class Findings:
    seen: Survey
    timing: Timing
    rate_bpm: float
    conduction: Conduction
    shape: Shape


def examine(seen: Survey, timing: Timing) -> Findings | None:
    """None if too little could be read."""
    if seen.cycles is None or timing.heart_rate_bpm is None or timing.readable_s < ENOUGH_S:
        return None
    conduction = measure_conduction(seen, timing)
    shape = measure_shape(seen.cycles, fibrillating=conduction.p_share < 0.3 and timing.irregularity > 0.08)
    return Findings(seen, timing, timing.heart_rate_bpm, conduction, shape)

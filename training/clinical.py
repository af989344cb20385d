"""PTB-XL's training records, as they are and as finger sensors would give them, cut into cycles."""

from dataclasses import dataclass

import numpy as np

from benchmarks import records
from cardiophase.analysis.cleaning import clean
from cardiophase.analysis.cycles import Cycles
from cardiophase.analysis.survey import survey
from cardiophase.recording import Recording
from training.disturbances import Disturbances
from training.sensors import through_finger_sensor

# Each view is a lead, and whether it went through a finger sensor. V6 looks at the heart much as lead I does.
VIEWS = ((0, False), (0, True), (0, True), (2, False), (2, True))


@dataclass(frozen=True, eq=False)
class View:
    """`cycles` are the way up that they were recorded."""

    labels: dict[str, str]
    lead: int
    degraded: bool
    cycles: Cycles
    rr_s: float


def views(seed: int) -> list[View]:
    rng, noises, found = np.random.default_rng(seed), Disturbances(everything=True), []
    for row in records.labels("ptbxl", "train"):
        signals, rate_hz = records.leads(records.root() / "ptbxl" / row["record"])
        for lead, degraded in VIEWS:
            samples_mv = signals[lead]
            cleaned = clean(
                through_finger_sensor(samples_mv, rate_hz, noises, rng) if degraded else Recording(samples_mv, rate_hz)
            )
            seen = survey(cleaned, None) if cleaned else None
            if seen and seen.cycles:
                cycles = Cycles(seen.cleaned.sign * seen.cycles.level, seen.cycles.valid)
                found.append(View(row, lead, degraded, cycles, float(np.diff(seen.times_s).mean())))
    return found

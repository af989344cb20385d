"""Every suite by its name."""

from collections.abc import Callable

from benchmarks import (
    alarms,
    baseline,
    beta_t,
    codec,
    dangers,
    detection,
    episodes,
    fingers,
    generated,
    intervals,
    screening,
    second_lead,
    speed,
    stability,
    statements,
    subgroups,
    survival,
    symmetric_t,
    visits,
    volunteers,
)
from benchmarks.figures import Figures
from benchmarks.run import Run

SUITES: dict[str, Callable[[Run], Figures]] = {
    "beats": detection.beats,
    "noise": detection.noise,
    "long_noise": detection.long_noise,
    "ectopics": detection.ectopics,
    "early_beats": detection.early_beats,
    "episodes": episodes.episodes,
    "dangers": dangers.dangers,
    "intervals": intervals.intervals,
    "rhythm": screening.rhythm,
    "light": screening.light,
    "second_lead": second_lead.second_lead,
    "second_lead_faults": second_lead.faults,
    "second_lead_dangers": dangers.with_second_lead,
    "fingers": fingers.fingers,
    "visits": visits.visits,
    "volunteers": volunteers.volunteers,
    "alarms": alarms.alarms,
    "statements": statements.statements,
    "subgroups": subgroups.subgroups,
    "symmetric_t": symmetric_t.symmetric_t,
    "swap": stability.swap,
    "retest": stability.retest,
    "baseline": baseline.suite,
    "generated": generated.generated,
    "beta_t": beta_t.beta_t,
    "codec": codec.suite,
    "holter": codec.holter,
    "speed": speed.speed,
    "scaling": speed.scaling,
    "survival": survival.survival,
}
# The suites whose records the shipped networks were trained on.
HELD_OUT_SUITES = ("beats", "noise", "long_noise", "ectopics", "early_beats", "episodes", "intervals")
# The suites that can score either split of their labelled records.
SPLIT_SUITES = (
    "dangers",
    "rhythm",
    "light",
    "second_lead",
    "second_lead_faults",
    "second_lead_dangers",
    "fingers",
    "visits",
    "volunteers",
    "alarms",
    "statements",
    "subgroups",
    "symmetric_t",
    "swap",
)

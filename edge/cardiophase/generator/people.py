"""The simulated people of the demo."""

from dataclasses import dataclass, replace

from cardiophase.core.text import N_
from cardiophase.generator.heart import Heart
from cardiophase.generator.noise import Noise


@dataclass(frozen=True)
class SimulatedPerson:
    title: str
    heart: Heart
    noise: Noise


Person = SimulatedPerson  # the released name
_RESTING = Noise(white_mv=0.015, hum_mv=0.05, drift_mv=0.08, tremor_mv=0.008)

PEOPLE = {
    "normal": SimulatedPerson(N_("Normal"), Heart(), _RESTING),
    "symmetric-t": SimulatedPerson(
        N_("Symmetric T wave"), Heart(rate_bpm=78, beta_t=1.15, t_mv=0.09, st_mv=-0.03), _RESTING
    ),
    "st-depression": SimulatedPerson(
        N_("ST depression"), Heart(rate_bpm=84, beta_t=1.0, t_mv=0.15, st_mv=-0.25), _RESTING
    ),
    "fibrillation": SimulatedPerson(N_("Fibrillation"), Heart(rate_bpm=96, rhythm="af", t_mv=0.22), _RESTING),
    "shaky-hands": SimulatedPerson(
        N_("Shaky hands"), Heart(rate_bpm=74), replace(_RESTING, tremor_mv=0.09, drift_mv=0.25)
    ),
    "inferior-change": SimulatedPerson(
        N_("A change that only lead II shows"), Heart(rate_bpm=66, inferior_q_mv=-0.35, inferior_t_mv=-0.55), _RESTING
    ),
}

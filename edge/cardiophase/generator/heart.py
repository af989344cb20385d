"""A heart's settings, and the Gaussians of its waves.

Each wave is a row: amplitude in mV, then centre, first σ and second σ in seconds from the R peak.
"""

from dataclasses import dataclass

import numpy as np

from cardiophase.analysis.dsp.arrays import Floats
from cardiophase.core.errors import InputError
from cardiophase.generator.limits import require
from cardiophase.generator.rhythms import RHYTHMS

EDGE_SIGMAS = 2.4  # about where a reader puts the boundary of a Gaussian wave
_QRS = np.array([[-0.10, -0.026, 0.006, 0.006], [1.00, 0.0, 0.008, 0.008], [-0.20, 0.026, 0.006, 0.006]])
_QRS_S = 2 * (0.026 + EDGE_SIGMAS * 0.006)
_P_SIGMA_S = 0.019
LEADS = ("I", "II")
# Lead II against lead I, for a heart whose axis is about 55 degrees
ATRIA_IN_LEAD_II = 1.6
_QRS_IN_LEAD_II = np.array([[0.5, 1, 1, 1], [1.3, 1, 1.2, 1.35], [0.4, 1, 1, 1]])
_T_IN_LEAD_II = 1.25


@dataclass(frozen=True)
class Heart:
    """`rate_bpm` is that of the leading pacemaker: the atria where some beats are blocked, else the ventricles.

    `distortion` is ξ: each cycle multiplies each parameter by its own 1 + u, with u uniform in ±ξ.
    The `inferior_` settings are changes of the heart's lower wall: they are added to lead II, and lead I lacks them.
    """

    rate_bpm: float = 70.0
    rhythm: str = "sinus"
    beta_t: float = 0.7
    st_mv: float = 0.0
    t_mv: float = 0.3
    pr_ms: float = 160.0
    qrs_ms: float = 90.0
    qtc_ms: float = 410.0
    distortion: float = 0.03
    inferior_q_mv: float = 0.0
    inferior_st_mv: float = 0.0
    inferior_t_mv: float = 0.0

    def __post_init__(self) -> None:
        if self.rhythm not in RHYTHMS:
            raise InputError(f"unknown rhythm {self.rhythm!r}; choose from {', '.join(RHYTHMS)}")
        require("rate_bpm", self.rate_bpm, 15, 300)
        require("beta_t", self.beta_t, 0.2, 3)
        require("st_mv", self.st_mv, -2, 2)
        require("t_mv", self.t_mv, -5, 5)
        require("pr_ms", self.pr_ms, 80, 500)
        require("qrs_ms", self.qrs_ms, 40, 240)
        require("qtc_ms", self.qtc_ms, 280, 700)
        require("distortion", self.distortion, 0, 0.9)
        require("inferior_q_mv", self.inferior_q_mv, -2, 0)
        require("inferior_st_mv", self.inferior_st_mv, -2, 2)
        require("inferior_t_mv", self.inferior_t_mv, -5, 5)

    @property
    def rr_s(self) -> float:
        return 60 / self.rate_bpm

    @property
    def qt_s(self) -> float:
        return float(self.qtc_ms / 1000 * np.cbrt(self.rr_s))

    def p_wave(self, lead: str = "I") -> Floats:
        centre_s = -(self.qrs_ms / 2 + self.pr_ms) / 1000 + EDGE_SIGMAS * _P_SIGMA_S
        return np.array([[0.12 * (ATRIA_IN_LEAD_II if lead == "II" else 1), centre_s, _P_SIGMA_S, _P_SIGMA_S]])

    def conducted_beat(self, lead: str = "I") -> Floats:
        """Q, R, S, ST and T. The ST wave peaks where ST is read, 60 ms after the QRS ends."""
        half_s = self.qrs_ms / 2000
        stretch = 2 * half_s / _QRS_S
        rise_s = max(self.qt_s - 2 * half_s, 0.08) * 0.23 / (1 + self.beta_t)
        fall_s = rise_s * self.beta_t
        st = [self.st_mv, half_s + 0.06, 0.028, 0.045]
        t = [self.t_mv, max(self.qt_s - half_s, half_s + 0.08) - EDGE_SIGMAS * fall_s, rise_s, fall_s]
        waves = np.vstack([_QRS * [1, stretch, stretch, stretch], st, t])
        if lead == "II":
            waves[:3] *= _QRS_IN_LEAD_II
            waves[-1, 0] *= _T_IN_LEAD_II
            waves[[0, 3, 4], 0] += self.inferior_q_mv, self.inferior_st_mv, self.inferior_t_mv
        return waves

    def ventricular_beat(self) -> Floats:
        """A wide complex with its T wave pointing the other way."""
        t_s = min(0.26, 0.5 * self.rr_s)
        return np.array([[1.3, 0.0, 0.026, 0.024], [-0.35, 0.065, 0.02, 0.03], [-0.45, t_s, 0.2 * t_s, 0.17 * t_s]])

"""One lead of raw samples, with what is known of the sensor that made it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cardiophase.errors import InputError

MIN_RATE_HZ = 100.0
MAX_RATE_HZ = 10_000.0
MAX_HIGHPASS_HZ = 10.0


@dataclass(frozen=True, eq=False)
class Recording:
    """Raw samples, NaN where missing. Unless `calibrated`, their scale is arbitrary.

    `lead` names the lead, such as "II", only where it is known not to be lead I.
    """

    samples_mv: NDArray[np.float64]
    rate_hz: float
    calibrated: bool = True
    highpass_hz: float | None = None
    lead: str | None = None

    def __post_init__(self) -> None:
        if not MIN_RATE_HZ <= self.rate_hz <= MAX_RATE_HZ:
            raise InputError(f"the rate is {self.rate_hz:g} Hz; it must be from {MIN_RATE_HZ:g} to {MAX_RATE_HZ:g} Hz")
        if self.highpass_hz is not None and not 0 <= self.highpass_hz <= MAX_HIGHPASS_HZ:
            raise InputError(f"the high-pass is {self.highpass_hz:g} Hz; it must be from 0 to {MAX_HIGHPASS_HZ:g} Hz")
        object.__setattr__(self, "samples_mv", _frozen_copy(self.samples_mv))
        object.__setattr__(self, "rate_hz", float(self.rate_hz))

    @property
    def duration_s(self) -> float:
        return len(self.samples_mv) / self.rate_hz


def _frozen_copy(samples: ArrayLike) -> NDArray[np.float64]:
    try:
        copy = np.array(samples, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"the samples must be numbers: {error}") from error
    if copy.ndim != 1:
        raise InputError(f"the samples have shape {copy.shape}; pass one lead as a one-dimensional array")
    copy.flags.writeable = False
    return copy

"""The measured error of one lead, in a form that adds up over blocks."""

import math
from dataclasses import dataclass

import numpy as np

from cardiophase_sync.codec.base import Floats

TAME = 1e20  # a block with larger samples is stored exactly, and leaving it out can only overstate the PRDN


@dataclass(frozen=True)
class Distortion:
    count: int = 0
    mean: float = 0.0
    variation: float = 0.0  # the sum of squares about the mean
    squared_error: float = 0.0
    largest: float = 0.0

    @property
    def prdn(self) -> float:
        return 100 * math.sqrt(self.squared_error / self.variation) if self.squared_error else 0.0

    def __add__(self, other: "Distortion") -> "Distortion":
        count, apart = self.count + other.count, other.mean - self.mean
        share = other.count / max(count, 1)
        return Distortion(
            count,
            self.mean + apart * share,
            self.variation + other.variation + apart * apart * self.count * share,
            self.squared_error + other.squared_error,
            max(self.largest, other.largest),
        )


def measure(samples: Floats, decoded: Floats) -> Distortion:
    """Over the samples that are numbers."""
    present = np.isfinite(samples)
    samples, decoded = samples[present], decoded[present]
    if not len(samples) or np.abs(samples).max() > TAME:
        return Distortion()
    errors, mean = np.abs(samples - decoded), float(samples.mean())
    variation = float(np.square(samples - mean).sum())
    return Distortion(len(samples), mean, variation, float(errors @ errors), float(errors.max()))

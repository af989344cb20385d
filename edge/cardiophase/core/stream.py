"""One lead of a recording that is too long to hold, and is read a part at a time."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from cardiophase.core.recording import Recording

LONG_RECORD_S = 630.0  # the longest test lasts ten minutes, and a measured rate may stretch it a little

OnProgress = Callable[[float], None]  # is told the share of the work that is done


@dataclass(frozen=True, eq=False)
class Stream:
    """`read` gives the samples from one index to another. `like` says all else of them; its own samples are unused."""

    like: Recording
    count: int
    read: Callable[[int, int], NDArray[np.float64]]

    @classmethod
    def of(cls, source: "Recording | Stream") -> "Stream":
        if isinstance(source, Stream):
            return source
        return cls(source, len(source.samples_mv), lambda start, stop: source.samples_mv[start:stop])

    @property
    def duration_s(self) -> float:
        return self.count / self.like.rate_hz

    def excerpt(self, start_s: float, end_s: float) -> Recording:
        """As much of that time as the record holds."""
        start, stop = (min(max(round(at_s * self.like.rate_hz), 0), self.count) for at_s in (start_s, end_s))
        return replace(self.like, samples_mv=self.read(start, stop) if start < stop else np.empty(0), lead_ii=None)

    def whole(self) -> Recording:
        return replace(self.excerpt(0, self.duration_s), lead_ii=self.like.lead_ii)

"""What every part of the codec shares."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]


class RecordError(ValueError):
    """A record cannot be read or written. The message is one line that names the cause."""


def require(condition: object, what: str) -> None:
    """For a value that no encoder writes, in a record whose checksum holds."""
    if not condition:
        raise RecordError(f"the record is malformed: {what}")


def rounded(values: Floats) -> Ints:
    return np.rint(values).astype(np.int64)


def box_mean(values: Floats, half: int) -> Floats:
    """The mean over ±`half` samples, with the end values repeated."""
    count = len(values)
    total = np.concatenate((values[:1].repeat(half + 1), values, values[-1:].repeat(half))).cumsum()
    means: Floats = (total[-count:] - total[:count]) / (2 * half + 1)
    return means

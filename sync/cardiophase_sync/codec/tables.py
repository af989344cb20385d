"""The probability tables: Student's t with eight degrees of freedom, at any width, in integers.

A magnitude is coded as a token and raw bits. Tokens 0 to 7 stand for themselves; after that there are four an octave.
"""

from functools import cache
from math import isqrt

import numpy as np

from cardiophase_sync.codec.base import Floats

PRECISION = 24
LAST_TOKEN = 131  # magnitudes stay below 2**34
WIDEST = 151
_TOKENS = 2 * LAST_TOKEN + 1
_ONE = 1 << 32


def token_of(magnitude: int) -> int:
    spare = magnitude.bit_length() - 3
    return 4 * spare + (magnitude >> spare) if spare > 0 else magnitude


def least_of(token: int) -> int:
    """The smallest magnitude that has this token."""
    return token if token < 8 else (4 + token % 4) << (token // 4 - 1)


@cache
def table(width: int) -> list[int]:
    """Cumulative counts of the tokens from −LAST_TOKEN to LAST_TOKEN. Each has at least one.

    The width doubles with every four; at 18 the standard deviation is about 1.
    """
    spread, shared = isqrt(1 << (width + 64)), (1 << PRECISION) - _TOKENS
    tails = [0] * LAST_TOKEN  # the counts beyond each token
    for token in range(LAST_TOKEN):
        square = (8 * least_of(token + 1) - 4) ** 2 << 32
        u = isqrt((square << 64) // (square + spread))
        tail = (_ONE - u) ** 4 * (((5 * u + 20 * _ONE) * u + 29 * _ONE**2) * u + 16 * _ONE**3)
        tails[token] = tail * shared >> (7 * 32 + 5)
        if not tails[token]:
            break
    counts = [0, *reversed(tails), *(shared - tail for tail in tails), shared]
    return [count + place for place, count in enumerate(counts)]


def tail_share(distance: Floats, width: Floats) -> Floats:
    """The same law in floats, for the encoder's estimates: the share that lies beyond `distance`."""
    u = distance / np.sqrt(distance * distance + np.exp2(width / 2 - 6))
    rest = (1 - u) * (1 - u)
    share: Floats = rest * rest * (((5 * u + 20) * u + 29) * u + 16) / 32
    return share


def estimated_bits(distance: Floats, width: Floats) -> Floats:
    """The cost of a whole number at `distance` from the table's centre."""
    distance = np.abs(distance)
    bits: Floats = -np.log2(tail_share(distance - 0.5, width) - tail_share(distance + 0.5, width) + 2.0**-36)
    return bits

"""The probability tables: Student's t with eight degrees of freedom, at any width and offset, in integers.

A magnitude is coded as a token and raw bits. Tokens 0 to 7 stand for themselves; after that there are four an octave.
"""

from functools import cache
from math import isqrt

import numpy as np

from cardiophase_sync.codec.base import Floats, Ints

PRECISION = 24
LAST_TOKEN = 131  # magnitudes stay below 2**34
WIDEST = 151
EIGHTHS = 8  # a table's number is its width times this, plus its offset in eighths, plus 4
_TOKENS = 2 * LAST_TOKEN + 1
_ONE = 1 << 32


def token_of(magnitude: int) -> int:
    spare = magnitude.bit_length() - 3
    return 4 * spare + (magnitude >> spare) if spare > 0 else magnitude


def least_of(token: int) -> int:
    """The smallest magnitude that has this token."""
    return token if token < 8 else (4 + token % 4) << (token // 4 - 1)


def tokens_of(magnitudes: Ints) -> Ints:
    spare = np.maximum(np.frexp(magnitudes)[1] - 3, 0).astype(np.int64)
    tokens: Ints = 4 * spare + (magnitudes >> spare)
    return tokens


_UPPER_EDGES = [EIGHTHS * least_of(token + 1) - 4 for token in range(LAST_TOKEN)]


@cache
def table(number: int) -> list[int]:
    """Cumulative counts of the tokens from −LAST_TOKEN to LAST_TOKEN. Each has at least one."""
    width, offset = number // EIGHTHS, number % EIGHTHS - 4
    spread = isqrt(1 << (width + 64))
    below, above = _tails(spread, offset), _tails(spread, -offset)
    counts = [0, *reversed(below), *((1 << PRECISION) - _TOKENS - tail for tail in above), (1 << PRECISION) - _TOKENS]
    return [count + place for place, count in enumerate(counts)]


def centred(width: int) -> list[int]:
    return table(EIGHTHS * width + 4)


def _tails(spread: int, shift: int) -> list[int]:
    """The counts that lie beyond each edge."""
    tails = [0] * LAST_TOKEN
    for token, edge in enumerate(_UPPER_EDGES):
        square = (edge + shift) ** 2 << 32
        u = isqrt((square << 64) // (square + spread))
        tail = (_ONE - u) ** 4 * (((5 * u + 20 * _ONE) * u + 29 * _ONE**2) * u + 16 * _ONE**3)
        tails[token] = tail * ((1 << PRECISION) - _TOKENS) >> (7 * 32 + 5)
        if not tails[token]:
            break
    return tails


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

"""The CDF 9/7 wavelet by lifting, mirrored at the ends and nearly orthonormal. Integers stay integers."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

_Array = TypeVar("_Array", bound=NDArray[Any])
_LIFTS = (-103949, -3472, 57862, 29066)  # in 65,536ths
_WIDEN, _NARROW = 75340, 57007


def split(signal: _Array) -> tuple[_Array, _Array]:
    """The smooth half and the detail of at least two samples."""
    even, odd = signal[::2].copy(), signal[1::2].copy()
    for predict, update in (_LIFTS[:2], _LIFTS[2:]):
        odd += _times(_around_odd(even, len(odd)), predict)
        even += _times(_around_even(odd, len(even)), update)
    return _times(even, _WIDEN), _times(odd, _NARROW)


def merge(smooth: _Array, detail: _Array) -> _Array:
    even, odd = _times(smooth, _NARROW), _times(detail, _WIDEN)
    for predict, update in (_LIFTS[2:], _LIFTS[:2]):
        even -= _times(_around_even(odd, len(even)), update)
        odd -= _times(_around_odd(even, len(odd)), predict)
    signal: Any = np.empty(len(even) + len(odd), even.dtype)
    signal[::2], signal[1::2] = even, odd
    return signal  # type: ignore[no-any-return]


def pyramid(signal: _Array, depth: int) -> list[tuple[_Array, _Array]]:
    """The halves of each split, the coarsest first."""
    halves = []
    for _ in range(depth):
        halves.append(split(signal))
        signal = halves[-1][0]
    return halves[::-1]


def _times(values: Any, factor: int) -> Any:
    if values.dtype.kind == "f":
        return values * (factor / 65536)
    product = values * factor
    product += 32768
    product >>= 16
    return product


def _around_odd(even: NDArray[Any], count: int) -> Any:
    return even[:count] + (even[1:] if len(even) > count else np.concatenate((even[1:], even[-1:])))


def _around_even(odd: NDArray[Any], count: int) -> Any:
    mirrored = np.concatenate((odd[:1], odd, odd[-1:]))
    return mirrored[:count] + mirrored[1 : count + 1]

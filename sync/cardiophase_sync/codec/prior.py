"""What the format knows of hearts in general. It is part of the format's version, so it never changes."""

import json
from dataclasses import dataclass
from functools import cache, cached_property
from importlib.resources import files

import numpy as np
from numpy.typing import NDArray

from cardiophase_sync.codec.base import Ints

Singles = NDArray[np.float32]
HIDDEN_LIMIT = 1023


@dataclass(frozen=True, eq=False)
class Prior:
    """A population's mean beat, and a small network that tells each wavelet coefficient from those before it.

    The weights are whole numbers and no sum of products reaches 2**24. Single floats then hold every partial sum
    exactly, in whatever order a machine adds them, and let NumPy use its fast matrix product.
    """

    beat: Ints
    first: Singles
    situations: Singles  # the first layer's bias, for each kind of signal, band and pass
    second: Singles
    second_bias: Singles
    last: Singles
    last_bias: Singles

    def outputs(self, inputs: Singles, situation: int) -> Singles:
        """A column of outputs for each column of inputs."""
        first, situations, second, second_bias = self._divided
        hidden = _activate(second @ _activate(first @ inputs, situations[situation]), second_bias)
        outputs: Singles = self.last @ hidden
        outputs += self.last_bias[:, None]
        return outputs

    @cached_property
    def _divided(self) -> list[Singles]:
        """The hidden layers with their shift folded in, which moves only exponents."""
        return [each / np.float32(256) for each in (self.first, self.situations, self.second, self.second_bias)]


@cache
def shipped_prior() -> Prior:
    return parse_prior(files(__package__).joinpath("prior-1.json").read_text())


def parse_prior(text: str) -> Prior:
    numbers = json.loads(text)
    beat = np.array(numbers.pop("beat"), np.int64)
    return Prior(beat, **{name: np.array(values, np.float32) for name, values in numbers.items()})


def _activate(sums: Singles, bias: Singles) -> Singles:
    sums += bias[:, None]
    np.floor(sums, out=sums)
    return sums.clip(np.float32(0), np.float32(HIDDEN_LIMIT), out=sums)

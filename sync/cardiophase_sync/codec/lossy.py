"""One lead as beats, hum and a residual, as it is stored and decoded."""

import math
from dataclasses import dataclass

import numpy as np

from cardiophase_sync.codec.bands import Bands, Layout, Reading, rebuild, write_bands
from cardiophase_sync.codec.base import Floats, Ints, require
from cardiophase_sync.codec.beats import Alignment, basis_guide, predict, read_weights, write_weights
from cardiophase_sync.codec.context import UNIT
from cardiophase_sync.codec.hum import Tone, hum_of, read_tones, write_tones
from cardiophase_sync.codec.prior import shipped_prior
from cardiophase_sync.codec.range_coder import Decoder, Encoder

MAX_STEP = 1 << 20
_USUAL_SCALE = -52


@dataclass(frozen=True, eq=False)
class Lossy:
    """Everything counts in grains, `UNIT` of which are the vectors' step. `step` is the residual's."""

    scale: int
    offset: int  # in `UNIT`s of grains
    tones: list[Tone]
    weights: list[Ints]
    basis: tuple[Layout, Bands] | None
    step: int
    residual: tuple[Layout, Bands]


def grain_of(scale: int) -> float:
    """Four to an octave, each a power of two times 4, 5, 6 or 7, so that multiplying by it rounds nothing."""
    return math.ldexp(4 + scale % 4, scale // 4 - 2)


def residual_guide(beats: Ints, step: int) -> Ints:
    return beats * UNIT // step


def assemble(model: Ints, residual: Ints, step: int, offset: int, scale: int) -> Floats:
    return (model + (residual * step + UNIT // 2) // UNIT + offset * UNIT) * grain_of(scale)


def write_lossy(encoder: Encoder, lead: Lossy) -> None:
    encoder.signed(lead.scale - _USUAL_SCALE, 4)
    encoder.signed(lead.offset, 1)
    encoder.signed(lead.step - UNIT, 7)
    write_tones(encoder, lead.tones)
    write_weights(encoder, lead.weights)
    if lead.basis:
        write_bands(encoder, *lead.basis)
    write_bands(encoder, *lead.residual)


def read_lossy(decoder: Decoder, alignment: Alignment, count: int, rate_hz: float) -> Floats:
    scale, offset, step = decoder.signed(4) + _USUAL_SCALE, decoder.signed(1), decoder.signed(7) + UNIT
    require(abs(scale) <= 600 and abs(offset) < 1 << 40 and 0 < step <= MAX_STEP, "its scale is out of range")
    require(count >= 2, "one sample cannot be transformed")
    hum = hum_of(read_tones(decoder, count, rate_hz), count, rate_hz)
    weights, prior, beats = read_weights(decoder, alignment), shipped_prior(), np.zeros(count, np.int64)
    if any(map(len, weights)):
        guide = basis_guide(weights, rate_hz, prior)
        vectors = rebuild(Layout(len(guide), rate_hz, True), guide, Reading(decoder), prior)
        beats = predict(alignment, weights, vectors, count, rate_hz)
    residual = rebuild(Layout(count, rate_hz, False), residual_guide(beats, step), Reading(decoder), prior)
    return assemble(beats + hum, residual, step, offset, scale)

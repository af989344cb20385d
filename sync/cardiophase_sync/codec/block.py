"""One block of every lead: the shared alignment, then each lead's holds and its samples, exact or lossy."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cardiophase_sync.codec.base import Floats
from cardiophase_sync.codec.beats import Alignment, read_alignment, write_alignment
from cardiophase_sync.codec.distortion import Distortion, measure
from cardiophase_sync.codec.holds import Holds, read_holds, write_holds
from cardiophase_sync.codec.lossless import read_exact, write_exact
from cardiophase_sync.codec.lossy import Lossy, read_lossy, write_lossy
from cardiophase_sync.codec.range_coder import Decoder, Encoder


@dataclass(frozen=True, eq=False)
class Block:
    """`decoded` is what the decoder made of `payload`, and `distortions` were measured on it."""

    payload: bytes
    decoded: Floats
    distortions: tuple[Distortion, ...]


def write_block(
    leads: Floats, rate_hz: float, alignment: Alignment, holds: Sequence[Holds], forms: Sequence[Lossy | None]
) -> Block:
    """A lead whose form is None is stored exactly."""
    encoder = Encoder()
    write_alignment(encoder, alignment, rate_hz)
    for samples, held, form in zip(leads, holds, forms, strict=True):
        write_holds(encoder, held)
        if len(free := samples[~held.mask(len(samples))]):
            encoder.choice(form is None, 2)
            write_lossy(encoder, form) if form else write_exact(encoder, free)
    payload = encoder.finish()
    decoded = decode_block(payload, rate_hz, *leads.shape)
    return Block(payload, decoded, tuple(map(measure, leads, decoded)))


def decode_block(payload: bytes, rate_hz: float, leads: int, count: int) -> Floats:
    decoder, decoded = Decoder(payload), np.zeros((leads, count))
    alignment = read_alignment(decoder, count, rate_hz)
    for samples in decoded:
        holds = read_holds(decoder, count)
        free = ~holds.mask(count)
        if free.any():
            if decoder.choice(2):
                samples[free] = read_exact(decoder, int(free.sum()))
            else:
                samples[:] = read_lossy(decoder, alignment, count, rate_hz)
        holds.restore(samples)
    return decoded

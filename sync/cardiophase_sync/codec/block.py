"""One block of every lead."""

from dataclasses import dataclass

import numpy as np

from cardiophase_sync.codec.base import Floats
from cardiophase_sync.codec.distortion import Distortion, measure
from cardiophase_sync.codec.holds import find_holds, read_holds, write_holds
from cardiophase_sync.codec.lossless import read_exact, write_exact
from cardiophase_sync.codec.range_coder import Decoder, Encoder


@dataclass(frozen=True, eq=False)
class Block:
    payload: bytes
    distortions: tuple[Distortion, ...]


def encode_block(leads: Floats, rate_hz: float) -> Block:
    encoder = Encoder()
    for samples in leads:
        holds = find_holds(samples, rate_hz)
        write_holds(encoder, holds)
        if len(rest := samples[~holds.mask(len(samples))]):
            write_exact(encoder, rest)
    payload = encoder.finish()
    return Block(payload, tuple(map(measure, leads, decode_block(payload, rate_hz, *leads.shape))))


def decode_block(payload: bytes, rate_hz: float, leads: int, count: int) -> Floats:
    decoder, decoded = Decoder(payload), np.zeros((leads, count))
    for samples in decoded:
        holds = read_holds(decoder, count)
        free = ~holds.mask(count)
        if free.any():
            samples[free] = read_exact(decoder, int(free.sum()))
        holds.restore(samples)
    return decoded

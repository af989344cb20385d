"""Whatever bytes arrive, no decoder fails, makes up a count, or hoards memory; and it finds its frames again."""

import math
import random
import tracemalloc
from functools import partial

import numpy as np
import pytest

from cardiophase_drivers.protocols import PROFILES, chords
from tests.drivers import wire

FRAMES = {
    "ad8232": [lambda _, count: b"%d\r\n" % count, wire.timed_ad8232_frame],
    "bitalino": [wire.bitalino_frame],
    "chords": [wire.chords_frame],
    "cyton": [wire.cyton_frame],
    "olimex": [wire.olimex_frame],
    "protocentral": [lambda _, count: wire.max30001_frame(count), lambda _, count: wire.healthypi_frame(count)],
}
SEEDS = range(12)


def decoders(name):
    """Ways to make each of a protocol's decoders, with the counts that it may give."""
    if name == "chords":
        return [partial(_chords, board) for board in set(chords.BOARDS.values())]
    return [partial(_streaming, PROFILES[name], channel) for channel in {0, PROFILES[name].channels - 1}]


def _chords(board):
    return chords.ChordsDecoder(board, 0), lambda: (0, 2**16)


def _streaming(profile, channel):
    stream = profile.stream(channel)
    return stream.decoder, lambda: stream.latest().count_range


def good(frame, count):
    return b"".join(frame(number, 300 + number % 200) for number in range(count))


def mangled(name, rng):
    """Frames with flipped bits, holes, repeats, noise, and runs of the bytes that frames are found by."""
    data = bytearray(good(rng.choice(FRAMES[name]), 120))
    for _ in range(rng.randrange(1, 40)):
        at, size = rng.randrange(len(data)), rng.randrange(1, 30)
        flipped = bytes([data[at] ^ 1 << rng.randrange(8)])
        data[at : at + 1] = rng.choice([flipped, b"", rng.randbytes(size), data[:2] * size, data[at : at + size] * 2])
    return bytes(data)


def in_pieces(decoder, data, rng):
    counts, at = [], 0
    while at < len(data):
        size = rng.choice([1, 2, 7, 64, 500])
        counts += decoder.feed(data[at : at + size])
        at += size
    return counts


def test_every_protocol_is_fuzzed():
    assert set(FRAMES) == set(PROFILES)


@pytest.mark.parametrize("name", PROFILES)
def test_damaged_frames_and_noise_give_only_counts_in_range_however_they_are_cut(name):
    for make in decoders(name):
        for rng in map(random.Random, SEEDS):
            data = mangled(name, rng) if rng.random() < 0.8 else rng.randbytes(2000)
            decoder, count_range = make()
            counts = decoder.feed(data)
            low, high = count_range()
            assert all(low <= count <= high for count in counts if math.isfinite(count))
            np.testing.assert_array_equal(in_pieces(make()[0], data, rng), counts)


@pytest.mark.parametrize("name", PROFILES)
def test_frames_are_found_again_after_damage(name):
    for rng in map(random.Random, SEEDS):
        frame = rng.choice(FRAMES[name])
        make = partial(_chords, chords.BOARDS["UNO-R3"]) if name == "chords" else partial(_streaming, PROFILES[name], 0)
        decoder, undisturbed = make()[0], make()[0]
        for each in (decoder, undisturbed):
            each.feed(good(frame, 256))
        decoder.feed(rng.randbytes(rng.randrange(1, 400)))
        assert decoder.feed(good(frame, 200))[-100:] == undisturbed.feed(good(frame, 200))[-100:] != []


@pytest.mark.parametrize("name", PROFILES)
def test_a_stream_without_frames_is_not_kept(name):
    start = FRAMES[name][-1](0, 0)[:2]
    for filler in (b"\0", b"\xff", b"7", start):
        decoder = decoders(name)[0]()[0]
        decoder.feed(filler * (10_000 // len(filler)))
        tracemalloc.start()  # slow, so only for the last piece: a buffer that grows is allocated anew
        decoder.feed(filler * (2000 // len(filler)))
        kept = tracemalloc.take_snapshot().filter_traces([tracemalloc.Filter(True, "*/cardiophase_drivers/*")])
        tracemalloc.stop()
        assert sum(trace.size for trace in kept.traces) < 8000

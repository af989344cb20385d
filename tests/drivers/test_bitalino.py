import numpy as np
import pytest

from cardiophase_drivers.errors import SensorError
from cardiophase_drivers.protocols.base import LOST
from cardiophase_drivers.protocols.bitalino import BitalinoDecoder
from tests.drivers.wire import bitalino_frame

same = np.testing.assert_array_equal


def frames(numbers):
    return b"".join(bitalino_frame(number, number) for number in numbers)


def decode(data, channel=0):
    return BitalinoDecoder(channel).feed(data)


@pytest.mark.parametrize(
    ("example", "counter", "count"), [("900957", 5, 612), ("00080E", 0, 512), ("FC0FFB", 15, 1023)]
)
def test_known_frames(example, counter, count):
    assert decode(frames(range(32 + counter)) + bytes.fromhex(example))[-1] == count


@pytest.mark.parametrize("channels", range(1, 7))
def test_the_frame_size_is_found_from_any_first_byte(channels):
    sent = [bitalino_frame(i, *(100 * channel + i for channel in range(channels))) for i in range(40)]
    for channel in range(min(channels, 4)):
        for cut in range(1, len(sent[0])):
            assert decode(b"".join(sent)[cut:], channel) == [100 * channel + i for i in range(1, 40)]


def test_a_channel_that_is_not_sent_is_named():
    with pytest.raises(SensorError, match="channel is set to 2, but this board sends 0 to 1"):
        decode(b"".join(bitalino_frame(i, 1, 2) for i in range(40)), 2)


@pytest.mark.parametrize(("lost", "garbled"), [(1, False), (15, False), (1, True), (16, True), (100, True)])
def test_lost_frames_are_a_gap_of_their_length(lost, garbled):
    after = range(30 + lost, 40 + lost)
    data = frames(range(30)) + b"\x55" * 3 * lost * garbled + frames(after)
    same(decode(data), [*range(30), *[LOST] * lost, *after])


def test_any_flipped_bit_or_dropped_byte_costs_one_sample():
    before, frame, after = frames(range(30)), frames([30]), frames(range(31, 40))
    flipped = [(int.from_bytes(frame) ^ 1 << bit).to_bytes(3) for bit in range(24)]
    for damaged in [*flipped, frame[1:], frame[::2], frame[:2]]:
        same(decode(before + damaged + after), [*range(30), LOST, *range(31, 40)])


def test_noise_and_silence_give_no_samples():
    assert decode(np.random.default_rng(0).bytes(20_000) + bytes(1000)) == []

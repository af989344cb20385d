from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cardiophase_drivers.errors import SensorError
from cardiophase_drivers.protocols import ad8232, bitalino, chords, cyton, olimex, protocentral
from cardiophase_drivers.protocols.base import LEAD_OFF, LOST
from tests.drivers import wire
from tests.drivers.wire import chords_frame, olimex_capture, olimex_frame

same = np.testing.assert_array_equal
PROTOCOLS = {
    "olimex": (lambda: olimex.stream(0).decoder, olimex_frame),
    "chords": (lambda: chords.ChordsDecoder(chords.BOARDS["UNO-R3"], 0), chords_frame),
    "chords, 16 bits": (lambda: chords.ChordsDecoder(chords.BOARDS["GIGA-R1"], 0), chords_frame),
    "chords, 3 or 6": (lambda: chords.ChordsDecoder(chords.BOARDS["NPG-LITE"], 0), chords_frame),
    "ad8232": (ad8232.LineDecoder, lambda _, count: b"%d\r\n" % count),
    "ad8232, timed": (ad8232.Ad8232Decoder, wire.timed_ad8232_frame),
    "cyton": (lambda: cyton.stream(0).decoder, wire.cyton_frame),
    "bitalino": (lambda: bitalino.stream(0).decoder, wire.bitalino_frame),
    "protocentral": (lambda: protocentral.stream(0).decoder, lambda _, count: wire.max30001_frame(count)),
}
counted = pytest.mark.parametrize("name", [n for n in PROTOCOLS if n not in ("ad8232", "bitalino", "protocentral")])


def frames(name, numbers):
    return b"".join(PROTOCOLS[name][1](number, number) for number in numbers)


def decode(name, data):
    return PROTOCOLS[name][0]().feed(data)


def test_olimex_frame_gives_the_chosen_channel():
    frame = bytes.fromhex("A55A0207 0264 0200 0123 0200 0200 0200 01")
    assert [olimex.stream(channel).decoder.feed(frame) for channel in (0, 2)] == [[612], [0x123]]


def test_olimex_start_up_with_a_stuck_counter_is_no_gap():
    same(decode("olimex", olimex_capture([600, 601, 602]))[-378:], [512] * 375 + [600, 601, 602])


def test_olimex_counter_may_come_unstuck_at_any_value():
    same(decode("olimex", olimex_frame(0, 512) * 3 + frames("olimex", [119, 120])), [512, 512, 512, 119, 120])


@counted
def test_the_counter_wraps_without_a_gap(name):
    same(decode(name, frames(name, range(600))), range(600))


@counted
@pytest.mark.parametrize("lost", [1, 2, 100, 254, 255])
def test_lost_frames_are_a_gap_of_their_length(name, lost):
    after = range(10 + lost, 20 + lost)
    same(decode(name, frames(name, [*range(10), *after])), [*range(10), *[LOST] * lost, *after])


@counted
@pytest.mark.parametrize("lost", [1, 255, 256, 700])
def test_garbled_frames_are_a_gap_even_beyond_a_lap_of_the_counter(name, lost):
    after = range(10 + lost, 20 + lost)
    data = frames(name, range(10)) + bytes(len(frames(name, range(lost)))) + frames(name, after)
    same(decode(name, data), [*range(10), *[LOST] * lost, *after])


@counted
def test_a_dropped_byte_costs_one_sample_and_invents_none(name):
    data, size = frames(name, range(20)), len(frames(name, [0]))
    for at in range(10 * size, 11 * size):
        same(decode(name, data[:at] + data[at + 1 :]), [*range(10), LOST, *range(11, 20)])


@counted
def test_a_damaged_counter_costs_one_sample(name):
    data = frames(name, range(10)) + PROTOCOLS[name][1](77, 10) + frames(name, range(11, 20))
    same(decode(name, data), [*range(10), LOST, *range(11, 20)])


@counted
def test_garbage_between_frames_costs_nothing(name):
    same(
        decode(name, b"boot\r\n" + frames(name, range(5)) + b"\xa5\x5a\xc7" * 30 + frames(name, range(5, 9))), range(9)
    )


def test_wide_samples_that_imitate_a_header_do_not_fool_it():
    data = b"".join(chords_frame(i, 0x0100 + i, filler=0xC77C) for i in range(50))
    for start in range(1, 16):
        same(decode("chords, 16 bits", data[start:]), range(0x0101, 0x0100 + 50))


@pytest.mark.parametrize("channels", [3, 6])
def test_npg_lite_channel_count_comes_from_the_spacing(channels):
    same(decode("chords, 3 or 6", b"".join(chords_frame(i, 4000 + i, channels) for i in range(9))), range(4000, 4009))


def test_a_channel_that_the_board_lacks_is_named():
    with pytest.raises(SensorError, match="channel is set to 4, but this board has 0 to 2"):
        chords.ChordsDecoder(chords.BOARDS["RPI-PICO-RP2040"], 4)


def test_cyton_samples_are_signed_and_a_known_one_is_a_millivolt():
    data = b"".join(bytes.fromhex(start).ljust(32, b"\0") + b"\xc0" for start in ("A00100AEC3", "A002FF513D"))
    assert [count * cyton.UV_PER_COUNT for count in decode("cyton", data)] == pytest.approx([1000, -1000], abs=0.02)


def test_cyton_samples_that_imitate_its_first_and_last_byte_do_not_fool_it():
    data = b"".join(wire.cyton_frame(i, i, filler=0x01C0A0) for i in range(50))
    for start in range(1, 33):
        same(decode("cyton", data[start:]), range(1, 50))


def test_timed_ad8232_checks_its_sum():
    damaged = wire.timed_ad8232_frame(5, 5).replace(b"\0", b"\1")
    data = frames("ad8232, timed", range(5)) + damaged + frames("ad8232, timed", [6, 7])
    same(decode("ad8232, timed", data), [*range(5), LOST, 6, 7])


def test_ad8232_drops_the_cut_first_line_and_marks_lead_off_and_damage():
    data = b"12\r\n612\r\n!\r\n1023\r\n612613\r\n6\xff2\r\n-5\r\n\r\n7\n51"
    same(decode("ad8232", data), [612, LEAD_OFF, 1023, LOST, LOST, LOST, 7])


@pytest.mark.parametrize("name", PROTOCOLS)
@given(pieces=st.lists(st.binary(max_size=40) | st.integers(0, 1000), max_size=6), cuts=st.sets(st.integers(0, 600)))
def test_any_chunking_gives_the_same_samples(name, pieces, cuts):
    data = b"".join(piece if isinstance(piece, bytes) else frames(name, range(piece, piece + 24)) for piece in pieces)
    for edges in ([0, *sorted(cuts), 10**6], range(len(data) + 1)):
        decoder = PROTOCOLS[name][0]()
        same([count for start, end in pairwise(edges) for count in decoder.feed(data[start:end])], decode(name, data))

"""Frames written out by hand, so that the decoders are not tested only against the simulator's encoder."""

import struct


def olimex_frame(counter, count):
    return b"\xa5\x5a\x02" + struct.pack(">B6HB", counter % 256, count, *[512] * 5, 1)


def chords_frame(counter, count, channels=6, filler=512):
    return b"\xc7\x7c" + struct.pack(f">B{channels}HB", counter % 256, count, *[filler] * (channels - 1), 1)


def olimex_capture(counts):
    """As a real board starts: the end of a frame, stale frames, then three seconds with the counter stuck."""
    stale = olimex_frame(140, 700)[6:] + olimex_frame(141, 690) + olimex_frame(142, 680)[:9]
    return stale + olimex_frame(0, 512) * 375 + b"".join(olimex_frame(i + 1, int(c)) for i, c in enumerate(counts))

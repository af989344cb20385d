"""The Olimex SHIELD-EKG-EMG: ModularEEG packets, version 2."""

from cardiophase_drivers.protocols.base import Stream, Unprompted
from cardiophase_drivers.protocols.counted import COUNTER_SPAN, CountedDecoder, Layout

LAYOUT = Layout(header=b"\xa5\x5a\x02", channels=6, bits=10, last_byte=rb"[\x00-\x0f]")
RATE_HZ = 250.0  # the sketch says 256, but its timer fires every 4 ms


def stream(channel: int) -> Stream:
    return Stream(CountedDecoder(LAYOUT, channel), RATE_HZ, (0, 1023), COUNTER_SPAN, other_rates_hz=(125.0, 256.0))


PROFILE = Unprompted("olimex", bauds=(57600, 115200), channels=LAYOUT.channels, stream=stream)

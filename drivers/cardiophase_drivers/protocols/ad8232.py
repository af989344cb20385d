"""SparkFun's AD8232 sketch: a decimal reading a line, or `!` while a lead is off."""

from cardiophase_drivers.protocols.base import LEAD_OFF, LOST, Stream, Unprompted

MAX_COUNT = 1023
RATE_HZ = 192.0  # what 9600 baud carries of three-digit lines; the sketch has no sample clock
_LONGEST_LINE = 16


class LineDecoder:
    def __init__(self) -> None:
        self._line = b""
        self._started = False

    def feed(self, data: bytes) -> list[float]:
        *lines, rest = (self._line + data).split(b"\n")
        self._line = rest[: _LONGEST_LINE + 1]
        if lines and not self._started:
            self._started = True
            del lines[0]  # it may have been cut, and the end of a number is still a number
        return [_reading(line) for line in lines if line not in (b"", b"\r")]


def _reading(line: bytes) -> float:
    text = line.strip() if len(line) <= _LONGEST_LINE else b""
    if text == b"!":
        return LEAD_OFF
    return int(text) if text.isdigit() and int(text) <= MAX_COUNT else LOST


def stream(_channel: int) -> Stream:
    return Stream(LineDecoder(), RATE_HZ, (0, MAX_COUNT), clocked=False, highpass_hz=0.5)


PROFILE = Unprompted("ad8232", bauds=(9600,), channels=1, stream=stream)

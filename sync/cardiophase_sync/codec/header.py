"""What a record says of itself."""

import io
import math
import struct
from dataclasses import asdict, dataclass
from typing import BinaryIO

from cardiophase_sync.codec.base import RecordError, require

MAGIC = b"\xecG"
EXTENSION = ".cph"
VERSION = 1
MAX_SAMPLES = 200_000_000  # decoded at once, over all leads, unless the caller sets another limit
MAX_LEADS = 16
MAX_BLOCK_SAMPLES = 1 << 17
MAX_BLOCKS = 1 << 18
MAX_NAME_BYTES = 64
PRDN_GRAIN = 1 / 500  # per cent: the header rounds its PRDN up to this
CUT_SHORT = "the record is cut short"
_CALIBRATED, _HIGHPASS, _ODD_RATE, _NAMED, _BLOCKS = (1 << bit for bit in range(5))


@dataclass(frozen=True)
class Lead:
    name: str = ""
    calibrated: bool = True


@dataclass(frozen=True)
class Header:
    """`samples` counts one lead. The errors were measured on the decoded record, and are those of its worst lead."""

    rate_hz: float
    samples: int
    block_samples: int
    leads: tuple[Lead, ...] = (Lead(),)
    highpass_hz: float | None = None
    prdn: float = 0.0
    max_error_mv: float = 0.0

    @property
    def lossless(self) -> bool:
        return self.max_error_mv == 0

    @property
    def calibrated(self) -> bool:
        return self.leads[0].calibrated

    @property
    def duration_s(self) -> float:
        return self.samples / self.rate_hz

    @property
    def blocks(self) -> int:
        return -(-self.samples // self.block_samples)

    def to_dict(self) -> dict[str, object]:
        keys = ("rate_hz", "samples", "duration_s", "highpass_hz", "lossless", "prdn", "max_error_mv")
        return {key: getattr(self, key) for key in keys} | {"leads": [asdict(lead) for lead in self.leads]}

    def lead_index(self, wanted: str | None) -> int:
        """By name, or by number from 1. Without a wish: lead I, else the first."""
        if wanted in (spelt := [lead.name for lead in self.leads]):
            return spelt.index(wanted)
        names = [_folded(name or "I") for name in spelt]
        numbers = [str(number + 1) for number in range(len(names))]
        for known in (names, numbers):
            if (name := _folded("I" if wanted is None else wanted)) in known:
                return known.index(name)
        if wanted is None:
            return 0
        raise RecordError(f"it has no lead {wanted!r}, only {', '.join(repr(name or 'I') for name in spelt)}")

    def fault(self) -> str | None:
        """Why no record can have this header."""
        if not 100 <= self.rate_hz <= 10_000:
            return f"its rate is {self.rate_hz:g} Hz, outside 100 to 10,000 Hz"
        if self.highpass_hz is not None and not 0 <= self.highpass_hz <= 10:
            return f"its high-pass is {self.highpass_hz:g} Hz, outside 0 to 10 Hz"
        if not 1 <= len(self.leads) <= MAX_LEADS:
            return f"it has {len(self.leads)} leads, outside 1 to {MAX_LEADS}"
        if any(len(lead.name.encode()) > MAX_NAME_BYTES for lead in self.leads):
            return f"a lead's name is longer than {MAX_NAME_BYTES} bytes"
        shortest = 1000 if self.samples > self.block_samples else 1
        if not shortest <= self.block_samples <= MAX_BLOCK_SAMPLES or self.blocks > MAX_BLOCKS:
            return f"it claims {self.samples:,} samples in blocks of {self.block_samples:,}, which is beyond the format"
        return None


def block_samples_for(samples: int, rate_hz: float) -> int:
    """A minute, but a test of up to two minutes stays whole."""
    return min(max(samples, 1) if samples <= 120 * rate_hz else round(60 * rate_hz), MAX_BLOCK_SAMPLES)


def pack_header(header: Header) -> bytes:
    """Its length does not depend on the errors, so a writer can fill them in afterwards."""
    if fault := header.fault():
        raise RecordError(f"no record can be written: {fault}")
    odd_rate, named = not float(header.rate_hz).is_integer(), len(header.leads) > 1 or bool(header.leads[0].name)
    flags = _CALIBRATED * header.calibrated | _HIGHPASS * (header.highpass_hz is not None) | _ODD_RATE * odd_rate
    parts = [MAGIC, bytes([VERSION, flags | _NAMED * named | _BLOCKS * (header.blocks > 1)])]
    parts += [struct.pack(">d", header.rate_hz) if odd_rate else varint(int(header.rate_hz)), varint(header.samples)]
    if header.blocks > 1:
        parts.append(varint(header.block_samples))
    if header.highpass_hz is not None:
        parts.append(struct.pack(">d", header.highpass_hz))
    if named:
        parts.append(varint(len(header.leads)))
        parts += [varint(2 * len(lead.name.encode()) + lead.calibrated) + lead.name.encode() for lead in header.leads]
    return b"".join([*parts, struct.pack(">HH", _prdn_code(header.prdn), _error_code(header.max_error_mv))])


def parse_header(stream: BinaryIO) -> Header:
    """The fields as they stand: the caller has yet to check the checksum, and then `fault`."""
    magic = stream.read(len(MAGIC))
    if magic != MAGIC:
        raise RecordError(CUT_SHORT if MAGIC.startswith(magic) else "this is not a Cardiophase record")
    version, flags = take(stream, 2)
    if version != VERSION:
        raise RecordError(f"the record is damaged, or its format (version {version}) needs a newer release")
    require(flags < 2 * _BLOCKS, "it sets an unknown flag")
    rate_hz = _real(stream) if flags & _ODD_RATE else float(read_varint(stream))
    samples = read_varint(stream)
    block_samples = read_varint(stream) if flags & _BLOCKS else max(samples, 1)
    require(block_samples and bool(flags & _BLOCKS) == (samples > block_samples), "its blocks do not fit its length")
    highpass_hz = _real(stream) if flags & _HIGHPASS else None
    leads = _leads(stream) if flags & _NAMED else (Lead("", bool(flags & _CALIBRATED)),)
    prdn, error = struct.unpack(">HH", take(stream, 4))
    return Header(rate_hz, samples, block_samples, leads, highpass_hz, prdn / 500, _error_of(error))


def varint(value: int) -> bytes:
    return bytes([value]) if value < 128 else bytes([value & 127 | 128]) + varint(value >> 7)


def read_varint(stream: BinaryIO) -> int:
    value = 0
    for shift in range(0, 63, 7):
        (byte,) = take(stream, 1)
        value |= (byte & 127) << shift
        if byte < 128:
            return value
    raise RecordError("the record is malformed: a number is too long")


def take(stream: BinaryIO, count: int) -> bytes:
    """Exactly `count` bytes. A count beyond the stream's end is refused before anything is read."""
    here = stream.tell()
    if count > stream.seek(0, io.SEEK_END) - here:
        raise RecordError(CUT_SHORT)
    stream.seek(here)
    return stream.read(count)


def _folded(name: str) -> str:
    return name.casefold().removeprefix("ecg").strip().removeprefix("lead").removeprefix("ml").strip()


def _real(stream: BinaryIO) -> float:
    return float(struct.unpack(">d", take(stream, 8))[0])


def _leads(stream: BinaryIO) -> tuple[Lead, ...]:
    count, leads = read_varint(stream), []
    require(count <= MAX_LEADS, f"it claims {count:,} leads")
    for _ in range(count):
        size, calibrated = divmod(read_varint(stream), 2)
        require(size <= MAX_NAME_BYTES, "a lead's name is too long")
        leads.append(Lead(take(stream, size).decode(errors="replace"), bool(calibrated)))
    return tuple(leads)


def _prdn_code(prdn: float) -> int:
    """In 500ths of a per cent, rounded up."""
    return min(math.ceil(prdn * 500), 0xFFFF)


def _error_code(error: float) -> int:
    """A float of eight bits of exponent and eight of fraction, rounded up."""
    if not error:
        return 0
    fraction, exponent = math.frexp(error)
    return min(max(256 * (exponent + 127) + math.ceil(512 * fraction) - 256, 1), 0xFFFF)


def _error_of(code: int) -> float:
    return math.ldexp(256 + code % 256, code // 256 - 136) if code else 0.0

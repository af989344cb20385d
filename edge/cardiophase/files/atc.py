"""AliveCor Kardia's .atc files: a signature, then named blocks, each with a checksum."""

import struct
from typing import BinaryIO

import numpy as np

from cardiophase.core.errors import InputError
from cardiophase.core.recording import Recording
from cardiophase.core.text import Text
from cardiophase.files.channel import Channel
from cardiophase.files.dates import moment_in
from cardiophase.files.format import FileFormat
from cardiophase.files.leads import read_leads
from cardiophase.files.limits import check_length
from cardiophase.files.options import Options
from cardiophase.files.source import Source, size_of

SIGNATURE = rb"ALIVE\0\0\0"
_LEADS = {b"ecg ": "I", b"ecg2": "II", b"ecg3": "III", b"ecg4": "aVR", b"ecg5": "aVL", b"ecg6": "aVF"}
_FIRST_BLOCK = 12  # after the signature and the version
_MAX_BLOCKS = 1000
_TIME_BYTES = 32  # at the start of the info block
_HEAD, _CHECKSUM, _FORMAT = struct.Struct("<4sI"), struct.Struct("<I"), struct.Struct("<BHH")


def read_atc(source: Source, options: Options) -> Recording:
    with source.open("rb") as file:
        blocks = _blocks(file, size_of(source))
    leads = [name for name in _LEADS if blocks.get(name)]
    if not leads:
        raise InputError(Text("this Kardia file holds no ECG"))
    if len(blocks.get(b"fmt ", b"")) < _FORMAT.size:
        raise InputError(Text("this Kardia file is damaged: the block that gives its rate is missing"))
    encoding, rate_hz, nv_per_count = _FORMAT.unpack_from(blocks[b"fmt "])
    if encoding != 1:
        raise InputError(
            Text("this Kardia file has samples in format {encoding}, and only format 1 is known", encoding=encoding)
        )
    recorded_at = moment_in(blocks.get(b"info", b"")[:_TIME_BYTES].partition(b"\0")[0].decode("latin-1"))

    def read(index: int) -> Recording:
        lead = leads[index]
        values_mv = np.frombuffer(blocks[lead], "<i2", len(blocks[lead]) // 2) * (nv_per_count / 1e6 or 1.0)
        return Channel(_LEADS[lead], values_mv, rate_hz, "mV" if nv_per_count else "").recording(options, recorded_at)

    return read_leads([_LEADS[name] for name in leads], options.lead, read)


def _blocks(file: BinaryIO, size: int) -> dict[bytes, bytes]:
    """The payloads of the blocks that are known. The others are skipped unchecked."""
    blocks = {}
    at = _FIRST_BLOCK
    for _ in range(_MAX_BLOCKS):
        file.seek(at)
        head = file.read(_HEAD.size)
        if len(head) < _HEAD.size or not any(head):
            break
        name, length = _HEAD.unpack(head)
        at += _HEAD.size + length + _CHECKSUM.size
        if at > size:
            raise InputError(Text("this Kardia file is cut short in its {name} block", name=_named(name)))
        if name in _LEADS or name in {b"fmt ", b"info"}:
            check_length(length // 2)
            blocks[name] = file.read(length)
            if _CHECKSUM.unpack(file.read(_CHECKSUM.size))[0] not in _sums(head + blocks[name]):
                raise InputError(
                    Text("this Kardia file is damaged: the checksum of its {name} block fails", name=_named(name))
                )
    return blocks


def _sums(block: bytes) -> set[int]:
    """Some files of version 4 sum their bytes as signed."""
    return {int(np.frombuffer(block, kind).sum(dtype=np.int64)) % 2**32 for kind in (np.uint8, np.int8)}


def _named(name: bytes) -> str:
    return ascii(name.decode("latin-1").strip())


FORMAT = FileFormat("Kardia", SIGNATURE, (".atc",), read_atc)

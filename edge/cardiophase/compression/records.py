"""Records in memory."""

import io
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from numpy.typing import ArrayLike

from cardiophase.errors import InputError
from cardiophase.recording import Recording
from cardiophase_sync import codec
from cardiophase_sync.codec.block import encode_block
from cardiophase_sync.codec.header import block_samples_for


def compress(
    samples_mv: ArrayLike,
    rate_hz: float,
    *,
    prdn: float | None = None,
    calibrated: bool = True,
    highpass_hz: float | None = None,
) -> bytes:
    x = Recording(np.asarray(samples_mv), rate_hz, calibrated, highpass_hz).samples_mv
    size = block_samples_for(len(x), rate_hz)
    header, stream = (
        codec.Header(float(rate_hz), len(x), size, (codec.Lead("", bool(calibrated)),), highpass_hz),
        io.BytesIO(),
    )
    codec.write_record(
        stream, header, (encode_block(x[None, at : at + size], rate_hz) for at in range(0, len(x), size))
    )
    return stream.getvalue()


def decompress(record: bytes, *, max_samples: int = codec.MAX_SAMPLES) -> Recording:
    with input_errors():
        reader = codec.Reader(io.BytesIO(record))
        header = reader.header
        return Recording(reader.read(max_samples=max_samples)[0], header.rate_hz, header.calibrated, header.highpass_hz)


def read_header(record: bytes) -> codec.Header:
    with input_errors():
        return codec.read_header(record)


@contextmanager
def input_errors() -> Iterator[None]:
    try:
        yield
    except codec.RecordError as error:
        raise InputError(str(error)) from error

"""Records in memory."""

import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from cardiophase.analysis.dsp.arrays import Floats
from cardiophase.analysis.pipeline import analyze
from cardiophase.compression.blocks import SHARES, check_prdn, encode
from cardiophase.compression.diagnosis import changes
from cardiophase.core.errors import InputError
from cardiophase.core.labels import lead_key, other_lead
from cardiophase.core.recording import Recording, as_recording
from cardiophase.core.subject import UNKNOWN, Sex, Subject
from cardiophase_sync import codec


def compress(
    samples_mv: ArrayLike | Recording,
    rate_hz: float | None = None,
    *,
    prdn: float | None = None,
    calibrated: bool = True,
    highpass_hz: float | None = None,
    lead: str | None = None,
    age: float | None = None,
    sex: Sex | None = None,
) -> bytes:
    """One lead, with its `lead_ii` if it has one, as a self-contained record. The stated error is measured.

    `prdn` is the most error allowed, in per cent, and 0 is lossless. The default keeps the diagnosis instead: the
    decoded record gets the same light and beats, β_T within 0.02 and intervals within 4 ms. `lead` names a lead
    other than I. The diagnosis is the one for `age` and `sex`, which the record does not hold.
    """
    recording = as_recording(samples_mv, rate_hz, calibrated, highpass_hz, lead)
    check_prdn(prdn)
    subject = Subject(age, sex)

    def encoded(prdn: float | None, rung: int = 0) -> bytes:
        def part(each: Recording) -> bytes:
            return record_of(each.samples_mv[None], _header(each), prdn, rung=rung, subject=subject)

        second = recording.lead_ii
        return codec.join(part(recording), part(replace(second, lead=second.lead or "II")) if second else None)

    with input_errors():
        if prdn is not None or (_header(recording).blocks < 2 and not recording.lead_ii):
            return encoded(prdn)
        # Each block and each lead keeps its own diagnosis, but the caller will analyse the whole.
        original = analyze(recording, age=age, sex=sex)
        for rung in range(0, len(SHARES), 2):
            record = encoded(None, rung)
            decoded = decompress(record, max_samples=max(len(recording.samples_mv), codec.MAX_SAMPLES))
            if not changes(original, analyze(decoded, age=age, sex=sex)):
                return record
        return encoded(0)


def compress_in_steps(
    recording: Recording, prdn: float | None, before_block: Callable[[], None], subject: Subject = UNKNOWN
) -> bytes:
    """As `compress`, but it analyses no more than a block at a time. `before_block` may raise to give it up."""
    with input_errors():
        return record_of(
            recording.samples_mv[None], _header(recording), prdn, before_block=before_block, subject=subject
        )


def decompress(
    record: bytes,
    *,
    lead: str | None = None,
    start_s: float = 0.0,
    duration_s: float | None = None,
    max_samples: int = codec.MAX_SAMPLES,
) -> Recording:
    """One lead of a record: the one named `lead`, else lead I, else the first. Only the part asked for is decoded.

    A record of a two-lead test gives lead I with its `lead_ii`, unless a lead or a later start is asked for. More than
    `max_samples`, counted over all simultaneous leads, are refused before any memory is taken.
    """
    with input_errors():
        record = _as_bytes(record)
        if record.startswith(codec.PAIR) and lead is None and not start_s:
            parts = [part for part in codec.split(record) if part is not None]
            first, second = (decompress(part, duration_s=duration_s, max_samples=max_samples) for part in parts)
            return replace(first, lead_ii=second)
        reader = codec.Reader(io.BytesIO(part_with(record, lead)))
        header, chosen = reader.header, reader.header.lead_index(lead)
        samples = reader.read(*sample_range(header, start_s, duration_s), max_samples=max_samples)
    name, calibrated = header.leads[chosen].name, header.leads[chosen].calibrated
    return Recording(samples[chosen], header.rate_hz, calibrated, header.highpass_hz, other_lead(name))


def read_header(record: bytes) -> codec.Header:
    """What a record says of itself, or of its lead I if it is a pair. Every checksum is checked; nothing is decoded."""
    return read_headers(record)[0]


def read_headers(record: bytes) -> list[codec.Header]:
    """One for each part."""
    with input_errors():
        return [codec.read_header(part) for part in codec.split(_as_bytes(record)) if part is not None]


def part_with(record: bytes, lead: str | None) -> bytes:
    first, second = codec.split(record)
    return second if second and lead is not None and lead_key(lead) == lead_key("II") else first


def sample_range(header: codec.Header, start_s: float, duration_s: float | None) -> tuple[int, int]:
    if start_s and not 0 < start_s < header.duration_s:
        raise InputError(f"the start is {start_s:g} s, but the record lasts {header.duration_s:g} s")
    if duration_s is not None and not duration_s > 0:
        raise InputError(f"the duration is {duration_s:g} s; it must be above 0")
    start = round(start_s * header.rate_hz)
    return start, min(start + round(min((duration_s or np.inf) * header.rate_hz, header.samples)), header.samples)


@contextmanager
def input_errors(prefix: str = "") -> Iterator[None]:
    try:
        yield
    except codec.RecordError as error:
        raise InputError(f"{prefix}{error}") from error


def record_of(
    leads: Floats,
    header: codec.Header,
    prdn: float | None,
    reference: int = 0,
    rung: int = 0,
    before_block: Callable[[], None] = lambda: None,
    subject: Subject = UNKNOWN,
) -> bytes:
    def blocks() -> Iterator[codec.Block]:
        for at in range(0, header.samples, header.block_samples):
            before_block()
            yield encode(leads[:, at : at + header.block_samples], header, prdn, reference, rung, subject)

    stream = io.BytesIO()
    codec.write_record(stream, header, blocks())
    return stream.getvalue()


def _header(recording: Recording) -> codec.Header:
    count, described = len(recording.samples_mv), (codec.Lead(recording.lead or "", recording.calibrated),)
    size = codec.block_samples_for(count, recording.rate_hz)
    return codec.Header(recording.rate_hz, count, size, described, recording.highpass_hz)


def _as_bytes(record: object) -> bytes:
    if not isinstance(record, bytes | bytearray | memoryview):
        raise InputError(f"a record is bytes, not {type(record).__name__}")
    return bytes(record)

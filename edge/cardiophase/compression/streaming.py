"""Files of any length to records and back, a block at a time."""

import tempfile
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path

import numpy as np

from cardiophase.analysis.arrays import Floats
from cardiophase.compression.blocks import check_prdn, encode
from cardiophase.compression.records import input_errors, record_of
from cardiophase.compression.sources import Source
from cardiophase.errors import InputError
from cardiophase.exports.saving import save
from cardiophase.files.csv_writer import TITLE
from cardiophase_sync.codec import Block, Header, Reader, read_header, write_record

Step = Callable[[str], AbstractContextManager[None]]  # entered once for each block, with its time in the record
_READ_SAMPLES = 1 << 20  # over all leads; opening a WFDB record for every block would be slow
_ROWS = 10_000


def compress_file(source: Source, out: Path, prdn: float | None, step: Step) -> tuple[Header, int]:
    """Returns the record's header and its size in bytes. `out` is written whole or not at all."""
    check_prdn(prdn)
    header = source.header
    with input_errors():
        if header.blocks < 2:
            record = record_of(source.samples(0, header.samples), header, prdn, source.reference)
            save(out, record)
            return read_header(record), len(record)
        # The index comes first but is known last, and `out` may be a pipe.
        with tempfile.TemporaryFile(dir=out.parent if out.parent.is_dir() and not out.is_fifo() else None) as draft:
            header = write_record(draft, header, _blocks(source, prdn, step))
            size = draft.seek(0, 2)
            draft.seek(0)
            save(out, iter(lambda: draft.read(1 << 20), b""))
    return header, size


@contextmanager
def opened(path: Path) -> Iterator[Reader]:
    try:
        file = path.open("rb")
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}") from error
    with file, input_errors(f"{path}: "):
        yield Reader(file)


def stepped(reader: Reader, start: int, stop: int, step: Step) -> Generator[Floats, None, None]:
    """The reader's pieces, each used within a step."""
    for piece in reader.pieces(start, stop):
        with step(_clock(start / reader.header.rate_hz)):
            yield piece
        start += piece.shape[1]


def csv_pieces(header: Header, leads: list[int], start: int, pieces: Iterable[Floats]) -> Iterator[bytes]:
    """A column for each of `leads`, in a file that `read` takes back. Times count from the record's start."""
    head = [TITLE, f"# Sample rate: {header.rate_hz!r} Hz"]
    if header.highpass_hz is not None:
        head.append(f"# Analog high-pass: {header.highpass_hz!r} Hz")
    names = [_plain(header.leads[lead].name) for lead in leads]
    if len(leads) == 1:
        head += [f"# Lead: {name}" for name in names if name]
        names = ["ecg"]
    units = ["mv" if header.leads[lead].calibrated else "counts" for lead in leads]
    head.append(",".join(["time_s", *(f"{name or 'ecg'}_{unit}" for name, unit in zip(names, units, strict=True))]))
    yield "".join(f"{line}\n" for line in head).encode()
    form = ",".join(["%.6f", *["%r"] * len(leads)]) + "\n"
    for piece in pieces:
        values = np.where(np.isfinite(piece[leads]), piece[leads], np.nan)
        rows = np.vstack([(start + np.arange(piece.shape[1])) / header.rate_hz, values]).T
        for part in np.split(rows, range(_ROWS, len(rows), _ROWS)):
            yield (form * len(part) % tuple(part.ravel().tolist())).replace("nan", "").encode()
        start += piece.shape[1]


def summary(header: Header) -> str:
    names = ", ".join(lead.name for lead in header.leads)
    leads = f" of lead{'s' * (len(header.leads) > 1)} {names}" if names else ""
    unit = "mV" if all(lead.calibrated for lead in header.leads) else "in its own unit"
    error = (
        "lossless" if header.lossless else f"PRDN {header.prdn:.3g} %, largest error {header.max_error_mv:.2g} {unit}"
    )
    return f"{_clock(header.duration_s)}{leads} at {header.rate_hz:g} Hz, {error}"


def _blocks(source: Source, prdn: float | None, step: Step) -> Iterator[Block]:
    header, size = source.header, source.header.block_samples
    reach = size * max(_READ_SAMPLES // (size * len(header.leads)), 1)
    for first in range(0, header.samples, reach):
        leads = source.samples(first, min(first + reach, header.samples))
        for at in range(0, leads.shape[1], size):
            with step(_clock((first + at) / header.rate_hz)):
                block = encode(np.ascontiguousarray(leads[:, at : at + size]), header, prdn, source.reference)
            yield block


def _plain(name: str) -> str:
    """A record may come from anyone, and a spreadsheet runs a cell that starts with a sign."""
    return "".join(each for each in name if each.isalnum())


def _clock(at_s: float) -> str:
    minutes, seconds = divmod(int(at_s), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"

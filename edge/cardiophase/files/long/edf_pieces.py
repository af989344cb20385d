"""A long EDF or BDF file, some of its data records at a time."""

from pathlib import Path

from cardiophase.files.edf_header import read_header
from cardiophase.files.edf_record import EQUIPMENT
from cardiophase.files.long import spool
from cardiophase.files.options import Options
from cardiophase.files.registry import read_source
from cardiophase.files.source import MemoryFile

_COUNT = slice(236, 244)  # the header's number of data records
_MAX_PIECE_BYTES = 16_000_000


def edf_pieces(path: Path, options: Options) -> spool.Pieces:
    """A file that is cut short gives none, nor does one whose annotations place its samples or its gaps."""
    with path.open("rb") as file:
        header = read_header(file)
        present = (path.stat().st_size - header.size_bytes) // header.record_bytes
        count = header.records if header.records > 0 else present
        widest = max((signal.samples for signal in header.signals if not signal.is_annotations), default=0)
        is_placed = header.is_discontinuous or EQUIPMENT in header.recording_field.split()
        if is_placed or present < count or count * widest < spool.MIN_SAMPLES:
            return
        step = max(1, min(spool.PIECE_SAMPLES // widest, _MAX_PIECE_BYTES // header.record_bytes))
        file.seek(0)
        head = bytearray(file.read(header.size_bytes))
        for start in range(0, count, step):
            # One record is read twice, which shows whether the same signal was chosen again.
            first, end = max(start - 1, 0), min(start + step, count)
            head[_COUNT] = b"%-8d" % (end - first)
            file.seek(header.size_bytes + first * header.record_bytes)
            content = bytes(head) + file.read((end - first) * header.record_bytes)
            recording = read_source(MemoryFile(path.name, content), options)
            yield spool.Piece(recording, end / count, (start - first) * len(recording.samples_mv) // (end - first))

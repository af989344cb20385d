"""A long WFDB record, some of its frames at a time."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from cardiophase.analysis.dsp.arrays import Floats
from cardiophase.files.channel import Channel
from cardiophase.files.leads import choose_lead
from cardiophase.files.limits import check_length
from cardiophase.files.long import spool
from cardiophase.files.options import Options
from cardiophase.files.wfdb_header import MAX_HEADER_BYTES, fields, started_at
from cardiophase.files.wfdb_record import is_plain, plain_errors, stated_unit

_DIFFERENCES = "8"  # the one format in which a sample depends on all those before it


def wfdb_pieces(header: Path, options: Options) -> spool.Pieces:
    """A record whose header is odd or states no length gives none."""
    # wfdb opens names through fsspec, which takes "::" for an address.
    if header.stat().st_size > MAX_HEADER_BYTES or "::" in (name := str(header.absolute().with_suffix(""))):
        return
    content = header.read_bytes()
    length = "".join(next(iter(fields(content)), [])[3:4])
    if not re.fullmatch("[0-9]{1,15}", length) or int(length) < spool.MIN_SAMPLES:
        return
    with plain_errors():
        import wfdb

        if not is_plain(header):
            return
        head = wfdb.rdheader(name, rd_segments=True)
        check_length(head.sig_len, options.max_samples)
        is_whole = hasattr(head, "adc_gain")  # not made of segments
        if is_whole and (_DIFFERENCES in head.fmt or any(head.skew)):
            return
        step = max(1, spool.PIECE_SAMPLES // head.n_sig)  # wfdb decodes every signal of a file
        names = [signal or str(i + 1) for i, signal in enumerate(head.sig_name)]
        channel = choose_lead(names, options.lead, lambda index: _load(name, 0, min(step, head.sig_len), index)[:2])
        recorded_at, total = started_at(content), 0.0
        for start in range(0, head.sig_len, step):
            end = min(start + step, head.sig_len)
            values, rate_hz, unit = _load(name, start, end, channel)
            if is_whole:
                unit, total = stated_unit(header, channel), total + _digital_sum(head, channel, values)
            recording = Channel(names[channel], values, rate_hz, unit).recording(options, recorded_at)
            yield spool.Piece(recording, end / head.sig_len)
    if is_whole and head.checksum[channel] and np.isfinite(total) and (total - head.checksum[channel]) % 2**16:
        raise spool.MismatchError("its checksum fails")


def _load(name: str, start: int, end: int, channel: int) -> tuple[Floats, float, str]:
    import wfdb

    record = wfdb.rdrecord(name, start, end, channels=[channel], smooth_frames=False)
    return record.e_p_signal[0], record.fs * record.samps_per_frame[0], record.units[0]


def _digital_sum(head: Any, channel: int, values: Floats) -> float:
    """NaN if a sample is missing."""
    return float(np.rint(values * head.adc_gain[channel]).sum() + head.baseline[channel] * len(values))

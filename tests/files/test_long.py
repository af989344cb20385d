"""A file that is read in pieces must mean just what it does when read whole."""

from datetime import datetime

import edfio
import numpy as np
import pytest
import wfdb

from cardiophase import InputError, Recording, compress, read, read_stream
from cardiophase.core.stream import Stream
from cardiophase.files import long
from cardiophase.files.long import spool
from tests.support.hearts import signal

RATE_HZ = 250
MV = signal(duration_s=40, rate_hz=RATE_HZ).samples_mv.round(3)


@pytest.fixture(autouse=True)
def small_pieces(monkeypatch):
    monkeypatch.setattr(spool, "PIECE_SAMPLES", 1500)
    monkeypatch.setattr(spool, "MIN_SAMPLES", 3000)
    monkeypatch.setattr(long, "LONG_RECORD_S", 10)


def assert_streamed_as_read(path, **options):
    stream, whole = read_stream(path, **options), read(path, **options)
    assert isinstance(stream, Stream)
    np.testing.assert_array_equal(stream.whole().samples_mv, whole.samples_mv)
    for name in ("rate_hz", "calibrated", "highpass_hz", "lead", "recorded_at"):
        assert getattr(stream.like, name) == getattr(whole, name)


def wfdb_record(folder, fmt):
    counts = np.c_[-MV * 100, MV * 200].round().astype(int)
    scale = {"adc_gain": [200, 200], "baseline": [0, 7], "base_datetime": datetime(2025, 2, 3, 8, 12)}
    wfdb.wrsamp("day", RATE_HZ, ["mV"] * 2, ["V5", "MLII"], d_signal=counts, fmt=[fmt] * 2, write_dir=folder, **scale)
    return folder / "day.hea"


def table(folder, rows, heading="# Sample rate: 250 Hz\ntime_s,ECG (mV)\n"):
    (folder / "day.csv").write_text(heading + "".join(rows))
    return folder / "day.csv"


@pytest.mark.parametrize("fmt", ["16", "212", "516"])
def test_wfdb(tmp_path, fmt):
    assert_streamed_as_read(wfdb_record(tmp_path, fmt), lead="MLII")


def test_a_damaged_wfdb_record_is_refused_as_a_short_one_is(tmp_path):
    header, data = wfdb_record(tmp_path, "16"), tmp_path / "day.dat"
    data.write_bytes(data.read_bytes()[:-4] + b"\x55\x01\x55\x01")
    with pytest.raises(InputError, match=r"day\.hea: the checksum"):
        read_stream(header, lead="MLII")


def test_edf(tmp_path):
    ecg = edfio.EdfSignal(1000 * MV, RATE_HZ, label="ECG I", physical_dimension="uV")
    edfio.Edf([edfio.EdfSignal(MV[::10], 25, label="Resp"), ecg], annotations=()).write(tmp_path / "day.edf")
    assert_streamed_as_read(tmp_path / "day.edf")


def test_our_own_record(tmp_path):
    (tmp_path / "day.cph").write_bytes(compress(np.tile(MV, 4), RATE_HZ, prdn=20, highpass_hz=0.5))
    assert_streamed_as_read(tmp_path / "day.cph")


@pytest.mark.parametrize("lost", [range(0), range(1500, 1600), range(1400, 1590)])
def test_text_with_empty_cells_at_a_seam(tmp_path, lost):
    rows = (f"{k / RATE_HZ:.3f},{'' if k in lost else mv}\n" for k, mv in enumerate(MV))
    assert_streamed_as_read(table(tmp_path, rows))


def test_text_with_rows_lost_at_a_seam(tmp_path):
    rows = (f"{k / RATE_HZ:.3f},{mv}\n" for k, mv in enumerate(MV) if not 1500 <= k < 1600)
    assert_streamed_as_read(table(tmp_path, rows))


def test_text_whose_pieces_disagree_is_read_whole(tmp_path):
    times_s = np.cumsum(np.where(np.arange(len(MV)) < 6000, 1 / 250, 1 / 240))
    path = table(tmp_path, (f"{at_s:.6f},{mv}\n" for at_s, mv in zip(times_s, MV, strict=True)))
    found = read_stream(path)
    assert isinstance(found, Recording)
    assert found.duration_s == pytest.approx(times_s[-1], abs=0.02)


def test_a_bad_cell_is_named_by_its_line_in_the_whole_file(tmp_path):
    rows = (f"{k / RATE_HZ:.3f},{'oops' if k == 8000 else mv}\n" for k, mv in enumerate(MV))
    with pytest.raises(InputError, match="line 8003"):
        read_stream(table(tmp_path, rows))

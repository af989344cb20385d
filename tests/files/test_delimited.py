import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cardiophase.core.errors import InputError
from cardiophase.core.recording import Recording
from cardiophase.files import limits, read, write_csv
from tests.files.texts import ECG_MV, PLAIN, TIMES_S, assert_is_the_ecg, commas, rows

LAYOUTS = {
    "commas": PLAIN,
    "CRLF": PLAIN.replace("\n", "\r\n"),
    "CR": PLAIN.replace("\n", "\r"),
    "doubled line ends": PLAIN.replace("\n", "\r\r\n"),
    "trailing separator": "t_s\tecg_mv\n" + rows("{t:.3f}\t{mv}\t"),
    "bars": "ms|mV\n" + rows("{ms:.0f}|{mv}"),
    "aligned with spaces": "time (s)   ECG (mV)\n" + rows("{t:8.3f} {mv:8.3f}"),
    "decimal commas": "Zeit [s];EKG [mV]\n" + commas(rows("{t:.3f};{mv}")),
    "decimal commas between spaces": "t ecg_mV\n" + commas(rows("{t:.3f} {mv:.3f}")),
    "quoted decimal commas": '"t","ECG, mV"\n' + commas(rows('"{t:.3f}","{mv}"')),
    "thousands": "time_ms;ecg_uv\n" + rows("{ms:,.0f};{uv:,.0f}"),
    "typeset minus": PLAIN.replace("-", "−"),
    "titles and comments": 'My ECG\n2024-03-04\n\n# seated, 50 Hz mains\n"Doe, J",x\n' + PLAIN + "# end\n",
    "footer": PLAIN + "\nEnd of export\n",
    "header in a comment": "# columns: n,time(s),ecg(mV)\n" + rows("{n},{t:.3f},{mv}"),
    "units on a row of their own": "'Elapsed time','II','I'\n'm:ss.mmm','mV','mV'\n" + rows("'0:{t:06.3f}',{x},{mv}"),
    "dates": "when,ecg_mv\n" + rows("2024-03-04T08:15:{t:06.3f}Z,{mv}"),
    "a column of words": "t,note,ecg (mV)\n" + rows("{t:.3f},seated and resting,{mv}"),
    "lead I among others": "t,Lead II (mV),Lead I (mV),aVL (mV)\n" + rows("{t:.3f},{x},{mv},{x}"),
    "the ECG among other signals": "t,breath,ECG [mV]\n" + rows("{t:.3f},{x},{mv}"),
    "stamps before a comment": "# Sample rate: 200 Hz\n" + PLAIN,
    "rate in a comment": "# fs = 250\necg_mv\n" + rows("{mv}"),
    "keys and values": "Name,A\nSample Rate,250 hertz\n\nLead,Lead I\nUnit,µV\n\n" + rows("{uv:.3f}"),
    "keys and values from a spreadsheet": "Sample Rate,250 Hz\nLead,Lead I\nUnit,µV\n,\n" + rows("{uv:.3f},"),
    "one column of decimal commas": "Messrate,250,0\u00a0Hertz\nEinheit,mV\n\n" + commas(rows("{mv:.3f}")),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_recording(load, layout):
    assert_is_the_ecg(load(LAYOUTS[layout]))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp850"])
def test_every_encoding_gives_the_same_recording(load, encoding):
    assert_is_the_ecg(load(PLAIN.encode(encoding)))


def test_cyrillic_code_page(load):
    assert_is_the_ecg(load(("Время (мс);ЭКГ (мкВ)\n" + rows("{ms:.0f};{uv:.0f}")).encode("cp1251")))


def test_a_stray_byte_does_not_spoil_the_rest(load):
    assert_is_the_ecg(load(b"caf\xe9\n" + PLAIN.encode()))


@pytest.mark.parametrize("header", ["", "t,ecg\n", "t,ecg (10 uV)\n", "t,ecg (adu/mV)\n"])
def test_without_a_unit_the_gain_is_unknown(load, header):
    content = header + rows("{t:.3f},{mv}")
    assert_is_the_ecg(load(content), calibrated=False)
    assert_is_the_ecg(load(content, unit="mV"))


def test_volts_after_an_amplifier_are_uncalibrated(load):
    assert_is_the_ecg(load("t,voltage (V)\n" + rows("{t:.3f},{mv}")), calibrated=False)


def test_a_lead_is_chosen_by_name_or_without_a_header_by_position(load):
    assert_is_the_ecg(load("t,I (mV),aVL (mV)\n" + rows("{t:.3f},{x},{mv}"), lead="AVL"))
    assert_is_the_ecg(load(rows("{x},{mv}"), lead="2", rate_hz=250, unit="mV"))


@pytest.mark.parametrize(
    ("template", "missing"),
    [("{t:.3f},{mv}", "{t:.3f},"), ("{t:.3f},{mv}", None), ("{n},{mv}", None), ("{mv}", ""), ("{mv}", "!")],
    ids=["empty cells", "missing stamps", "missing counts", "empty lines", "lead off"],
)
def test_missing_samples_become_a_gap_of_the_right_length(load, template, missing):
    lines = rows(template).splitlines()
    lines[300:340] = [] if missing is None else rows(missing).splitlines()[300:340]
    expected = ECG_MV.copy()
    expected[300:340] = np.nan
    np.testing.assert_array_equal(load("\n".join(lines), rate_hz=250).samples_mv, expected)


@pytest.mark.parametrize("rate_hz", [130, 360, 700, 1000, 2000])
def test_stamps_rounded_to_milliseconds_leave_the_samples_alone(load, rate_hz):
    recording = load("ms,mV\n" + rows("{ms:.0f},{mv}", np.arange(len(ECG_MV)) / rate_hz))
    assert recording.rate_hz == pytest.approx(rate_hz, rel=1e-3)
    np.testing.assert_array_equal(recording.samples_mv, ECG_MV)


def test_uneven_stamps_are_resampled(load):
    times_s = np.cumsum(np.random.default_rng(0).uniform(0.003, 0.005, 2000))
    times_s -= times_s[0]
    recording = load(rows("{t:.6f},{mv:.5f}", times_s, np.sin(60 * times_s)))
    grid_s = np.arange(len(recording.samples_mv)) / recording.rate_hz
    assert recording.rate_hz == pytest.approx(250, rel=0.01)
    np.testing.assert_allclose(recording.samples_mv[2:-2], np.sin(60 * grid_s)[2:-2], atol=0.002)


def test_a_clock_may_pass_midnight(load):
    before, after = rows("23:59:5{t:.3f},{mv}", TIMES_S[:500] + 8, ECG_MV[:500]), TIMES_S[:500]
    assert_is_the_ecg(load(before + rows("00:00:0{t:.3f},{mv}", after, ECG_MV[500:]), unit="mV"))


def test_a_twelve_hour_clock_may_pass_one_o_clock(load):
    before, after = rows("12:59:5{t:.3f} PM,{mv}", TIMES_S[:500] + 8, ECG_MV[:500]), TIMES_S[:500]
    assert_is_the_ecg(load(before + rows("1:00:0{t:.3f} PM,{mv}", after, ECG_MV[500:]), unit="mV"))


def test_a_given_rate_overrules_a_comment_but_not_in_silence(load, caplog):
    assert_is_the_ecg(load("# fs = 251\necg_mv\n" + rows("{mv}"), rate_hz=250))
    assert not caplog.messages
    assert_is_the_ecg(load("# fs = 500\necg_mv\n" + rows("{mv}"), rate_hz=250))
    assert caplog.messages == ["ecg.csv: it states 500 Hz, but is read at 250 Hz"]


@pytest.mark.parametrize("title", ["50 Hz", "Rate,120", "fs = 500"])
def test_a_title_that_passes_for_a_rate_can_be_overruled(load, title):
    assert_is_the_ecg(load(f"{title}\necg_mv\n" + rows("{mv}"), rate_hz=250))


@pytest.mark.parametrize(
    ("rate", "row"), [("512,Messrate,508 Hertz", "{n:03},{uv:.0f}"), ("Messrate;512;508 Hertz", "{uv:.0f};{n:03}")]
)
def test_a_watch_export_split_at_its_decimal_commas_is_refused(load, rate, row):
    with pytest.raises(InputError, match="split at their decimal commas"):
        load(f"{rate}\n\nEinheit,µV\n\n" + rows(row))


REFUSALS = {
    "it is empty": ("", {}),
    "no samples": ("time,ecg\n", {}),
    "'ecg' holds no samples": ("t,ecg\n" + rows("{t:.3f},"), {}),
    "this PDF file is damaged": ("%PDF-1.7\n1 0 obj", {}),
    "not text": (bytes(range(256)) * 9, {}),
    "give that with --rate": ("time,ecg\n" + rows("{n},{mv}"), {}),
    "does not say how many samples": ("Rate,120 bpm\necg\n" + rows("{mv}"), {}),
    "250 Hz, not 500 Hz": (PLAIN, {"rate_hz": 500}),
    "250 Hz, not 360 Hz": (LAYOUTS["keys and values"], {"rate_hz": 360}),
    "250 Hz, not 1000 Hz": ('# {"sampling rate": 250}\n' + rows("{mv}"), {"rate_hz": 1000}),
    "read as mV the signal swings": (PLAIN, {"unit": "mV"}),
    "read as nV the signal swings": (PLAIN, {"unit": "nV"}),
    "its leads are 'Lead I'": (LAYOUTS["keys and values"], {"lead": "II"}),
    "a number of hertz, not str": (PLAIN, {"rate_hz": "250"}),
    "must be from 100": (rows("{mv}"), {"rate_hz": 0}),
    "several rates": ("# fs=250\n# sampling rate 500\n" + rows("{mv}"), {}),
    "choose one of 'II', 'V5' with --lead": ("t,II,V5\n" + rows("{t:.3f},{mv},{x}"), {}),
    "no lead 'V1'": (PLAIN, {"lead": "V1"}),
    "unit 'inch' is not known": (PLAIN, {"unit": "inch"}),
    "true unit with --unit": (PLAIN.replace("µV", "mV"), {}),
    "line 1002: 'ten' is not a number": (PLAIN + "4.000,ten\n4.004,1\n", {}),
    "line 1002 has 3 cells": (PLAIN + "4.000,1,5\n4.004,1\n", {}),
    "runs backwards": (PLAIN + rows("{t:.3f},{uv:.0f}"), {}),
    "both its decimals and its columns": ("n,ecg\n" + commas(rows("{n},{mv:.3f}")), {"rate_hz": 250}),
    "a gap of 8,999,996 s after 4.0 s": (PLAIN + "9000000,1\n", {}),
    "each sample on its own line": (",".join(map(str, ECG_MV)), {"rate_hz": 250}),
}


@pytest.mark.parametrize("cause", REFUSALS)
def test_a_refusal_is_one_line_with_the_file_and_the_cause(load, cause):
    content, options = REFUSALS[cause]
    with pytest.raises(InputError, match=rf"^.*ecg\.csv: .*{cause}.*\Z"):
        load(content, **options)


def test_the_size_limit_is_checked_before_reading(load, monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 1000)
    with pytest.raises(InputError, match="MB; the limit is"):
        load(PLAIN)


def test_an_empty_folder_or_a_missing_file_is_refused(tmp_path):
    with pytest.raises(InputError, match="a folder"):
        read(tmp_path)
    with pytest.raises(InputError, match="No such file"):
        read(tmp_path / "none.csv")
    with pytest.raises(InputError, match="No such file"):
        read("")


@given(st.lists(st.tuples(st.integers(0, 600), st.text('0123456789.,;:-e"#\t \n\0µ', max_size=6)), max_size=5))
def test_damage_gives_a_recording_or_a_refusal(tmp_path_factory, edits):
    content = PLAIN[:600]
    for at, insert in edits:
        content = content[:at] + insert + content[at + 2 :]
    path = tmp_path_factory.getbasetemp() / "damaged.csv"
    path.write_text(content, encoding="utf-8")
    try:
        recording = read(path)
    except InputError:
        return
    assert np.isfinite(recording.samples_mv).any()


@given(st.floats(100, 10_000), st.booleans(), st.sampled_from([None, 0.0, 0.5]), st.sampled_from([1e-4, 1.0, 900.0]))
def test_a_written_file_reads_back_exactly(tmp_path_factory, rate_hz, calibrated, highpass_hz, scale):
    samples = ECG_MV[:300] * scale
    samples[:3] = samples[100:130] = samples[-2:] = np.nan
    path = tmp_path_factory.getbasetemp() / "written.csv"
    write_csv(path, Recording(samples, rate_hz, calibrated, highpass_hz))
    back = read(path)
    assert (back.rate_hz, back.calibrated, back.highpass_hz) == (rate_hz, calibrated, highpass_hz)
    np.testing.assert_array_equal(back.samples_mv, samples)


def test_a_failed_write_names_the_cause(tmp_path):
    with pytest.raises(InputError, match=r"cannot write .*No such file"):
        write_csv(tmp_path / "no" / "ecg.csv", Recording(ECG_MV, 250))

"""XML, JSON, DICOM, Wellue and xlsx."""

import gzip
import json
import subprocess
import sys
from dataclasses import replace
from datetime import UTC, datetime, time
from pathlib import Path

import numpy as np
import pytest

from cardiophase import InputError, Recording, analyze
from cardiophase.exports import About, export, fhir
from cardiophase.files import NeedsOption
from tests.files import imitations as made
from tests.files.imitations import ECG_UV
from tests.files.texts import ECG_MV, assert_is_the_ecg

TAKEN_AT = datetime(2024, 3, 4, 8, 15)
SEVERAL_LEADS = [made.muse, made.aecg, made.fhir, made.dicom]
TEXTS = [made.muse, made.aecg, made.fhir, made.movesense, made.wellue]


@pytest.mark.parametrize("write", [*TEXTS, made.dicom, made.workbook])
def test_the_samples_come_back_under_any_name_and_from_gzip(load, write):
    assert_is_the_ecg(load(write(), "ecg"))
    assert_is_the_ecg(load(gzip.compress(write())))


@pytest.mark.parametrize("write", SEVERAL_LEADS)
def test_lead_ii_and_the_time_come_along(load, write):
    recording = load(write())
    np.testing.assert_allclose(recording.lead_ii.samples_mv, 2 * ECG_MV, atol=1e-9)
    assert (recording.lead, recording.lead_ii.lead, recording.recorded_at) == (None, "II", TAKEN_AT)
    assert load(write(), lead="I").lead_ii is None
    assert load(write(), lead="ii").lead == "II"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
@pytest.mark.parametrize("write", TEXTS)
def test_another_encoding_changes_nothing(load, write, encoding):
    assert_is_the_ecg(load(("\r\n" + write().decode("latin-1") + "\r\n").encode(encoding)))


def test_muse_is_checked(load):
    with pytest.raises(InputError, match="checksum of its lead I fails"):
        load(made.muse().replace(b"<LeadID>I</LeadID><LeadDataCRC32>", b"<LeadID>I</LeadID><LeadDataCRC32>-"))
    with pytest.raises(InputError, match="no rhythm strip"):
        load(made.muse(["Median"]))
    assert_is_the_ecg(load(made.muse().replace(b">0.5<", b">0,5<")))


def test_fhir_has_its_period_in_milliseconds_and_marks_for_missing_samples(load):
    observation = made.observation(period=4, parts=1)
    observation["component"][1]["valueSampledData"]["data"] += " E L U 1E1"
    recording = load(json.dumps({"resourceType": "Bundle", "entry": [{"resource": observation}]}))
    assert recording.rate_hz == 250
    np.testing.assert_allclose(recording.samples_mv, [*ECG_MV, np.nan, np.nan, np.nan, 0.01])


def test_two_recordings_in_fhir_are_never_joined(load):
    lines = [json.dumps(made.observation(start=f"2024-03-0{day}T08:15:00")) for day in (4, 5)]
    with pytest.raises(InputError, match="holds 2 recordings"):
        load("\n".join(lines))


@pytest.mark.parametrize(("lead", "calibrated"), [(None, True), ("II", True), ("V5", False)])
def test_our_own_fhir_export_is_read_back(load, monkeypatch, lead, calibrated):
    monkeypatch.setattr(fhir, "_PART_SAMPLES", 90)
    samples = np.r_[ECG_MV, np.nan, ECG_MV]
    recording = Recording(samples, 512.508, calibrated, lead=lead)
    data = export(".json", recording, analyze(recording), replace(About(), taken_at=TAKEN_AT.astimezone()))
    back = load(data)
    np.testing.assert_allclose(back.samples_mv, samples, atol=1e-9)
    assert (back.rate_hz, back.calibrated, back.lead) == (512.508, calibrated, lead)
    assert back.recorded_at == TAKEN_AT.astimezone()
    with pytest.raises(InputError, match="damaged or cut short"):
        load(data.replace(b'.ecg-3"', b'.ecg-99"'))


def test_movesense_has_three_scales_and_loses_packets(load):
    assert_is_the_ecg(load(made.movesense(values=ECG_MV)))
    np.testing.assert_allclose(load(made.movesense("MeasECG")).samples_mv, ECG_MV * 0.38147)
    recording = load(made.movesense(lost=(20, 21)))
    np.testing.assert_allclose(recording.samples_mv, np.r_[ECG_MV[:200], [np.nan] * 20, ECG_MV[220:]])
    assert recording.recorded_at == TAKEN_AT.replace(tzinfo=UTC)


def test_a_wellue_line_may_be_long_and_names_its_lead(load):
    recording = load(f"F-0-01,125,II,405,{made.spaced(np.tile(ECG_UV, 40), ',')},32767,")
    assert (recording.rate_hz, recording.lead) == (125, "II")
    np.testing.assert_allclose(recording.samples_mv, [*np.tile(ECG_UV, 40) / 405, np.nan])


def test_dicom_may_have_implicit_types_but_no_compression(load):
    assert_is_the_ecg(load(made.dicom("1.2.840.10008.1.2")))
    with pytest.raises(InputError, match="is compressed"):
        load(made.dicom("1.2.840.10008.1.2.1.99"))


def test_a_real_dicom_file_is_read_as_pydicom_scales_it(load):
    import pydicom

    path = Path(pydicom.__file__).parent / "data/test_files/waveform_ecg.dcm"
    recording, leads_uv = load(path.read_bytes()), pydicom.dcmread(path).waveform_array(0)
    np.testing.assert_allclose(np.c_[recording.samples_mv, recording.lead_ii.samples_mv], leads_uv[:, :2] / 1000)
    assert recording.rate_hz == 1000


def test_a_sheet_is_read_as_a_csv_is(load):
    remarks = {0: "taken at rest", 2: "250 samples", 700: "moved"}
    rows = [(uv, 2 * uv, None, remarks.get(n)) for n, uv in enumerate(ECG_UV.tolist())]
    data = made.workbook(
        [["About this study"]],
        [["Age", 54], ["Weight", 71], ["Height", 170]],
        [["My ECG"], [], ["Lead I (µV)", "Lead II (µV)"], *rows],
    )
    with pytest.raises(NeedsOption, match="--rate"):
        load(data)
    assert_is_the_ecg(recording := load(data, rate_hz=250))
    assert recording.lead_ii.lead == "II"


def test_a_sheet_may_have_a_counter_and_flags_beside_a_nameless_signal(load):
    rows = [(n, n / 250, 2048 + uv, n // 400) for n, uv in enumerate(ECG_UV.tolist())]
    recording = load(made.workbook([("sample_index", "time_s", "amplitude_12bit", "quality_flag"), *rows]))
    assert (recording.rate_hz, recording.calibrated) == (250, False)
    np.testing.assert_array_equal(recording.samples_mv, 2048 + ECG_UV)


def test_shimmer_names_its_leads_by_their_electrodes(load):
    names = "\t".join(["S_Timestamp_Unix_CAL", *(f"S_ECG_{pair}_24BIT_CAL" for pair in ("LL-RA", "LA-RA", "Vx-RL"))])
    lines = "".join(f"{1.6e12 + 4 * n:.16E}\t{2 * mv}\t{mv}\t{-mv}\t\n" for n, mv in enumerate(ECG_MV))
    recording = load(gzip.compress(f'"sep=\t"\n{names}\t\nms\tmV\tmV\tmV\t\n{lines}'.encode()))
    assert_is_the_ecg(recording)
    np.testing.assert_allclose(recording.lead_ii.samples_mv, 2 * ECG_MV)


def test_a_sheet_may_have_times_of_day_or_a_csv_in_one_column(load):
    rows = [(time(8, 15, n // 250, n % 250 * 4000), mv) for n, mv in enumerate(ECG_MV.tolist())]
    assert_is_the_ecg(load(made.workbook([("time", "mV"), *rows])))
    assert_is_the_ecg(load(made.workbook([["t,mV"], *([f"{n / 250},{mv}"] for n, mv in enumerate(ECG_MV))])))


def test_no_library_is_imported_before_its_format_is_met(tmp_path):
    (tmp_path / "ecg").write_bytes(made.wellue())
    code = "import sys, cardiophase; cardiophase.read(sys.argv[1]); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code, tmp_path / "ecg"], text=True).split()
    assert "numpy" in loaded
    assert not {"pypdf", "pydicom", "openpyxl", "defusedxml", "wfdb"} & set(loaded)

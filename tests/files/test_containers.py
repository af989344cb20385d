"""Folders, zips and gzip."""

import gzip
import json
import os
import tempfile
import zipfile

import numpy as np
import pytest

from cardiophase import InputError, analyze, cli, compress, read, read_all
from cardiophase.exports import About, export
from cardiophase.files import read_upload
from cardiophase.generator import generate
from cardiophase.store import Store
from tests.files import imitations as made
from tests.files.imitations import ECG_UV, zipped
from tests.files.texts import PLAIN, assert_is_the_ecg, rows

PICTURE = b"\x89PNG\r\n\x1a\n" + bytes(50)
MIXED = {
    "ecg_10.csv": PLAIN.encode(),
    "ecg_2.csv.gz": gzip.compress(PLAIN.encode()),
    "old/r.hea": b"r 1 250 1000\nr.dat 16 1000/mV\n",
    "old/r.dat": ECG_UV.astype("<i2").tobytes(),
    "old/r.atr": bytes(40),
    "old/sheet.xlsx": made.workbook(),
    "photo.png": PICTURE,
    "notes.txt": b"Taken at home.",
    "README.md": b"1. Sit down\n2. Rest\n",
    ".DS_Store": bytes(90),
    "__MACOSX/._ecg_10.csv": bytes(90),
}


def health_export(days):
    files = dict.fromkeys(("Export.xml", "export_cda.xml", "workout-routes/route.gpx"), "<a>" * 50)
    for name, day in days.items():
        values = generate(duration_s=12, rate_hz=250, seed=day).samples_mv
        head = f"Recorded Date,2024-03-0{day} 08:15:00 +0100\nSample Rate,250 hertz\nUnit,µV\n\n"
        files[f"electrocardiograms/{name}"] = head + rows("{uv:.1f}", values, values).replace(".", ",")
    return zipped({f"apple_health_export/{name}": content for name, content in files.items()})


@pytest.fixture(params=["folder", "zip"])
def holding(request, tmp_path):
    def holding(files):
        if request.param == "zip":
            (tmp_path / "all").write_bytes(zipped(files))
        for name, content in files.items() if request.param == "folder" else ():
            (tmp_path / "all" / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / "all" / name).write_bytes(content)
        return tmp_path / "all"

    return holding


def test_each_recording_is_read_once_and_nothing_is_written(holding, monkeypatch):
    path = holding(MIXED)
    monkeypatch.setattr(tempfile, "tempdir", str(path / "missing"))
    found = dict(read_all(path))
    assert list(found) == [f"{path}/{name}" for name in ("ecg_2.csv.gz", "ecg_10.csv", "old/r.hea", "old/sheet.xlsx")]
    for name, recording in found.items():
        assert_is_the_ecg(recording)
        assert_is_the_ecg(read(name))
    with pytest.raises(InputError, match=r"several recordings; name one, such as .*ecg_2\.csv\.gz"):
        read(path)


def test_the_only_recording_needs_no_name(holding):
    assert_is_the_ecg(read(holding({"a.png": PICTURE, "b.csv": PLAIN.encode()})))
    assert_is_the_ecg(read_upload(zipped({"../../b.csv": PLAIN})))


def test_a_damaged_recording_is_not_passed_over(holding):
    path, errors = holding({"a.xml": made.muse()[:-50], "b.csv": PLAIN.encode()}), []
    with pytest.raises(InputError, match=r"all/a\.xml: this GE MUSE file is damaged"):
        list(read_all(path))
    assert (len(list(read_all(path, on_error=errors.append))), len(errors)) == (1, 1)


def test_the_command_gives_a_result_each_and_names_the_rest(holding, capsys):
    path = holding(MIXED)
    assert cli.main(["analyze", str(path), "--json"]) == 0
    out, err = capsys.readouterr()
    assert [json.loads(line)["file"] for line in out.splitlines()] == [name for name, _ in read_all(path)]
    assert err == f"{path}: passed over what is no recording: notes.txt, photo.png\n"


def test_holding_no_recording_is_an_error_of_one_line(holding, capsys):
    path = holding({"a.png": PICTURE, "b.png": PICTURE})
    assert cli.main(["analyze", str(path)]) == 1
    assert capsys.readouterr() == (
        "",
        f"cardiophase: {path}: it holds no recording that can be read, only a.png, b.png\n",
    )
    with pytest.raises(InputError, match="all: it holds no recording"):
        read(path)


def test_a_health_export_is_imported_once_under_its_own_dates(tmp_path, capsys):
    (tmp_path / "export.zip").write_bytes(health_export({"a.csv": 5, "b.csv": 4}))
    for _ in range(2):
        assert cli.main(["import", str(tmp_path / "export.zip"), "--person", "Ann", "--data-dir", str(tmp_path)]) == 0
    assert sorted((test.origin, test.local_time.day) for test in Store(tmp_path).tests()) == [
        ("a.csv", 5),
        ("b.csv", 4),
    ]
    assert "passed over" not in capsys.readouterr().err


def test_a_folder_may_hold_zips_pipes_and_a_link_to_itself(tmp_path):
    (tmp_path / "a.zip").write_bytes(zipped({"1.csv": PLAIN, "2.csv": PLAIN}))
    (tmp_path / "loop").symlink_to(tmp_path)
    os.mkfifo(tmp_path / "pipe.csv")
    assert [name for name, _ in read_all(tmp_path)] == [f"{tmp_path}/a.zip/{n}.csv" for n in (1, 2)]


def test_binary_formats_are_read_from_memory(load):
    recording = load(PLAIN)
    for data in (compress(recording, prdn=0), export(".edf", recording, analyze(recording), About())):
        np.testing.assert_allclose(load(zipped({"ecg": data})).samples_mv, recording.samples_mv, atol=1e-4)


@pytest.mark.filterwarnings("ignore:The inplace keyword")
@pytest.mark.parametrize("kind", ["16", "212", "80", "32", "516"])
def test_wfdb_in_a_zip_equals_wfdb_on_disk(tmp_path, load, kind):
    import wfdb

    signals = np.c_[ECG_UV, -ECG_UV, ECG_UV // 2][:999] / 1000
    signals[100:105, 0] = np.nan
    wfdb.wrsamp("r", 250, ["mV"] * 3, ["II", "V5", "I"], p_signal=signals, fmt=[kind] * 3, write_dir=str(tmp_path))
    on_disk = read(tmp_path / "r.hea")
    packed = load(zipped({path.name: path.read_bytes() for path in tmp_path.iterdir()}))
    np.testing.assert_allclose(packed.samples_mv, on_disk.samples_mv, atol=1e-9)
    np.testing.assert_allclose(packed.lead_ii.samples_mv, on_disk.lead_ii.samples_mv, atol=1e-9)


def locked(data):
    at = data.index(b"PK\x01\x02") + 8
    return data[:at] + b"\x01" + data[at + 1 :]


REFUSALS = {
    "archive inside another": zipped({"a.zip": zipped({"a.csv": PLAIN})}),
    "unpack the outer one": gzip.compress(gzip.compress(PLAIN.encode())),
    "locked with a password": locked(zipped({"a.csv": PLAIN})),
    "other than Deflate": zipped({"a.csv": PLAIN}, zipfile.ZIP_BZIP2),
    "this zip file is damaged": zipped({"a.csv": PLAIN})[:-30],
    "this gzip file is damaged": gzip.compress(PLAIN.encode())[:-30],
    "it holds no recording": health_export({}),
    r"missing: r\.dat": zipped({"r.hea": MIXED["old/r.hea"]}),
    "not read inside a zip": zipped({"r.hea": "r 1 250\nr.dat 310\n"}),
    "checksum": zipped({"r.hea": "r 1 250\nr.dat 16 1000 16 0 0 7\n", "r.dat": MIXED["old/r.dat"]}),
}


@pytest.mark.parametrize("cause", REFUSALS)
def test_a_refusal_names_the_cause(load, cause):
    with pytest.raises(InputError, match=cause):
        load(REFUSALS[cause])

"""Files in the layouts of real exports. All but one hold the same 20 s of sinus rhythm."""

import pytest

from cardiophase import analyze
from cardiophase.files import NeedsOption, read, read_all

LAYOUTS = {  # the rate, and whether the gain is known
    "watch-en.csv": (512.508, True),
    "watch-de.csv": (512.508, True),
    "strap-130hz.txt": (130, True),
    "opensignals.txt": (1000, False),
    "logger-volts.txt": (pytest.approx(150, abs=3), False),
    "serial-250hz.log": (250, False),
    "handheld.atc": (300, True),
}


@pytest.fixture(scope="module")
def folder(recordings):
    folder = recordings.parent / "files"
    return folder if folder.is_dir() else pytest.skip("no folder `files` beside the real recordings")


def screened(recording):
    return analyze(recording.samples_mv, recording.rate_hz, calibrated=recording.calibrated)


def test_no_file_is_left_out(folder):
    assert {path.name for path in folder.iterdir()} == {*LAYOUTS, "hum-only.csv", "README.md"}


@pytest.mark.parametrize("name", LAYOUTS)
def test_every_layout_gives_sinus_rhythm_at_68(folder, name):
    recording = read(folder / name, rate_hz=250 if name.startswith("serial") else None)
    assert (recording.rate_hz, recording.calibrated, recording.lead) == (*LAYOUTS[name], None)
    assert recording.duration_s == pytest.approx(20, abs=0.3)
    result = screened(recording)
    assert (result.rhythm, result.heart_rate_bpm) == ("sinus", pytest.approx(68, abs=1))
    if recording.calibrated:
        assert result.t_mv == pytest.approx(screened(read(folder / "handheld.atc")).t_mv, rel=0.1)


def test_a_serial_log_asks_for_its_rate(folder):
    with pytest.raises(NeedsOption, match="--rate"):
        read(folder / "serial-250hz.log")


def test_hum_alone_is_a_retry_with_the_reason(folder):
    result = screened(read(folder / "hum-only.csv"))
    assert (result.light, result.reasons[0].code) == ("retry", "mains_hum")


NEW_LAYOUTS = {  # the rate, and the samples with their gaps
    "aecg.xml": (500, 10_000),
    "handheld-report.pdf": (300, 6000),
    "health-export.zip": (512, 10_240),
    "healthkit-fhir.json": (512, 10_240),
    "movesense.json": (200, 4000),
    "muse.xml": (500, 10_000),
    "shimmer.csv.gz": (512, 10_240),
    "short-column.csv": (200, 4000),
    "strap-lost-packets.csv": (130, 3869),
    "strap-packet-stamps.csv": (130, 2600),
    "strap-phone-clock.csv": (130, 3869),
    "strap-sheet.xlsx": (130, 2600),
    "strap-step-back.csv": (130, 3869),
    "watch-report.pdf": (512, 10_240),
    "wellue.txt": (125, 2500),
    "wfdb-headers": (300, 9000),
}


@pytest.mark.parametrize("name", NEW_LAYOUTS)
def test_the_same_heart_in_other_makers_formats(recordings, name):
    if not (path := recordings.parent / "new-files" / name).exists():
        pytest.skip("no folder `new-files` beside the real recordings")
    options = {"rate_hz": 200, "lead": "ecg"} if name == "short-column.csv" else {}
    for _, recording in read_all(path, **options):
        assert (recording.rate_hz, len(recording.samples_mv)) == pytest.approx(NEW_LAYOUTS[name], abs=0.01)
        result = analyze(recording)
        assert (result.light, result.heart_rate_bpm) == ("green", pytest.approx(68, abs=1))

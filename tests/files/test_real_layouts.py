"""Files in the layouts of real exports. All but one hold the same 20 s of sinus rhythm."""

import pytest

from cardiophase import analyze
from cardiophase.files import NeedsOption, read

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

"""Files that hold leads I and II."""

import io
import json
import struct

import edfio
import numpy as np
import pytest

from cardiophase.cli import main
from cardiophase.files import read
from cardiophase.generator import PEOPLE, generate
from tests.files.test_binary import atc, block

RATE_HZ = 250
PERSON = PEOPLE["inferior-change"]
MV = {
    lead: generate(PERSON.heart, PERSON.noise, duration_s=12, rate_hz=RATE_HZ, lead=lead).samples_mv.round(3)
    for lead in ("II", "I")
}
COUNTS = {lead: np.rint(1000 * samples).astype("<i2") for lead, samples in MV.items()}


def csv(folder, names="II (mV),I (mV)"):
    rows = np.c_[np.arange(12 * RATE_HZ) / RATE_HZ, *MV.values()]
    np.savetxt(folder / "r.csv", rows, "%.3f", ",", header=f"time (s),{names}", comments="")
    return folder / "r.csv"


def edf(folder):
    signals = [edfio.EdfSignal(MV[lead], RATE_HZ, label=f"ECG {lead}", physical_dimension="mV") for lead in MV]
    edfio.Edf(signals).write(file := io.BytesIO())
    (folder / "r.edf").write_bytes(file.getvalue())
    return folder / "r.edf"


def kardia(folder):
    leads = block(b"ecg ", COUNTS["I"].tobytes()), block(b"ecg2", COUNTS["II"].tobytes())
    (folder / "r.atc").write_bytes(atc(block(b"fmt ", struct.pack("<BHHBH", 1, RATE_HZ, 1000, 0, 0)), *leads))
    return folder / "r.atc"


def wfdb(folder, checksum_of_ii=0):
    signals = f"r.dat 16 1000/mV 16 0 0 {checksum_of_ii} 0 ii\nr.dat 16 1000/mV 16 0 0 0 0 i\n"
    (folder / "r.hea").write_text(f"r 2 {RATE_HZ} {12 * RATE_HZ}\n{signals}")
    (folder / "r.dat").write_bytes(np.c_[*COUNTS.values()].tobytes())
    return folder / "r.hea"


@pytest.mark.parametrize("write", [csv, edf, kardia, wfdb])
def test_lead_i_brings_lead_ii_unless_one_lead_is_asked_for(tmp_path, write):
    recording = read(path := write(tmp_path))
    assert (recording.lead, recording.lead_ii.lead, recording.lead_ii.calibrated) == (None, "II", True)
    np.testing.assert_allclose([recording.lead_ii.samples_mv, recording.samples_mv], list(MV.values()), atol=1e-3)
    assert [read(path, lead=lead).lead_ii for lead in MV] == [None, None]


def test_another_lead_or_a_damaged_one_is_left_out(tmp_path):
    for path in (csv(tmp_path, "III (mV),I (mV)"), wfdb(tmp_path, checksum_of_ii=1)):
        recording = read(path)
        assert recording.lead_ii is None
        np.testing.assert_allclose(recording.samples_mv, MV["I"], atol=1e-3)


@pytest.mark.parametrize(("options", "light"), [([], "yellow"), (["--lead", "I"], "green")])
def test_the_command_uses_both(tmp_path, capsys, options, light):
    assert main(["analyze", str(kardia(tmp_path)), "--json", *options]) == 0
    assert json.loads(capsys.readouterr().out)["light"] == light

"""Both leads are one test in the store, the record and the exports."""

import json
import sqlite3
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from cardiophase import analyze, compress, decompress, read
from cardiophase.cli import main
from cardiophase.compression.diagnosis import changes
from cardiophase.core.errors import InputError
from cardiophase.exports import About, export
from cardiophase.store import Store
from cardiophase.store.damage import damaged_rows
from cardiophase_sync import codec
from tests.support.hearts import two_leads
from tests.support.pdf import pages

BOTH = two_leads()
RESULT = analyze(BOTH)


def assert_same(found, wanted, atol=0.0):
    assert (found.rate_hz, found.calibrated, found.highpass_hz) == (
        wanted.rate_hz,
        wanted.calibrated,
        wanted.highpass_hz,
    )
    np.testing.assert_allclose(found.samples_mv, wanted.samples_mv, rtol=0, atol=atol)


def test_the_store_keeps_both_and_a_damaged_second_lead_costs_no_first(data_dir):
    store = Store(data_dir)
    test_id = store.add(BOTH, RESULT, source="sensor", origin="olimex")
    assert_same(store.recording(test_id).lead_ii, BOTH.lead_ii)
    assert damaged_rows(store) == []
    with closing(sqlite3.connect(store.path)) as connection, connection:
        connection.execute("UPDATE samples SET lead_ii = substr(lead_ii, 1, 100)")
    assert_same(store.recording(test_id), BOTH)
    assert damaged_rows(store) == [f"the second lead of test {test_id} is damaged"]


def test_the_default_record_keeps_what_lead_ii_found():
    record = compress(BOTH)
    assert RESULT.found_by_lead_ii
    assert changes(RESULT, analyze(decompress(record))) == []
    assert [decompress(record, lead=lead).duration_s for lead in ("I", "II")] == [15, 12.5]
    assert decompress(codec.split(record)[0]).lead_ii is None


def test_every_cut_or_changed_pair_is_refused():
    record = compress(BOTH, prdn=20)
    for at in range(len(record)):
        for bad in (record[:at], record[:at] + bytes([record[at] ^ 1]) + record[at + 1 :]):
            with pytest.raises(InputError):
                decompress(bad)
    with pytest.raises(InputError, match="within a pair"):
        decompress(codec.join(record, record))


@pytest.mark.parametrize(("extension", "atol"), [(".cph", 0), (".edf", 1e-3)])
@pytest.mark.parametrize("longer", ["I", "II"])
def test_an_export_reads_back_with_each_leads_own_length_and_gaps(tmp_path, extension, atol, longer):
    test = BOTH if longer == "I" else replace(BOTH, samples_mv=BOTH.samples_mv[:2600])
    (path := tmp_path / f"test{extension}").write_bytes(export(extension, test, RESULT, About()))
    assert_same(read(path), test, atol)
    assert_same(read(path).lead_ii, test.lead_ii, atol)


def test_the_commands_keep_both(tmp_path, capsys):
    (edf := tmp_path / "test.edf").write_bytes(export(".edf", BOTH, RESULT, About()))
    record, second = tmp_path / "test.cph", tmp_path / "second.csv"
    assert (
        main(["compress", str(edf), str(record)]) == main(["decompress", str(record), str(second), "--lead", "II"]) == 0
    )
    assert analyze(read(record)).found_by_lead_ii == RESULT.found_by_lead_ii
    assert (read(second).lead, read(second).duration_s) == ("II", 12.5)
    assert main(["decompress", str(record), str(second), "--lead", "I", "--lead", "II"]) == 1
    assert "one by one" in capsys.readouterr().err


def test_fhir_has_a_component_for_each_lead():
    entries = json.loads(export(".json", BOTH, RESULT, About(id="1")))["entry"]
    [wave] = (entry["resource"] for entry in entries if entry["resource"]["id"] == "1.ecg")
    assert [each["code"]["coding"][0]["code"] for each in wave["component"]] == ["131329", "131330"]
    sampled = wave["component"][1]["valueSampledData"]
    values = np.array([np.nan if it == "E" else int(it) * sampled["factor"] for it in sampled["data"].split()])
    np.testing.assert_allclose(values, BOTH.lead_ii.samples_mv, atol=1e-3)
    assert "recorded after lead I" in json.dumps(wave["note"])


def test_the_report_draws_lead_ii_and_the_csv_says_where_it_is():
    text = " ".join(pages(export(".pdf", BOTH, RESULT.to_dict(), About())))
    assert all(words in text for words in ("Lead I ·", "Lead II ·", "recorded after lead I"))
    assert b"Lead II is in the EDF+" in export(".csv", BOTH, RESULT, About())


def test_the_summary_shows_the_lead_that_has_the_finding(data_dir, tmp_path):
    store = Store(data_dir)
    store.add(BOTH, RESULT, source="sensor", origin="olimex", person=store.person("Ann").id)
    assert main(["summary", str(tmp_path / "ann.pdf"), "--person", "Ann"]) == 0
    assert "Lead II ·" in " ".join(pages((tmp_path / "ann.pdf").read_bytes()))


def test_the_samples_are_exported_though_the_result_is_damaged():
    assert export(".csv", BOTH, {"light": 7}, About()) == export(".csv", BOTH, RESULT, About())

"""A test of two leads, from a recorder's store to the clinic's downloads."""

import io
import zipfile

import numpy as np
import pytest

from cardiophase import analyze, decompress
from cardiophase_clinic.database import tables
from tests.support.hearts import two_leads


@pytest.mark.parametrize("fits", [True, False])
async def test_both_leads_arrive_and_so_does_their_original(site, monkeypatch, fits):
    both = two_leads()
    site.hall.consent(1)
    site.hall.store.add(both, analyze(both), source="sensor", origin="olimex", person=site.hall.person(1).id)
    await site.hall.sync()
    [test] = site.practice.rows(tables.tests)
    drawn = site.admin.get(f"/tests/{test.id}/drawings").json()
    assert (drawn["result"]["lead_ii"]["found"], bool(drawn["lead_ii_strip"])) == (["changed_in_two_leads"], True)
    if not fits:
        monkeypatch.setattr("cardiophase_sync.delivery.payloads._MAX_LEAD_II_BYTES", 100)
    site.does(f"/tests/{test.id}/original")
    await site.hall.sync()
    held = decompress(site.admin.get(f"/tests/{test.id}/download/cph").content)
    assert np.array_equal(held.samples_mv, both.samples_mv)
    assert np.array_equal(held.lead_ii.samples_mv, both.lead_ii.samples_mv, equal_nan=True) == fits
    with zipfile.ZipFile(io.BytesIO(site.does(f"/people/{test.person_id}/export").content)) as archive:
        assert f"tests/{test.id}/samples-lead-ii.csv" in archive.namelist()

from datetime import datetime

import numpy as np
import pytest

from cardiophase import InputError, Recording, analyze
from cardiophase.exports import About, export
from cardiophase.generator import generate
from tests.files.imitations import WATCH_MV, WATCH_TEXT, report, watch_report

KARDIA_MV = generate(duration_s=12, rate_hz=300).samples_mv + np.linspace(0, 0.5, 3600)
KARDIA_TEXT = "Recorded:\nMonday, 4 March 2024 08:15:30\nEnhanced Filter, Mains filter: 50Hz Scale: 25mm/s, 10mm/mV"
KARDIA_ROWS = [KARDIA_MV[start : start + 601] for start in range(0, 3600, 600)]


def assert_same_shape(recording, expected_mv, tolerance_mv=0.001):
    np.testing.assert_allclose(recording.samples_mv, expected_mv - np.median(expected_mv), atol=tolerance_mv)


def notes(recording):
    return {note.code for note in analyze(recording).notes}


@pytest.mark.parametrize("in_form", [False, True])
def test_a_watch_report_gives_every_sample_its_time_and_two_notes(load, in_form):
    recording = load(watch_report(in_form=in_form))
    assert_same_shape(recording, WATCH_MV, 0.02)
    assert (recording.rate_hz, recording.calibrated) == (512, True)
    assert recording.recorded_at == datetime(2024, 3, 4, 20, 15)
    assert notes(recording) == {"filtered_by_maker", "cut_flat"}


@pytest.mark.parametrize("pages", [[[], KARDIA_ROWS], [KARDIA_ROWS[:4], KARDIA_ROWS[4:]], [[], np.split(KARDIA_MV, 4)]])
def test_kardias_rows_join_without_a_step_over_pages(load, pages):
    recording = load(report(pages, 300, KARDIA_TEXT))
    assert_same_shape(recording, KARDIA_MV, 0.001 if len(pages[1][0]) % 2 else 0.03)
    assert (recording.rate_hz, recording.recorded_at) == (300, datetime(2024, 3, 4, 8, 15, 30))
    assert notes(recording) == {"filtered_by_maker"}


def test_the_gain_is_the_one_on_the_page_and_never_a_guess(load):
    assert_same_shape(load(report([KARDIA_ROWS], 300, "25 mm/s, 5 mm/mV", mm_per_mv=5)), KARDIA_MV)
    assert not load(report([KARDIA_ROWS], 300, "")).calibrated


def test_six_leads_are_not_read_one_after_another(load):
    def limb_leads(one):
        two = 1.5 * one + 0.2 * np.abs(one)
        return [one, two, two - one, -(one + two) / 2, one - two / 2, two - one / 2]

    recording = load(report(list(map(limb_leads, KARDIA_ROWS)), 300, KARDIA_TEXT))
    assert_same_shape(recording, KARDIA_MV)
    assert_same_shape(recording.lead_ii, limb_leads(KARDIA_MV)[1])


REFUSALS = {
    "no ECG is drawn as lines": lambda: report([[]], 512, WATCH_TEXT),
    "as their apps save it": lambda: watch_report(scale=0.94),
    "locked with a password": lambda: watch_report(encrypt="secret"),
    "holds 2 recordings": lambda: report([[WATCH_MV], [WATCH_MV]], 512, WATCH_TEXT),
    "which row is which": lambda: report([KARDIA_ROWS[:3]], 300, "aVR aVL aVF"),
    "over 50 pages": lambda: report([[]] * 51, 300, ""),
    "damaged or cut short": lambda: watch_report()[:9000],
}


@pytest.mark.parametrize("cause", REFUSALS)
def test_a_refusal_names_the_cause(load, cause):
    with pytest.raises(InputError, match=cause):
        load(REFUSALS[cause]())


def test_our_own_report_is_not_taken_for_a_devices(load):
    recording = Recording(KARDIA_MV, 300)
    with pytest.raises(InputError, match="report by Cardiophase"):
        load(export(".pdf", recording, analyze(recording), About()))

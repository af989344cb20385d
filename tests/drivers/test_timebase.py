import numpy as np
import pytest

from cardiophase_drivers.blocks import BlockMaker
from cardiophase_drivers.errors import SensorError
from cardiophase_drivers.protocols import ad8232, olimex
from cardiophase_drivers.protocols.base import LEAD_OFF
from cardiophase_drivers.settings import SensorSettings
from cardiophase_drivers.timebase import Timebase


def arrivals(rate_hz, duration_s=10, every_s=0.04):
    times_s = np.arange(every_s, duration_s, every_s)
    counts = np.diff(np.floor(times_s * rate_hz), prepend=0).astype(int)
    return list(zip(times_s + np.random.default_rng(0).uniform(0, 0.01, len(times_s)), counts, strict=True))


def after(batches, stated_hz=None, *, physical=True, protocol=olimex):
    timebase = Timebase(protocol.stream(0), stated_hz, physical=physical)
    return timebase, sum(timebase.observe(*batch) for batch in batches)


def test_a_clock_within_tolerance_keeps_its_stated_rate():
    timebase, missing = after(arrivals(251))
    assert (timebase.rate_hz, timebase.warning, missing) == (250, None, 0)


@pytest.mark.parametrize(("stated_hz", "true_hz"), [(256, 250), (250, 125), (125, 250), (250, 275)])
def test_a_real_sensor_is_taken_at_its_measured_rate_with_a_warning(stated_hz, true_hz):
    timebase, _ = after(arrivals(true_hz), stated_hz)
    assert timebase.rate_hz == pytest.approx(true_hz, rel=0.003)
    assert f"sends {true_hz} samples a second, not the {stated_hz}" in timebase.warning


@pytest.mark.parametrize("pace", [0.9, 3, 10, 100])
def test_a_pseudo_terminal_played_at_another_pace_keeps_its_stated_rate(pace):
    timebase, missing = after(arrivals(125 * pace), 125, physical=False)
    assert (timebase.rate_hz, missing) == (125, 0)
    assert "The set rate is used" in timebase.warning


def test_a_pseudo_terminal_at_the_rate_of_other_firmware_is_believed():
    assert after(arrivals(125), physical=False)[0].rate_hz == 125


@pytest.mark.parametrize("physical", [False, True])
@pytest.mark.parametrize("protocol", [olimex, ad8232])
def test_bursts_are_neither_a_gap_nor_a_wrong_rate(physical, protocol):
    timebase, missing = after(arrivals(125, 30, every_s=2), 125, physical=physical, protocol=protocol)
    assert (timebase.rate_hz, timebase.warning, missing) == (125, None, 0)


@pytest.mark.parametrize(("protocol", "unmarked"), [(ad8232, 600), (olimex, 512)])
def test_a_stall_becomes_a_gap_as_far_as_no_counter_shows_it(protocol, unmarked):
    batches = [batch for batch in arrivals(250, 20) if not 10.02 < batch[0] < 12.42]
    timebase, missing = after(batches, 250, protocol=protocol)
    assert missing == pytest.approx(unmarked, abs=3)
    assert (timebase.rate_hz, timebase.warning) == (250, None)


def test_a_rate_too_low_to_analyse_is_refused():
    with pytest.raises(SensorError, match="sends 60 samples a second"):
        after(arrivals(60))


def test_a_sensor_with_no_clock_is_held_back_until_it_is_measured_and_loses_nothing():
    maker = BlockMaker("ad8232", ad8232.stream(0), SensorSettings(), physical=True)
    assert all(maker.add([LEAD_OFF] * count, now_s).off.all() for now_s, count in arrivals(320))
    touched = arrivals(940)
    blocks = [block for now_s, count in touched if (block := maker.add([600] * count, 10 + now_s))]
    assert sum(len(block.samples_mv) for block in blocks) == sum(count for _, count in touched)
    assert all(block.signal.rate_hz == pytest.approx(940, rel=0.005) for block in blocks)
    assert blocks[-1].signal.rate_warning is None


def test_a_rate_that_could_not_be_measured_is_not_guessed_silently():
    maker = BlockMaker("ad8232", ad8232.stream(0), SensorSettings(), physical=False)
    assert maker.add([600] * 5000, 0.0) is None
    assert "192 samples a second is assumed" in maker.finish().signal.rate_warning


def test_gain_polarity_and_high_pass_come_from_the_settings():
    def block(**settings):
        return BlockMaker("olimex", olimex.stream(0), SensorSettings(**settings), physical=True).add([612, 1023, 0], 0)

    told, plain = block(uv_per_count=2, invert=True, highpass_hz=0.16), block()
    assert told.samples_mv[0] == pytest.approx(-0.2)
    assert told.off.tolist() == [False, True, True]
    assert (told.signal.calibrated, told.signal.highpass_hz) == (True, 0.16)
    assert (plain.signal.calibrated, plain.signal.highpass_hz) == (False, None)

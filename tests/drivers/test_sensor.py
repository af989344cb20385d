"""The real links and decoders, on the simulated USB device and on pseudo-terminals."""

import asyncio
import os
import tty
from contextlib import aclosing

import numpy as np
import pytest

from cardiophase_drivers import identify, sensor
from cardiophase_drivers.protocols import chords
from cardiophase_drivers.sensor import Absent, Sensor
from cardiophase_drivers.settings import SensorSettings
from cardiophase_drivers.simulator import Ad8232Board, ChordsBoard, Converter, OlimexBoard, Playback, SimulatedUsb
from tests.drivers.events import RAMP_MV, everything, is_absent, is_block, microvolts, until
from tests.drivers.wire import olimex_frame

same = np.testing.assert_array_equal


def plugged(kind, samples_mv=RAMP_MV, *, rate_hz=250, speed=50, **options):
    return SimulatedUsb(kind(Playback(samples_mv, rate_hz), Converter(rate_hz, 1), **options), speed=speed)


def endless(kind=OlimexBoard, **options):
    return plugged(kind, np.tile(RAMP_MV, 300), **options)


def on(usb, name="olimex", *, clock=None, reconnect=False, **settings):
    return Sensor(SensorSettings(name, uv_per_count=1, **settings), backend=usb, clock=clock, reconnect=reconnect)


@pytest.mark.parametrize("board", chords.BOARDS)
async def test_every_chords_board_is_recognised_and_left_in_peace_while_it_streams(board):
    usb = plugged(ChordsBoard, name=board, speed=500)
    events = await everything(on(usb, "chords"))
    same(microvolts(events), np.rint(1000 * RAMP_MV))
    assert events[0].signal.rate_hz == chords.BOARDS[board].rate_hz
    assert usb.written == [b"WHORU\n", b"START\n"]


async def test_a_slow_2024_chords_sketch_is_found_at_the_second_baud():
    usb = plugged(ChordsBoard, RAMP_MV[:50], name="UNO-R3", baud=115200, command_delay_s=1.0, speed=1)
    same(microvolts(await everything(on(usb, "chords"))), np.rint(1000 * RAMP_MV[:50]))


@pytest.mark.parametrize(
    ("kind", "baud", "name"),
    [(OlimexBoard, 115200, "olimex"), (Ad8232Board, 9600, "ad8232")],
)
async def test_an_unnamed_sensor_is_identified_at_its_baud(kind, baud, name, monkeypatch):
    monkeypatch.setattr(identify, "LISTEN_S", 0.4)
    usb = endless(kind, baud=baud)
    async with aclosing(on(usb, None, reconnect=True).events()) as events:
        assert (await until(events, is_block)).signal.sensor == name


async def test_the_wrong_sensor_is_reported_with_the_bauds_tried(monkeypatch):
    monkeypatch.setattr(identify, "LISTEN_S", 0.1)
    assert await everything(on(endless(Ad8232Board))) == [
        Absent("no olimex sensor answers on USB 2341:0043 at 57600 or 115200 baud")
    ]


async def test_closing_stops_the_board_and_gives_it_back_to_the_kernel():
    usb = endless(ChordsBoard)
    async with aclosing(on(usb, "chords").events()) as events:
        await until(events, is_block)
        assert (usb.claimed, usb.kernel_bound, usb.dtr, usb.baud) == ({0, 1}, set(), True, 230400)
    assert (usb.claimed, usb.kernel_bound, usb.dtr, usb.written[-1]) == (set(), {0, 1}, False, b"STOP\n")


async def test_a_device_that_another_program_holds_is_reported():
    usb = endless()
    usb.claimed.add(1)
    assert await everything(on(usb)) == [Absent("the sensor on USB 2341:0043 is in use by another program")]
    assert usb.kernel_bound == {0, 1}


async def test_dropped_bytes_become_a_gap_in_the_right_place():
    usb = endless(speed=20)
    async with aclosing(on(usb).events()) as events:
        seen = [await anext(events)]
        usb.drop(17 * 40 + 3)
        await until(events, lambda event: seen.append(event) or np.isnan(event.samples_mv).any())
    got = microvolts(seen)
    assert np.isnan(got).sum() == 41
    same(got, np.where(np.isnan(got), np.nan, np.arange(len(got)) % 800 - 400))


async def test_it_waits_for_a_missing_sensor_and_survives_replugging_and_a_stall(monkeypatch):
    monkeypatch.setattr(sensor, "STALL_S", 0.3)
    monkeypatch.setattr(sensor, "RETRY_S", 0.05)
    usb = endless()
    usb.unplug()
    async with aclosing(on(usb, reconnect=True).events()) as events:
        assert await anext(events) == Absent("no sensor is plugged in")
        usb.plug()
        await until(events, is_block)
        usb.unplug()
        assert "unplugged" in (await until(events, is_absent)).reason
        usb.plug()
        await until(events, is_block)
        usb.stall(1e6)
        assert "stopped sending" in (await until(events, is_absent)).reason
        usb.stall(0)
        await until(events, is_block)


async def test_a_wrong_clock_is_noticed():
    usb = endless(rate_hz=275, speed=4)
    async with aclosing(on(usb, clock=usb.clock).events()) as events:
        block = await until(events, lambda event: event.signal.rate_warning)
    assert block.signal.rate_hz == pytest.approx(275, rel=0.03)


async def test_a_wrong_gain_and_clock_can_be_simulated():
    board = OlimexBoard(Playback(np.arange(101) / 1000, 100), Converter(rate_hz=200, uv_per_count=0.5))
    same(microvolts(await everything(on(SimulatedUsb(board, speed=50)))), range(201))


async def test_a_pseudo_terminal_loses_nothing_written_before_it_opens_or_in_one_burst():
    master, slave = os.openpty()
    tty.setraw(slave)
    data = b"".join(olimex_frame(i, 112 + i % 800) for i in range(20_000))
    os.write(master, data[:1700])
    seen = []
    with os.fdopen(master, "wb") as wire, os.fdopen(slave, "rb"):
        writing = asyncio.create_task(asyncio.to_thread(lambda: (wire.write(data[1700:]), wire.flush())))
        async with aclosing(on(None, port=os.ttyname(slave)).events()) as events:
            await until(events, lambda event: seen.append(event) or len(microvolts(seen)) >= 20_000)
            await writing
            wire.close()
            assert "unplugged" in (await anext(events)).reason
    same(microvolts(seen), np.arange(20_000) % 800 - 400)


@pytest.mark.parametrize(("name", "cause"), [("missing", "no such port"), ("file", "not a working serial port")])
async def test_a_bad_port_is_named(tmp_path, name, cause):
    (tmp_path / "file").touch()
    [absent] = await everything(on(None, port=str(tmp_path / name)))
    assert str(tmp_path / name) in absent.reason
    assert cause in absent.reason

"""`cardiophase run` on bytes from a program that only streams, and ignores every command."""

import json
import os
import subprocess
import sys
import tty

import numpy as np
import pytest

from cardiophase import analyze
from cardiophase.generator import PEOPLE, Heart, generate
from cardiophase.store import Store
from tests.drivers import wire

SENSORS = {
    "protocentral": (128, 0.5, lambda _, mv: wire.healthypi_frame(round(mv / 0.00009537))),
    "ad8232": (500, 0.5, lambda number, mv: wire.timed_ad8232_frame(number, round(mv * 256) + 512)),
    "bitalino": (1000, 0.5, lambda number, mv: wire.bitalino_frame(number, round((mv / 3 + 0.5) * 1024))),
    "cyton": (250, 0, lambda number, mv: wire.cyton_frame(number, round((mv + 30) * 44739))),  # with a usual offset
}


@pytest.mark.parametrize("name", SENSORS)
def test_a_stream_on_a_pseudo_terminal_gives_a_result_at_the_right_scale(name, data_dir):
    rate_hz, highpass_hz, frame = SENSORS[name]
    samples_mv = generate(Heart(rate_bpm=72), PEOPLE["normal"].noise, duration_s=18, rate_hz=rate_hz).samples_mv
    master, slave = os.openpty()
    tty.setraw(slave)
    options = ["--sensor", name, "--port", os.ttyname(slave), "--duration", "12", "--http-port", "0"]
    command = [sys.executable, "-m", "cardiophase", "run", *options, "--once", "--json"]
    with os.fdopen(slave, "rb"), os.fdopen(master, "wb") as port, subprocess.Popen(command, stdout=-1) as process:
        try:
            port.write(b"".join(frame(number, mv) for number, mv in enumerate(samples_mv.tolist())))
            port.flush()
            result = json.loads(process.communicate(timeout=120)[0])
        finally:
            process.kill()
    stored = Store(data_dir).recording(result["id"])
    assert (stored.rate_hz, stored.calibrated, stored.highpass_hz) == (rate_hz, name != "ad8232", highpass_hz)
    assert np.ptp(stored.samples_mv) == pytest.approx(np.ptp(samples_mv[: 12 * rate_hz]), rel=0.01)
    assert result["heart_rate_bpm"] == pytest.approx(72, abs=2)
    direct = analyze(samples_mv, rate_hz, calibrated=stored.calibrated, highpass_hz=highpass_hz)
    assert result["t_mv"] == pytest.approx(direct.t_mv, abs=0.03)

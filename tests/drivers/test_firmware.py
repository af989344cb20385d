"""The AD8232 sketch, compiled for this computer against a fake Arduino, and read by the real decoder."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

from cardiophase_drivers.protocols import ad8232
from cardiophase_drivers.protocols.base import LEAD_OFF, LOST

FAKE = Path(__file__).parent / "arduino"
SKETCH = Path(__file__).parents[2] / "firmware" / "ad8232" / "ad8232.ino"


def test_the_sketch_keeps_its_rate_and_shows_lead_off_and_what_a_blocked_link_lost(tmp_path):
    compiler = shutil.which("c++") or pytest.skip("no C++ compiler is installed")
    flags = ["-std=c++17", "-Wall", "-Werror", "-I", FAKE, "-o", tmp_path / "bench"]
    subprocess.run([compiler, *flags, FAKE / "bench.cpp", "-x", "c++", SKETCH], check=True)
    ticks = [f"{count} {count == 100:d} {count == 200:d} {not 300 <= count < 400:d}\n" for count in range(1024)]
    done = subprocess.run([tmp_path / "bench"], input="".join(ticks).encode(), capture_output=True, check=True)

    expected = np.arange(1024.0)
    expected[[100, 200]] = LEAD_OFF
    expected[363:401] = LOST  # its queue holds 63
    stream = ad8232.stream(0)
    np.testing.assert_array_equal(stream.decoder.feed(done.stdout), expected)
    baud, rate_hz = map(float, done.stderr.split())
    assert baud in ad8232.PROFILE.bauds
    assert (stream.latest().rate_hz, stream.latest().clocked) == (rate_hz, True)

"""A generated ECG as delimited text, for the readers' tests to share."""

import numpy as np

from cardiophase.generator import generate

ECG_MV = generate(duration_s=4, rate_hz=250).samples_mv.round(3)
TIMES_S = np.arange(len(ECG_MV)) / 250


def rows(template, times_s=TIMES_S, values=ECG_MV):
    cells = enumerate(zip(times_s, values, strict=True))
    return "".join(template.format(n=n, t=t, ms=t * 1000, mv=v, uv=v * 1000, x=v / 2) + "\n" for n, (t, v) in cells)


def commas(content):
    return content.replace(".", ",")


PLAIN = "time (s),ECG (µV)\n" + rows("{t:.3f},{uv:.0f}")


def assert_is_the_ecg(recording, calibrated=True):
    assert (recording.rate_hz, recording.calibrated) == (250, calibrated)
    np.testing.assert_allclose(recording.samples_mv, ECG_MV, atol=1e-9)

"""Wellue's text: one line of a filter code, the rate, the lead, the counts in a millivolt, and then the samples."""

import re

import numpy as np

from cardiophase.core.recording import Recording
from cardiophase.files.channel import Channel, numbers_in, scaled
from cardiophase.files.format import FileFormat, parsing
from cardiophase.files.leads import choose_lead
from cardiophase.files.options import Options
from cardiophase.files.source import Source, whole
from cardiophase.files.text.decoding import whole_text

SIGNATURE = rb'\s*"?F-\d+-\d+"? ?[,;\t]'
MAX_WELLUE_BYTES = 100_000_000  # 48 hours at 125 Hz
_NAME = "Wellue"
_NO_SAMPLE = 32767  # the largest count, which at 80 mV is no heart's


def read_wellue(source: Source, options: Options) -> Recording:
    with parsing(_NAME):
        text = whole_text(whole(source, MAX_WELLUE_BYTES)).replace('"', "")
        separator = re.split(r"([,;\t])", text, maxsplit=1)[1]
        _, rate, lead, gain, samples = (cell.strip() for cell in text.split(separator, 4))
        rate_hz, counts_per_mv = (float(cell.replace(",", ".")) for cell in (rate, gain))
        samples = samples.rstrip(separator)
        if re.search(f"{separator} *{separator}", samples):
            raise ValueError("an empty cell")
        counts = numbers_in(samples.replace(separator, " "), options.max_samples)
    name = lead[:40] or "ECG"
    choose_lead([name], options.lead)
    values = scaled(np.where(counts == _NO_SAMPLE, np.nan, counts), 1 / (counts_per_mv or 1))
    return Channel(name, values, rate_hz, "mV" if counts_per_mv else "").recording(options)


FORMAT = FileFormat(_NAME, SIGNATURE, (), read_wellue)

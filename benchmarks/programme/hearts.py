"""The workers' hearts: real recordings of the test splits, each analysed once."""

from dataclasses import dataclass
from functools import cache
from itertools import groupby
from pathlib import Path

from benchmarks.labels import person
from cardiophase import Analysis, Recording
from cardiophase.analysis.followup.beat_template import BeatTemplate, template_of
from cardiophase.files import read
from cardiophase.screening import analyze_recording
from training import records

TEST_S = 30


@dataclass(frozen=True)
class Heart:
    """Its recordings, in the order in which they were taken."""

    paths: tuple[Path, ...]

    def test(self, number: int) -> tuple[Analysis, BeatTemplate | None]:
        """After the last recording, the first comes again."""
        return _analysed(self.paths[number % len(self.paths)])


def well() -> list[Heart]:
    """Heartprint's volunteers, who were called healthy and not examined."""
    everyone = groupby(records.labels("heartprint", "test"), person)
    return [Heart(tuple(records.root() / "heartprint" / row["record"] for row in rows)) for _, rows in everyone]


def ill(count: int) -> list[Heart]:
    """Fibrillations and tachycardias by turns. They are the first with those labels, whatever they give."""
    fibrillations = [("cinc2017", row) for row in records.labels("cinc2017", "test") if row["rhythm"] == "af"]
    alarms = (row for row in records.labels("cinc2015", "test") if (row["alarm"], row["true"]) == ("tachycardia", "1"))
    both = (each for pair in zip(fibrillations, (("cinc2015", row) for row in alarms), strict=False) for each in pair)
    return [Heart((records.root() / source / f"{row['record']}.hea",)) for source, row in both][:count]


@cache
def _analysed(path: Path) -> tuple[Analysis, BeatTemplate | None]:
    whole = read(path)
    last = whole.samples_mv[-round(TEST_S * whole.rate_hz) :]
    analysis = analyze_recording(Recording(last, whole.rate_hz, calibrated=whole.calibrated))
    return analysis, template_of(analysis)

"""Analyses a recording with all that is known of its sensor, and of the person's earlier tests."""

import logging
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from cardiophase.analysis.baseline import LEAST_TESTS, against_baseline, baseline_for, usual
from cardiophase.analysis.pipeline import analyze
from cardiophase.analysis.recovery import Point
from cardiophase.analysis.result import Analysis
from cardiophase.analysis.signature import VERSION, Signature
from cardiophase.errors import CardiophaseError
from cardiophase.recording import Recording
from cardiophase.store import Source, Store, StoredTest

_log = logging.getLogger(__name__)

TREND_TESTS = 60


def analyze_recording(
    recording: Recording, *, limits: Mapping[str, float] | None = None, after_load: bool = False
) -> Analysis:
    return analyze(
        recording.samples_mv,
        recording.rate_hz,
        calibrated=recording.calibrated,
        highpass_hz=recording.highpass_hz,
        lead=recording.lead,
        limits=limits,
        after_load=after_load,
    )


class Past:
    """One person's stored tests, to set a new recording beside. If they cannot be read, it stands alone."""

    def __init__(self, store: Store, person: str, recording: Recording, *, source: Source, origin: str) -> None:
        self._store, self._person, self._source = store, person, source
        try:
            stored = store.resting_signatures(
                person, source=source, origin=origin, highpass_hz=recording.highpass_hz, lead=recording.lead
            )
        except CardiophaseError as error:
            _log.warning("the test is not compared with earlier ones: %s", error)
            stored = []
        self._resting = [Signature.from_dict(each) for each in stored if each["version"] == VERSION]

    def compared(self, analysis: Analysis) -> Analysis:
        return against_baseline(analysis, self._resting)

    def trend(self, latest: Analysis) -> dict[str, Any]:
        """What `draw/trend.js` takes, with the baseline that `latest` met or how many tests that still needs."""
        baseline = baseline_for(latest.heart_rate_bpm or 0.0, self._resting)
        band = usual(baseline)
        keys = ("light", "beta_t", "heart_rate_bpm")
        tests = [
            {"taken_at": test.taken_at, **{key: test.result[key] for key in keys}}
            for test in self._tests()
            if test.load is None and test.result["light"] != "retry"
        ]
        needed = max(0, LEAST_TESTS - len(baseline) - (latest.light == "green"))
        return {"tests": tests, "usual": band and asdict(band), "tests_needed": needed}

    def last_recovery(self) -> tuple[str, tuple[Point, ...]] | None:
        """When the latest recovery test among the recent ones was taken, and its curve."""
        found = recoveries(self._tests())
        return (found[-1][0].taken_at, found[-1][1]) if found else None

    def _tests(self) -> list[StoredTest]:
        try:
            tests = list(self._store.tests(person=self._person, last=TREND_TESTS))
        except CardiophaseError:
            return []
        simulated = ("demo", "replay")
        return [test for test in tests if (test.source in simulated) == (self._source in simulated)]


def recoveries(tests: list[StoredTest]) -> list[tuple[StoredTest, tuple[Point, ...]]]:
    """Each resting test that tests after load followed, with the curve of them all."""
    curves = {test.id: [_point(test)] for test in tests if test.load is None}
    for test in tests:
        if test.load and test.load.rest_test in curves:
            curves[test.load.rest_test].append(_point(test))
    return [(test, tuple(curves[test.id])) for test in tests if len(curves.get(test.id, ())) > 1]


def _point(test: StoredTest) -> Point:
    since_load_s, p = (test.load.since_load_s, test.load.p) if test.load else (None, 1.0)
    return Point(since_load_s, test.result["light"], p, test.result["beta_t"], test.result["heart_rate_bpm"])

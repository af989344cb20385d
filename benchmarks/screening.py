"""The rhythm and the light against the experts' labels, on records that training and tuning leave alone."""

from pathlib import Path
from zlib import crc32

import numpy as np

from benchmarks.figures import Figures, lights, numbers, percent, share
from benchmarks.groups import overall_and_by_group
from benchmarks.labels import Row
from benchmarks.run import Run
from benchmarks.systems import Result
from cardiophase.analysis.dsp.arrays import Flags, Floats, Indices
from cardiophase.screening import analyze_recording
from training import records
from training.disturbances import all_disturbances
from training.sensors import through_finger_sensor

HOSPITALS = ("ptbxl", "chapman")  # the second is scored if someone has laid it


def rhythm(run: Run) -> Figures:
    """Hand-held tests of the 2017 challenge. A `retry` has called the record noisy."""
    rows = run.rows("cinc2017")
    results = run.results("cinc2017", rows)
    labels, colours = np.array([row["rhythm"] for row in rows]), lights(results)
    answers = np.where(colours == "retry", "noisy", [result["rhythm"] for result in results])

    def score(chosen: Indices) -> Figures:
        truth, said, shown = labels[chosen], answers[chosen], colours[chosen]
        f1 = {f"{kind}_f1": _f1(truth == kind, said == kind) for kind in ("sinus", "af", "other")}
        return {
            "f1": np.nan_to_num(list(f1.values())).mean(),
            **f1,
            "af_se": share(said[truth == "af"] == "af"),
            "af_sp": share(said[truth != "af"] != "af"),
            "af_green": share(shown[truth == "af"] == "green"),
            "sinus_green": share(shown[truth == "sinus"] == "green"),
            "sinus_red": share(shown[truth == "sinus"] == "red"),
            "readable_retry": share(shown[truth != "noisy"] == "retry"),
            "noisy_green": share(shown[truth == "noisy"] == "green"),
        }

    return overall_and_by_group(run, rows, score, labels)


def light(run: Run) -> Figures:
    """Lead I by itself, against what cardiologists read in twelve leads."""
    figures: Figures = {}
    for source in HOSPITALS:
        if source == HOSPITALS[0] or (records.root() / source).is_dir():
            figures |= {f"{source}_{key}": value for key, value in hospital(run, source).items()}
    return figures


def hospital_rows(run: Run, source: str) -> list[Row]:
    """The shape of the beat is scored only at the full rate."""
    return [row for row in run.rows(source) if row["rate_hz"] == "500"]


def hospital(run: Run, source: str) -> Figures:
    rows = hospital_rows(run, source)
    if run.finger_sensor:
        results = run.map(_analyze_from_fingers, [records.root() / source / row["record"] for row in rows])
    else:
        results = run.results(source, rows)
    groups, colours = np.array([row["group"] for row in rows]), lights(results)
    rankings = {key: _middle_where_missing(numbers(results, key)) for key in ("risk", "beta_t")}

    def score(chosen: Indices) -> Figures:
        group, shown = groups[chosen], colours[chosen]
        figures = {
            f"{key}_auc": auc(values[chosen][group == "normal"], values[chosen][group == "st_t"])
            for key, values in rankings.items()
        }
        for name, colour in (("normal", "green"), ("normal", "red"), ("st_t", "green"), ("af", "green")):
            figures[f"{name}_{colour}"] = share(shown[group == name] == colour)
        return figures | {"retry": share(shown == "retry")}

    return overall_and_by_group(run, rows, score, groups)


def _analyze_from_fingers(run: Run, path: Path) -> Result:
    rng = np.random.default_rng([run.seed, crc32(path.name.encode())])  # the same sensor in any subset or process
    return analyze_recording(through_finger_sensor(*records.first_lead(path), all_disturbances(), rng)).to_dict()


def _middle_where_missing(values: Floats) -> Floats:
    known = np.isfinite(values)
    return np.where(known, values, np.median(values[known]) if known.any() else 0.0)


def _f1(truth: Flags, said: Flags) -> float:
    return percent(2 * np.count_nonzero(truth & said), np.count_nonzero(truth) + np.count_nonzero(said)) / 100


def auc(well: Floats, ill: Floats) -> float:
    """The chance that an ill record ranks above a well one, a tie being half. Quick enough to be resampled."""
    below, not_above = (np.searchsorted(np.sort(well), ill, side).sum() for side in ("left", "right"))
    return percent((below + not_above) / 2, len(well) * len(ill)) / 100

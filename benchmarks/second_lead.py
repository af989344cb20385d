"""Leads I and II together against the reading of twelve, beside lead I alone; and second leads that went wrong."""

from datetime import datetime, timedelta
from itertools import pairwise
from zlib import crc32

import numpy as np
from numpy.random import Generator

from benchmarks.figures import Figures, lights, numbers, share
from benchmarks.groups import overall_and_by_group
from benchmarks.labels import Row
from benchmarks.run import Run
from benchmarks.screening import auc, hospital_rows
from benchmarks.systems import Result
from cardiophase import Recording, analyze
from cardiophase.analysis.dsp.arrays import Indices
from training import records
from training.disturbances import all_disturbances
from training.sensors import through_finger_sensor

_LATER_S = 0.62  # lead II is cut, so that its beats come at other times than lead I's
_RETRY_RISK = 1 / 3
_BLOCKS = {"flutter_waves", "complete_block", "high_grade_block", "possible_block", "hidden_p_waves", "dropped_beats"}
_NOISE_OF_QRS = (0.05, 0.15, 0.5)  # RMS
_SAME_SITTING = timedelta(minutes=15)


def second_lead(run: Run) -> Figures:
    """The figures of lead I alone begin with `lead_i_`."""
    rows = hospital_rows(run, "ptbxl")
    alone, both = map(list, zip(*run.map(_alone_and_both, rows), strict=True))
    groups = np.array([row["group"] for row in rows])
    members = {name: groups == name for name in ("normal", "st_t", "af")}
    members["infarct"] = np.array(["MI" in row["classes"].split() for row in rows])
    used = np.array([result["lead_ii"]["status"] == "used" for result in both])
    turned = np.array([result["lead_ii"]["inverted"] for result in both])
    block = np.array([not _BLOCKS.isdisjoint(result["lead_ii"]["found"]) for result in both])
    judged = {
        prefix: (lights(results), np.nan_to_num(numbers(results, "risk"), nan=_RETRY_RISK))
        for prefix, results in (("", both), ("lead_i_", alone))
    }

    def score(chosen: Indices) -> Figures:
        among = {name: chosen[flags[chosen]] for name, flags in members.items()}
        figures = {"used": share(used[chosen]), "turned": share(turned[chosen])}
        figures["normal_block_or_flutter_added"] = share(block[among["normal"]])
        for prefix, (colours, risks) in judged.items():
            figures[f"{prefix}risk_auc"] = auc(risks[among["normal"]], risks[among["st_t"]])
            figures |= {f"{prefix}{name}_green": share(colours[rows] == "green") for name, rows in among.items()}
            figures[f"{prefix}normal_red"] = share(colours[among["normal"]] == "red")
        return figures

    return overall_and_by_group(run, rows, score, groups)


def faults(run: Run) -> Figures:
    """Normal records with noise in lead II, and finger tests whose second lead is the person's next lead I."""
    rows = [row for row in hospital_rows(run, "ptbxl") if row["group"] == "normal"]
    trials = [results for results in run.map(_with_noise, rows) if results]
    figures: Figures = {"green_records": len(trials)}
    for level, results in zip(_NOISE_OF_QRS, zip(*trials, strict=True), strict=True):
        figures[f"noise_{level}_poor"] = share(np.array([it["lead_ii"]["status"] == "poor" for it in results]))
        figures |= {f"noise_{level}_{light}": share(lights(results) == light) for light in ("yellow", "red")}
    sittings = [pair for pair in pairwise(records.labels("heartprint", run.split)) if _is_one_sitting(*pair)]
    statuses = np.array(run.map(_repeated, sittings[:: run.every]))
    figures["repeats"] = len(statuses)
    return figures | {f"repeat_{name}": share(statuses == name) for name in ("same_as_lead_i", "used")}


def _leads(run: Run, row: Row) -> tuple[Recording, Recording, Generator]:
    *leads, rate_hz = records.limb_leads(records.root() / "ptbxl" / row["record"])
    leads[1] = leads[1][round(_LATER_S * rate_hz) :]
    rng = np.random.default_rng([run.seed, crc32(row["record"].encode())])
    first, second = (
        through_finger_sensor(lead, rate_hz, all_disturbances(), rng) if run.finger_sensor else Recording(lead, rate_hz)
        for lead in leads
    )
    return first, second, rng


def _alone_and_both(run: Run, row: Row) -> tuple[Result, Result]:
    first, second, _ = _leads(run, row)
    return analyze(first).to_dict(), analyze(first, lead_ii=second).to_dict()


def _with_noise(run: Run, row: Row) -> list[Result]:
    """Empty unless the record is green with one lead and with both."""
    if any(result["light"] != "green" for result in _alone_and_both(run, row)):
        return []
    first, second, rng = _leads(run, row)
    samples, rate_hz = second.samples_mv, second.rate_hz
    noise = np.ptp(np.quantile(samples, [0.001, 0.999])) * all_disturbances().any(len(samples), rate_hz, rng)
    spoilt = (Recording(samples + level * noise, rate_hz, second.calibrated) for level in _NOISE_OF_QRS)
    return [analyze(first, lead_ii=each).to_dict() for each in spoilt]


def _is_one_sitting(first: Row, second: Row) -> bool:
    apart = datetime.fromisoformat(second["taken_at"]) - datetime.fromisoformat(first["taken_at"])
    return first["person"] == second["person"] and apart < _SAME_SITTING


def _repeated(_: Run, rows: tuple[Row, Row]) -> str:
    first, second = (Recording(*records.first_lead(records.root() / "heartprint" / it["record"]), False) for it in rows)
    return analyze(first, lead_ii=second).to_dict()["lead_ii"]["status"]

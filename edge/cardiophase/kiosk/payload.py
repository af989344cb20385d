"""The daemon's state as the plain data that the page draws."""

import math
from dataclasses import asdict, replace
from typing import Any

from cardiophase.analysis.followup.recovery import Point, time_to_recover_s
from cardiophase.analysis.followup.standing import present_advice, standing_act
from cardiophase.analysis.localised import localised
from cardiophase.analysis.result import Analysis
from cardiophase.analysis.result.display import shown
from cardiophase.core.translation import catalogue
from cardiophase.recorder.remembered import present_step, remembered
from cardiophase.recorder.session.second_lead import is_offered_on
from cardiophase.recorder.status import Outcome, Status, Trace
from cardiophase.store import StoredTest
from cardiophase.webui.payload import curves_payload, drawn_numbers


def status_payload(status: Status, language: str) -> dict[str, Any]:
    recovery = status.recovery
    return {
        "phase": status.phase,
        "contact": status.contact,
        "recorded_s": math.floor(status.recorded_s),  # so that the page changes once a second
        "target_s": status.target_s,
        "warnings": [{"code": each.code, "text": catalogue(language).sentence(each.text)} for each in status.warnings],
        "has_outcome": status.outcome is not None,
        "test": status.outcome and _test(status.outcome, language),
        "seat_lapses": status.user_lapses,
        "locked": status.locked,
        "second_test": status.second_test,
        "leads": status.leads,
        "offers_lead_ii": bool(status.leads and status.outcome and is_offered_on(status.outcome)),
        "person": status.person,
        "lengths_s": status.lengths_s,
        "recovery": recovery and {"step": recovery.step, "left_s": recovery.left_s, **curve_payload(recovery.curve)},
        "delivery": status.delivery and asdict(status.delivery),
    }


def trace_payload(trace: Trace) -> dict[str, Any]:
    return {"rate_hz": trace.rate_hz, "samples": drawn_numbers(trace.samples)}


def verdict_payload(outcome: Outcome, language: str) -> dict[str, Any]:
    """All that the light waits for."""
    return {
        "calibrated": outcome.calibrated,
        "result": result_payload(outcome.analysis, language),
        "has_strip": outcome.analysis.curves is not None,
        "name": outcome.name,
        "offers_recovery": outcome.offers_recovery,
        "file": outcome.file,
        "recorded_at": outcome.recorded_at and outcome.recorded_at.astimezone().isoformat(),
    }


def result_payload(analysis: Analysis, language: str) -> dict[str, Any]:
    """Without the second step's dates, ids and notes, which are as private as the history. See `state_payload`."""
    analysis = replace(analysis, followup=None, notes=analysis.unsoftened.notes)
    return localised(shown(analysis), catalogue(language).sentence).to_dict()


def drawings_payload(outcome: Outcome) -> dict[str, Any]:
    last = outcome.last_recovery
    return curves_payload(outcome.analysis) | {
        "trend": outcome.trend,
        "last_recovery": {"taken_at": last[0], **curve_payload(last[1])} if last else None,
    }


def state_payload(test: Outcome | StoredTest, language: str, *, withheld: bool = False) -> dict[str, Any]:
    """What can change after a test, for the result on show and for each one in the history."""
    verdict = test.verdict
    advice = present_advice(test.analysis, verdict)
    notes = remembered(test.analysis, verdict, test.symptoms, withheld=withheld)
    return verdict.to_dict() | {
        "step": present_step(test.analysis, verdict, test.symptoms),
        "standing_act": standing_act(test.analysis, verdict),
        "remembered": [{"code": each.code, "text": catalogue(language).sentence(each.text)} for each in notes],
        "changed_advice": advice and catalogue(language).sentence(advice.text),
        "unsoftened": _unsoftened(test.analysis, language) if verdict.is_unsoftened else None,
        "symptoms": test.symptoms,
        "draft_symptoms": test.draft_symptoms,
        "urgent": verdict.urgent_symptoms,
        "reviewed_by": verdict.review and verdict.review.by,
        "delivery": test.delivery,
        "synced": test.synced,
    }


def _unsoftened(analysis: Analysis, language: str) -> dict[str, Any]:
    """What a symptom brings back of a finding that was known, or was waiting for a second test."""
    result = result_payload(analysis.unsoftened, language)
    return {key: result[key] for key in ("reasons", "notes")}


def _test(outcome: Outcome, language: str) -> dict[str, Any]:
    own = {
        "id": outcome.id,
        "stored": outcome.test_id is not None,
        "owner": outcome.owner,
        "disowned": outcome.disowned,
        "awaits_proof": outcome.awaits_proof,
    }
    return own | state_payload(outcome, language, withheld=outcome.withheld)


def curve_payload(curve: tuple[Point, ...]) -> dict[str, Any]:
    return {"curve": [asdict(point) for point in curve], "recovered_s": time_to_recover_s(curve)}

"""Which of a test's reasons a doctor knows of, and whether they are still as that doctor saw them."""

from collections.abc import Mapping
from dataclasses import dataclass

from cardiophase.analysis.followup.beat_template import BeatTemplate
from cardiophase.analysis.followup.history import DatedTest, History
from cardiophase.analysis.followup.policy import policy_of
from cardiophase.analysis.result import Finding
from cardiophase.core.known import NEED_A_TEST


@dataclass(frozen=True)
class Accepted:
    """What a doctor has seen of a known finding. Without a beat, the first test that showed it may stand in."""

    template: BeatTemplate | None = None
    test: DatedTest | None = None


Known = Mapping[str, Accepted]  # by the keys of `core.known.FINDINGS`


def accepted_for(test: DatedTest, known: Known) -> dict[str, Accepted]:
    """By the code of each reason that a known finding names. A symptom or a danger leaves none."""
    if test.symptoms or test.analysis.act == "now":
        return {}
    usable = {name: seen for name, seen in known.items() if seen.template or name not in NEED_A_TEST}
    return {code: usable[name] for code in test.codes if (name := policy_of(code).known_as or "") in usable}


def covered_in(test: DatedTest, known: Known, history: History) -> set[str]:
    """The reasons that need no alarm."""
    accepted = accepted_for(test, known)
    unchanged = {code: seen for code, seen in accepted.items() if _is_as_accepted(code, test, seen, history)}
    explained = {
        other
        for code, seen in unchanged.items()
        for other in policy_of(code).known_with
        if seen.template or not policy_of(other).same_shape
    }
    covered = unchanged.keys() | explained
    others = (code for code in test.codes if code not in covered and not test.is_slight(code))
    is_anything_new = any(not any(_showed(seen, code, test) for seen in unchanged.values()) for code in others)
    if test.analysis.light == "red" and is_anything_new:
        return {code for code in unchanged if policy_of(code).waits}  # so it stays red
    return covered


def _is_as_accepted(code: str, test: DatedTest, accepted: Accepted, history: History) -> bool:
    if not policy_of(code).allows(test.analysis.heart_rate_bpm):
        return False
    seen = accepted.test or next((each for each in history.tests if Finding(code, "known") in each.findings), None)
    if policy_of(code).same_shape and code in test.analysis.found_by_lead_ii and not (seen and seen.meets(code)):
        return False  # the accepted beat is lead I's, and says nothing of lead II
    template = accepted.template or (seen.template if seen else None)
    return not test.has_changed(code, template, seen.check(code) if seen else None)


def _showed(accepted: Accepted, code: str, test: DatedTest) -> bool:
    """Whether the accepted test had that reason too, as it is now."""
    if not (seen := accepted.test) or all(finding.code != code for finding in seen.findings):
        return False
    return policy_of(code).waits and not test.has_changed(code, accepted.template, seen.check(code))

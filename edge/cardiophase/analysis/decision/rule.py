"""What a rule of the light is made of. `rules` declares them all."""

import operator
from collections.abc import Callable, Collection
from dataclasses import KW_ONLY, dataclass
from typing import Literal

from cardiophase.analysis.decision.rule_inputs import RuleInputs
from cardiophase.analysis.result import Check, Message, Rhythm
from cardiophase.core.verdict import Light

Urgency = Literal["repeat", "doctor", "urgent"]
Basis = Literal["beats", "waves", "network"]

_RELATIONS = {">=": operator.ge, "<=": operator.le, ">": operator.gt, "<": operator.lt}


@dataclass(frozen=True)
class Rule:
    """Raises the light to at least `light` when what it measures stands in that relation to the limit."""

    code: str
    light: Light
    urgency: Urgency
    _: KW_ONLY
    label: str  # of the measurement, for a clinician
    measure: Callable[[RuleInputs], float | None]  # of the rules that share one, only the gravest that is met counts
    relation: Literal[">=", "<=", ">", "<"]
    limit: float
    unit: str
    words: str  # the reason, for the person tested
    statement: str | None = None  # for a clinician, unless `interpretation` chooses the words by what else was seen
    applies: Callable[[RuleInputs], bool] = lambda _: True  # where it does not, the check is shown with no value
    waits_if_calm: bool = False  # at a calm rate, "get help now" becomes "call today"
    figure: str | None = None  # the result's key beside which a report lists this limit
    calibrated: bool | None = None  # the rule is only for a known gain, or only for an unknown one
    supersedes: Collection[str] = ()  # reasons that this one explains, and that go unsaid; their checks still show
    unsaid_beside: Collection[str] = ()  # the same, the other way round: rules that explain this one
    rhythm: Rhythm | None = None  # what the result's rhythm becomes
    basis: Basis = "beats"  # what the measurement rests on, and so what noise does to it
    on_request: bool = False  # the rule is off unless it is given a limit; `limit` is then only a suggestion
    needs_lead_ii: bool = False  # a result from one lead has no check for it
    extreme: float = 100  # the furthest that a test can be expected to go; a limit beyond it switches the rule off
    latitude: float = 4  # a settings file may move the limit by this factor, either way

    @property
    def allowed_range(self) -> tuple[float, float]:
        ends = self.limit / self.latitude, self.limit * self.latitude
        return min(ends), max(ends)

    @property
    def reason(self) -> Message:
        return Message(self.code, self.words)

    def meets(self, value: float | None, limit: float) -> bool:
        """A value that could not be measured meets no rule."""
        return value is not None and bool(_RELATIONS[self.relation](value, limit))

    def check(self, value: float | None, limit: float) -> Check:
        return Check(
            self.code, self.label, self.light, value, self.relation, float(limit), self.unit, self.meets(value, limit)
        )

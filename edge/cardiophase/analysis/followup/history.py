"""What a person's earlier tests say of a finding."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

from cardiophase.analysis.followup.baseline import is_like
from cardiophase.analysis.followup.beat_template import BeatTemplate
from cardiophase.analysis.followup.policy import RECENT_DAYS, REFERRAL_DAYS, VISIT_GAP_S, policy_of
from cardiophase.analysis.result import Analysis, Check, Finding
from cardiophase.core.verdict import Act, Review


@dataclass(frozen=True)
class Moment:
    """A time as plain values, since the analysis reads no clock and knows no zones."""

    unix_s: float
    day: int  # by the person's own calendar, counted from any day
    iso: str  # in their zone

    def is_near(self, other: "Moment") -> bool:
        return abs(self.unix_s - other.unix_s) <= VISIT_GAP_S


@dataclass(frozen=True)
class DatedTest:
    analysis: Analysis
    taken_at: Moment
    template: BeatTemplate | None = None
    symptoms: tuple[str, ...] = ()
    id: str | None = None
    reviews: tuple[Review, ...] = ()
    after_load: bool = False

    @property
    def act(self) -> Act | None:
        """As symptoms and reviews have left it."""
        return self.analysis.verdict(self.symptoms, self.reviews).act

    @property
    def codes(self) -> list[str]:
        return [reason.code for reason in self.analysis.reasons]

    @property
    def findings(self) -> tuple[Finding, ...]:
        """A result that had no second step stands as its own advice left it."""
        if followup := self.analysis.followup:
            return followup.findings
        return tuple(Finding(code, "referred" if self.analysis.act else "confirm") for code in self.codes)

    def check(self, code: str) -> Check | None:
        return next((check for check in self.analysis.checks if check.code == code), None)

    def meets(self, code: str) -> bool:
        return (check := self.check(code)) is not None and check.met

    def is_slight(self, code: str) -> bool:
        policy, check = policy_of(code), self.check(code)
        if policy.marked_by:
            return not self.meets(policy.marked_by)
        if not policy.slight or ((other := policy.weighed_by) and self.meets(other) and not self.is_slight(other)):
            return False
        return check is None or check.value is None or policy.slight[0] <= check.value <= policy.slight[1]

    def could_show(self, code: str, earlier: "DatedTest") -> bool:
        """Whether it has the leads to confirm or clear that finding of an earlier test."""
        return self.analysis.used_lead_ii or code not in earlier.analysis.found_by_lead_ii

    def sightings(self, code: str) -> list[Finding]:
        """Its findings of that reason's group, but for those that a doctor knew of."""
        return [it for it in self.findings if _group(it.code) == _group(code) and it.standing != "known"]

    def has_changed(self, code: str, template: BeatTemplate | None, check: Check | None) -> bool:
        """Against an earlier test's beat, and its check for that reason. Either may be missing."""
        policy, own = policy_of(code), self.check(code)
        if policy.same_shape and template and not (self.template and is_like(self.template, template)):
            return True
        if policy.worse_by is None or not (own and check) or own.value is None:
            return False
        then = check.value or 0  # a shift or a share too small to count has no value
        return (own.value - then) * (1 if ">" in own.relation else -1) > policy.worse_by


class History:
    """The readable resting tests before one that is taken at `now`, from the oldest."""

    def __init__(self, earlier: Iterable[DatedTest], now: Moment) -> None:
        earlier = list(earlier)
        self.tests = [test for test in earlier if test.analysis.light != "retry" and not test.after_load]
        self.attempts = list(_visit(earlier, now))  # the others too, since any can need help
        self._now = now
        self.visit = list(_visit(self.tests, now))[::-1]
        days = [list(tests) for _, tests in groupby(self.tests, lambda test: test.taken_at.day)]
        today = days.pop() if days and days[-1][0].taken_at.day == now.day else []
        self._days = days[1 - RECENT_DAYS :]
        self._recent = [test for day in (*self._days, today) for test in day]

    def confirms(self, code: str) -> bool:
        """Whether it was seen in this visit, or at the end of a recent one: whoever walks away has cleared nothing."""
        pairs = zip(self._recent, self._recent[1:], strict=False)
        unanswered = [
            (test, it.code)
            for test, following in pairs
            for it in test.sightings(code)
            if not (test.taken_at.is_near(following.taken_at) and following.could_show(it.code, test))
        ]
        latest = [(test, it.code) for test in (*self._recent[-1:], *self.visit) for it in test.sightings(code)]
        return any(not test.is_slight(seen) for test, seen in (*unanswered, *latest))

    def last_with_lead_ii(self) -> DatedTest | None:
        """Of the recent tests."""
        return next((test for test in reversed(self._recent) if test.analysis.used_lead_ii), None)

    def days_seen(self, code: str) -> int:
        """Of the recent days before this one. A slight finding that rest took away does not count."""

        def counts(test: DatedTest, later: list[DatedTest]) -> bool:
            return any(
                not (test.is_slight(it.code) and any(each.could_show(it.code, test) for each in later))
                for it in test.sightings(code)
            )

        return sum(any(counts(test, day[at + 1 :]) for at, test in enumerate(day)) for day in self._days)

    def referral(self, code: str) -> tuple[DatedTest, Finding] | None:
        """The test that last sent them to a doctor for that reason, or else for another of its group.

        Never a later one that was only as before, or a finding could worsen by small steps for ever.
        """
        for age, test in enumerate(reversed(self.tests)):
            if age >= len(self._recent) and self._now.day - test.taken_at.day > REFERRAL_DAYS:
                continue
            if sent := [it for it in test.sightings(code) if it.standing in ("referred", "as_before")]:
                return self._first_with(next((it for it in sent if it.code == code), sent[0]), test)
        return None

    def _first_with(self, finding: Finding, latest: DatedTest) -> tuple[DatedTest, Finding]:
        """The test of the day that it names, or the oldest since if that one is no longer among these."""
        same_referral = (
            (test, it)
            for test in self.tests
            for it in test.findings
            if it == finding or (it == Finding(finding.code, "referred") and test.taken_at.iso == finding.since)
        )
        return next(same_referral) if finding.since else (latest, finding)


def _group(code: str) -> str:
    return policy_of(code).group or code


def _visit(tests: Sequence[DatedTest], now: Moment) -> Iterator[DatedTest]:
    """From the latest."""
    for test in reversed(tests):
        if not test.taken_at.is_near(now):
            return
        yield test
        now = test.taken_at

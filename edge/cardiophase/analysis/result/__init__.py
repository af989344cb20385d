"""What an analysis says. `docs/python.md` describes each key."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any, Literal

from cardiophase.core.plain_data import from_plain, to_plain
from cardiophase.core.subject import Sex
from cardiophase.core.verdict import Act, Light, Review, Verdict, verdict_of

if TYPE_CHECKING:  # reading a stored result needs no NumPy
    from cardiophase.analysis.dsp.arrays import Floats

Rhythm = Literal["sinus", "af", "other", "noisy"]
BeatLabel = Literal["normal", "supraventricular", "ventricular", "artefact"]
Step = Literal["referred", "as_before", "confirm", "watch", "known"]  # the gravest first
LeadIIStatus = Literal["used", "poor", "same_as_lead_i", "unused"]  # unused: lead I could not be read
_ACT_BY_ADVICE: dict[str, Act] = {"urgent": "now", "doctor": "week"}  # in results from before there was an `act`


@dataclass(frozen=True)
class Message:
    """A stable code for programs, and a sentence for people."""

    code: str
    text: str


@dataclass(frozen=True)
class Check:
    """A measured value beside its limit, for the clinician. `met` means that it raised `light`."""

    code: str
    label: str
    light: Light
    value: float | None
    relation: Literal[">=", "<=", ">", "<"]
    limit: float
    unit: str
    met: bool


@dataclass(frozen=True)
class Landmarks:
    """Wave boundaries, in milliseconds from the R peak."""

    p_on: float | None = None
    p_off: float | None = None
    qrs_on: float | None = None
    qrs_off: float | None = None
    t_peak: float | None = None
    t_off: float | None = None


@dataclass(frozen=True)
class Wave:
    """One asymmetric Gaussian of the fitted beat."""

    amplitude_mv: float | None
    centre_ms: float
    sigma1_ms: float
    sigma2_ms: float


@dataclass(frozen=True)
class Waves:
    P: Wave | None = None
    Q: Wave | None = None
    R: Wave | None = None
    S: Wave | None = None
    ST: Wave | None = None
    T: Wave | None = None


@dataclass(frozen=True)
class BeatCounts:
    normal: int = 0
    supraventricular: int = 0
    ventricular: int = 0
    artefact: int = 0


@dataclass(frozen=True, eq=False)
class AveragedBeat:
    """The averaged cycle and its fit, all sampled at `time_ms`. Levels are against the PQ level."""

    time_ms: Floats
    level: Floats
    slope_per_s: Floats
    fitted: Floats
    gaussians: tuple[tuple[str, Floats], ...]  # a name and a curve each; extra ones are named "extra"
    cycles: Floats  # some of the single cycles that were averaged, one a row
    cycle_slopes_per_s: Floats
    t_loop_ms: tuple[float, float] | None


@dataclass(frozen=True, eq=False)
class Curves:
    """What pages and reports draw: upright, and in the unit of the samples."""

    rate_hz: float
    trace: Floats  # cleaned; NaN where samples were missing
    beat: AveragedBeat | None


@dataclass(frozen=True)
class LeadII:
    """What became of the second lead. Its figures describe it upright, and are None unless its trace was clean."""

    status: LeadIIStatus
    inverted: bool = False
    found: tuple[str, ...] = ()  # the reasons that lead I alone does not give
    cleared: tuple[str, ...] = ()  # the reasons of lead I that no longer stand
    heart_rate_bpm: float | None = None
    pr_ms: float | None = None
    qrs_ms: float | None = None
    st_mv: float | None = None
    t_mv: float | None = None
    qrs_shape: str | None = None
    curves: Curves | None = field(default=None, compare=False, repr=False, metadata={"stored": False})


@dataclass(frozen=True)
class Episode:
    """A stretch of a long record that is worth a look."""

    code: str
    start_s: float
    end_s: float


@dataclass(frozen=True)
class Period:
    """Some minutes of a long record. The lowest and the highest rate are each of half a minute."""

    start_s: float
    end_s: float
    readable_s: float = 0.0
    fibrillation_s: float = 0.0
    beats: int = 0
    supraventricular: int = 0
    ventricular: int = 0
    pauses: int = 0
    heart_rate_bpm: float | None = None
    min_rate_bpm: float | None = None
    max_rate_bpm: float | None = None
    st_mv: float | None = None
    beta_t: float | None = None


@dataclass(frozen=True)
class Holter:
    """The course of a long record."""

    periods: tuple[Period, ...]  # end to end, and of one length but for the last
    typical_s: tuple[float, float]  # the stretch in which the result's intervals and waves were measured


@dataclass(frozen=True)
class Finding:
    """Where one reason stands, in the light of the person's history."""

    code: str
    standing: Step
    since: str | None = None  # when it was first referred, in ISO 8601, if it is as before


@dataclass(frozen=True)
class Unsoftened:
    """The keys that the second step may change, as it found them. A symptom brings them back."""

    light: Light
    act: Act | None
    advice: Message
    reasons: tuple[Message, ...]
    rhythm: Rhythm
    risk: float | None
    notes: tuple[Message, ...]

    @classmethod
    def of(cls, result: Analysis) -> Unsoftened:
        return cls(**{key.name: getattr(result, key.name) for key in fields(cls)})


@dataclass(frozen=True)
class Followup:
    """What the second step made of a result. `step` is the gravest standing of its findings."""

    unsoftened: Unsoftened
    step: Step | None = None
    findings: tuple[Finding, ...] = ()
    not_seen_again: tuple[str, ...] = ()  # reasons of the test before, which were waiting for this one
    visit: str | None = None  # the id of the test with which this visit's findings began, unless it is this one
    since: str | None = None  # the latest referral of its findings, if the step is `as_before`


@dataclass(frozen=True)
class Analysis:
    """The result of one test. What could not be measured is None."""

    light: Light
    reasons: tuple[Message, ...]
    advice: Message
    risk: float | None = None
    rhythm: Rhythm = "noisy"
    hands_swapped: bool = False
    heart_rate_bpm: float | None = None
    beats_s: tuple[float, ...] = ()
    beat_labels: tuple[BeatLabel, ...] = ()
    beat_counts: BeatCounts = BeatCounts()
    beta_t: float | None = None
    beta_t_interval: tuple[float, float] | None = None
    beta_t_gauss: float | None = None
    st_mv: float | None = None
    t_mv: float | None = None
    pr_ms: float | None = None
    qrs_ms: float | None = None
    qt_ms: float | None = None
    qtc_ms: float | None = None
    landmarks_ms: Landmarks = Landmarks()
    waves: Waves = Waves()
    fit_r: float | None = None
    qrs_shape: str | None = None
    sdnn_ms: float | None = None
    rmssd_ms: float | None = None
    stress_index: float | None = None
    variability_rough: bool = True
    readable_s: float = 0.0
    artefacts_s: tuple[tuple[float, float], ...] = ()
    notes: tuple[Message, ...] = ()
    checks: tuple[Check, ...] = ()
    curves: Curves | None = field(default=None, compare=False, repr=False, metadata={"stored": False})
    algorithm: str | None = field(default=None, metadata={"added": True})  # names the networks and the rules
    act: Act | None = field(default=None, metadata={"added": True})
    statements: tuple[Message, ...] = field(default=(), metadata={"added": True})
    age: float | None = field(default=None, metadata={"added": True})
    sex: Sex | None = field(default=None, metadata={"added": True})
    followup: Followup | None = field(default=None, metadata={"added": True})  # `analyze` never sets it
    lead_ii: LeadII | None = field(default=None, metadata={"added": True})  # every other figure is lead I's
    episodes: tuple[Episode, ...] = field(default=(), metadata={"added": True})  # only a long record has these two
    holter: Holter | None = field(default=None, metadata={"added": True})

    @property
    def used_lead_ii(self) -> bool:
        return self.lead_ii is not None and self.lead_ii.status == "used"

    @property
    def found_by_lead_ii(self) -> tuple[str, ...]:
        return self.lead_ii.found if self.lead_ii else ()

    @property
    def unsoftened(self) -> Analysis:
        """As it was before the second step."""
        return replace(self, **vars(self.followup.unsoftened), followup=None) if self.followup else self

    def with_curves_of(self, other: Analysis) -> Analysis:
        """For a stored result, which has none."""
        second = self.lead_ii and replace(self.lead_ii, curves=other.lead_ii.curves if other.lead_ii else None)
        return replace(self, curves=other.curves, lead_ii=second)

    def verdict(
        self, symptoms: Iterable[str] = (), reviews: Sequence[Review] = (), *, reopened: bool = False
    ) -> Verdict:
        """The light and the act as they are now."""
        own = self.followup.unsoftened if self.followup else self
        unsoftened = own.light, own.act
        return verdict_of(self.light, symptoms, reviews, reopened=reopened, device_act=self.act, unsoftened=unsoftened)

    @property
    def interpretation(self) -> str:
        """The statements as one line. It is empty for a `retry`, and for a result of release 0.1.0."""
        return " ".join(statement.text for statement in self.statements)

    def to_dict(self) -> dict[str, Any]:
        """Everything but the curves, as values that strict JSON can hold."""
        plain: dict[str, Any] = to_plain(self)
        return plain

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any], *, complete: bool = False) -> Analysis:
        """Opens what `to_dict` gave in any release. Raises InputError, which names the key, if it is damaged.

        Unknown keys are ignored. A missing figure counts as not measured, unless the result must be `complete`.
        """
        unsaid = (
            {} if complete or not isinstance(stored, Mapping) else {"reasons": [], "advice": {"code": "", "text": ""}}
        )
        result = from_plain(cls, {**unsaid, **stored} if unsaid else stored, complete=complete)
        return result if "act" in stored else replace(result, act=_ACT_BY_ADVICE.get(result.advice.code))

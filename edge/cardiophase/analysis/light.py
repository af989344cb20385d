"""Chooses the light, and says why."""

from collections.abc import Mapping
from dataclasses import dataclass

from cardiophase.analysis.result import Check, Light, Message
from cardiophase.analysis.rules import RULES, check
from cardiophase.analysis.signs import Signs
from cardiophase.analysis.wording import message

ZONES: tuple[Light, ...] = ("green", "yellow", "red")
_URGENCIES = ("routine", "repeat", "doctor", "urgent")


@dataclass(frozen=True)
class Verdict:
    light: Light
    risk: float
    reasons: tuple[Message, ...]
    advice: Message
    checks: tuple[Check, ...]


def judge(signs: Signs, limits: Mapping[str, float], concern: float) -> Verdict:
    """`concern`, from 0 to 1, places the thermometer within its zone."""
    checks = [(rule, check(rule, signs[rule.sign], limits[rule.code])) for rule in RULES if rule.sign in signs]
    gravest = {rule.sign: rule for rule, result in reversed(checks) if result.met}
    met = [rule for rule in RULES if rule in gravest.values()]
    light = met[0].light if met else "green"
    return Verdict(
        light=light,
        risk=(ZONES.index(light) + 0.02 + 0.96 * concern) / len(ZONES),
        reasons=tuple(message(rule.code) for rule in met),
        advice=message(max(["routine", *(rule.urgency for rule in met)], key=_URGENCIES.index)),
        checks=tuple(result for _, result in checks),
    )

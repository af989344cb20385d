"""Reads the parts of a message that belong to the site's feed."""

from typing import Any

from cardiophase_sync.delivery.feed import (
    Basis,
    Changes,
    Departure,
    MarkedFinding,
    Policy,
    PolicyRefusal,
    RosterEntry,
    Summary,
    SummaryNote,
    Update,
)
from cardiophase_sync.delivery.fields import Fields
from cardiophase_sync.delivery.messages import LIGHTS, MAX_ITEMS, MAX_LINE, MAX_NAME, MAX_NOTE, SEXES


def read_update(fields: Fields) -> Update:
    texts = fields.text("after", MAX_LINE), fields.text("value", MAX_LINE)
    return Update(fields.id("id"), fields.id("person_id"), fields.id("kind"), *texts)


def read_refusal(fields: Fields) -> PolicyRefusal:
    return PolicyRefusal(fields.count("version"), fields.text("reason", MAX_LINE))


def read_basis(fields: Fields) -> Basis:
    """The template is checked by whoever uses it, so that a later release may change it."""
    template = fields.object("template").values if fields.has("template") else None
    highpass_hz, lead = fields.optional_number("highpass_hz"), fields.optional_text("lead", MAX_LINE)
    return Basis(template, fields.text("sensor", MAX_LINE), highpass_hz, lead)


def read_marked(fields: Fields) -> MarkedFinding:
    return MarkedFinding(fields.id("code"), fields.id("test_id"), fields.text("by", MAX_LINE), fields.time("at"))


def read_review(fields: Fields) -> dict[str, Any]:
    return {
        "by": fields.text("by", MAX_LINE),
        "at": fields.time("at").isoformat(),
        "light": fields.choice("light", LIGHTS) if fields.has("light") else None,
        "symptoms": fields.ids("symptoms", MAX_ITEMS),
    }


def read_changes(fields: Fields) -> Changes:
    return Changes(
        cursor=fields.id("cursor"),
        now=fields.time("now"),
        badge_salt=fields.id("badge_salt"),
        restart=fields.flag("restart"),
        more=fields.flag("more"),
        people=tuple(map(_entry, fields.objects("people", MAX_ITEMS))),
        departures=tuple(map(_departure, fields.objects("departures", MAX_ITEMS))),
        summaries=tuple(map(_summary, fields.objects("summaries", MAX_ITEMS))),
        removed=fields.ids("removed", MAX_ITEMS),
        policy=fields.optional(
            "policy", lambda policy: Policy(policy.count("version"), policy.object("settings").values)
        ),
    )


def _entry(fields: Fields) -> RosterEntry:
    return RosterEntry(
        id=fields.id("id"),
        name=fields.text("name", MAX_NAME),
        staff_number=fields.text("staff_number", MAX_NAME),
        number=fields.id("number"),
        badge=fields.optional_text("badge", MAX_LINE),
        pin=fields.optional_text("pin", MAX_LINE),
        birth_year=fields.count("birth_year") if fields.has("birth_year") else None,
        sex=fields.choice("sex", SEXES) if fields.has("sex") else None,
        agreed=fields.flag("agreed"),
        earlier=fields.flag("earlier"),
        consent_id=fields.text("consent_id", MAX_LINE),
        former=fields.ids("former", MAX_ITEMS),
        known=tuple(map(read_marked, fields.objects("known", MAX_ITEMS))),
        accepted=tuple(map(_summary, fields.objects("accepted", MAX_ITEMS))),
    )


def _departure(fields: Fields) -> Departure:
    return Departure(fields.id("id"), fields.flag("erased"), fields.ids("former", MAX_ITEMS))


def _summary(fields: Fields) -> Summary:
    result = fields.object("result")
    result.choice("light", LIGHTS)
    return Summary(
        id=fields.id("id"),
        person_id=fields.id("person_id"),
        taken_at=fields.time("taken_at"),
        source=fields.id("source"),
        after_load=fields.flag("after_load"),
        result=result.values,
        basis=read_basis(fields.object("basis")),
        symptoms=fields.ids("symptoms", MAX_ITEMS),
        reviews=tuple(map(read_review, fields.objects("reviews", MAX_ITEMS))),
        reopened=fields.flag("reopened"),
        light_is_news=fields.flag("light_is_news"),
        notes=tuple(map(_note, fields.objects("notes", MAX_ITEMS))),
    )


def _note(fields: Fields) -> SummaryNote:
    words = fields.text("author", MAX_LINE), fields.text("text", MAX_NOTE)
    return SummaryNote(fields.id("id"), fields.time("written_at"), *words, fields.flag("read"))

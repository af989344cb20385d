"""Every sentence that is spoken, in English. Reasons and advice come from the analysis."""

from cardiophase import symptoms
from cardiophase.live import Outcome

PROMPTS = {
    "waiting": "Ready. Rest one finger of each hand on the electrodes.",
    "recording": "Hold still, and breathe normally.",
    "fault": "No sensor. Please check its cable.",
}
LIGHTS = {"green": "Green light.", "yellow": "Yellow light.", "red": "Red light.", "retry": "No result."}
NOTHING_FOUND = "No warning signs were found."
NOT_SAVED = "This test is not saved yet. Leave the recorder on, and tell whoever looks after it."
GET_HELP = "Because of your symptoms, get help now, whatever the light. Call the emergency number. Do not drive."


def result(outcome: Outcome) -> list[str]:
    """The light, its first reason and the advice. Never the person's name."""
    if symptoms.are_urgent(outcome.symptoms):
        return [GET_HELP]
    analysis = outcome.analysis
    reason = analysis.reasons[0].text if analysis.reasons else NOTHING_FOUND
    sentences = [LIGHTS[analysis.light], reason, analysis.advice.text]
    return [*sentences, NOT_SAVED] if outcome.held_id else sentences


def prompt(cue: str) -> list[str]:
    return [PROMPTS[cue]] if cue in PROMPTS else []

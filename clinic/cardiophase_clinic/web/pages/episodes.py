"""The episodes of a long record on its page, each with the part and the moment that show it."""

from typing import NamedTuple

from cardiophase import Analysis
from cardiophase.analysis.result.episodes import NAMES, elapsed, gravest, telling_s
from cardiophase.exports import wording
from cardiophase_clinic.web.pages.drawings import PART_S, count_parts
from cardiophase_clinic.web.rendering import words

_MAX_LISTED = 60


class Listed(NamedTuple):
    name: str
    start: str
    length: str
    part: int
    shown_s: float  # from the start of the recording
    span_s: tuple[float, float]


def listed(result: Analysis, duration_s: float) -> list[Listed]:
    """The gravest first. A device wrote them, so any that lie outside the recording are left out."""
    inside = (it for it in result.episodes if 0 <= it.start_s <= it.end_s <= duration_s + 1)
    return [
        Listed(
            NAMES.get(episode.code) or words(episode.code),
            elapsed(episode.start_s),
            wording.span(episode.end_s - episode.start_s),
            min(int((shown_s := telling_s(episode, result)) // PART_S) + 1, count_parts(duration_s)),
            shown_s,
            (episode.start_s, episode.end_s),
        )
        for episode in gravest(inside, _MAX_LISTED)
    ]

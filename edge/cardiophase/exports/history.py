"""Tests as a table for a spreadsheet."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import fields
from typing import Any

from cardiophase.analysis.result import Analysis
from cardiophase.analysis.result.display import withheld
from cardiophase.core.diary import Diary
from cardiophase.core.symptoms import in_words
from cardiophase.core.verdict import Review
from cardiophase.exports.about import About, as_analysis, one_line
from cardiophase.exports.conclusion import conclusion_of
from cardiophase.exports.wording import FIGURES

_COLUMNS = (
    *("id", "taken_at", "person", "person_id", "source", "origin", "light", "reasons", "risk"),
    *FIGURES,
    *("hands_swapped", "symptoms", "remarks", "reviewed_by", "reviewed_at", "review_light", "review_note"),
    *("light_set_by", "light_author", "device_light", "device_reasons"),
    *("act", "advice", "device_act", "interpretation", "age", "sex", "second_step"),
    *(f"diary_{key.name}" for key in fields(Diary)),
)
# Where the list separator is a semicolon, a spreadsheet starts a cell after each one, whatever our quotes say.
_FORMULA_START = re.compile(r"""(^|[;,])(?=[\s"]*[=+\-@\uff1d\uff0b\uff0d\uff20])""")


def history_csv(tests: Iterable[tuple[About, Analysis | Mapping[str, Any]]]) -> bytes:
    return b"".join(history_lines(tests))


def history_lines(tests: Iterable[tuple[About, Analysis | Mapping[str, Any]]]) -> Iterator[bytes]:
    yield "\ufeff".encode() + csv_line(_COLUMNS)  # without the mark, Excel takes UTF-8 for a legacy code page
    for about, result in tests:
        analysis = as_analysis(result)
        values = analysis.to_dict() | dict.fromkeys(withheld(analysis)) | _described(about, analysis)
        yield csv_line(values.get(column) for column in _COLUMNS)


def _described(about: About, result: Analysis) -> dict[str, object]:
    conclusion = conclusion_of(result, about)
    verdict, review = conclusion.verdict, conclusion.verdict.review or Review()
    return {
        **vars(about),
        **verdict.to_dict(),
        **{f"diary_{key}": value for key, value in (vars(about.diary) if about.diary else {}).items()},
        "second_step": " ".join(conclusion.second_step),
        "advice": conclusion.advice,
        "interpretation": conclusion.reading,
        "reasons": " ".join(conclusion.why),
        "device_reasons": " ".join(reason.text for reason in conclusion.device_reasons),
        "taken_at": about.taken_at and about.taken_at.isoformat(timespec="seconds"),
        "symptoms": ", ".join(in_words(about.symptoms)),
        "remarks": " ".join(about.remarks),
        "reviewed_by": review.by,
        "reviewed_at": review.at and review.at.isoformat(timespec="seconds"),
        "review_light": review.light,
        "review_note": review.note,
    }


def csv_line(values: Iterable[object]) -> bytes:
    """No text in it can become a formula."""
    line = io.StringIO()
    csv.writer(line).writerow(map(_cell, values))
    return line.getvalue().encode()


def _cell(value: object) -> object:
    return value if value is None or isinstance(value, int | float) else _FORMULA_START.sub(r"\1'", one_line(value))

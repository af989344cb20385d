"""The ECG reports of Apple Watch and Kardia. The rate that the trace is drawn at tells which it is."""

import re
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from cardiophase.analysis.dsp.arrays import Floats
from cardiophase.core.errors import InputError
from cardiophase.core.recording import Recording
from cardiophase.core.text import Text
from cardiophase.files.channel import Channel
from cardiophase.files.dates import moment_in
from cardiophase.files.format import FileFormat, NotARecordingError
from cardiophase.files.leads import read_leads
from cardiophase.files.options import Options
from cardiophase.files.pdf.drawing import open_pages
from cardiophase.files.pdf.rows import joined, trace_rows
from cardiophase.files.source import Source

_PT_PER_MM = 72 / 25.4
_USUAL_MM_PER_S = 25.0
_RATE_TOLERANCE = 0.01  # a page that was fitted to other paper is off by 3 % or more
_ROUNDING_HZ = 0.05  # what rounded coordinates can do to the rate
_SIX_LEADS = ("I", "II", "III", "aVR", "aVL", "aVF")
_MAX_LIMB_MISFIT = 0.2  # of lead II, which is the sum of leads I and III
# Searched in text without spaces, since kerning puts them anywhere.
_SPEED = re.compile(r"(12[.,]5|25|50)(?:mm/s|мм/с)", re.IGNORECASE)  # noqa: RUF001
_GAIN = re.compile(r"(2[.,]5|5|10|20|40)(?:mm/mV|мм/мВ)", re.IGNORECASE)
_RECORDED = re.compile(
    r"(?:recorded|aufge(?:zeichnet|nommen)|enregistr|registra|grabad|opgenomen|запис)"
    r".{0,80}?\d:\d\d(?::\d\d)?(?:\s?[ap]\.?\s?m\b)?",
    re.IGNORECASE | re.DOTALL,
)
_BIRTH = re.compile(r"birth|\bdob\b|geb|naiss|nac|nasc|рожд|народж", re.IGNORECASE)


@dataclass(frozen=True)
class _Maker:
    rate_hz: float
    has_one_page: bool
    fixed_mm_per_mv: float | None
    notes: tuple[str, ...]


_MAKERS = (
    _Maker(512, True, 10, ("filtered_by_maker", "cut_flat")),  # Apple
    _Maker(300, False, None, ("filtered_by_maker",)),  # Kardia
)


@dataclass(frozen=True)
class _Sheet:
    rows: list[Floats]
    rate_hz: float
    mm_per_mv: float | None
    text: str


def read_report(source: Source, options: Options) -> Recording:
    with open_pages(source) as pages:
        sheets, on_cover = [], None
        for number, page in enumerate(pages):
            rows, step_pt = trace_rows(page.lines)
            if rows:
                sheets.append(_sheet(rows, step_pt, page.text()))
            elif not number:
                on_cover = _recorded_at(page.text())
    maker, sheets = _of_one_maker(sheets)
    times = list(dict.fromkeys(filter(None, (_recorded_at(sheet.text) for sheet in sheets))))
    if (count := len(sheets) if maker.has_one_page else len(times)) > 1:
        raise InputError(Text("it holds {count} recordings; save each as a file of its own", count=count))
    leads, mm_per_mv = _leads(sheets), sheets[0].mm_per_mv or maker.fixed_mm_per_mv
    names, rate_hz = list(leads), float(np.median([sheet.rate_hz for sheet in sheets]))
    rate_hz = maker.rate_hz if abs(rate_hz - maker.rate_hz) < _ROUNDING_HZ else round(rate_hz, 2)

    def read(index: int) -> Recording:
        heights_mm = joined(leads[names[index]], maker.rate_hz) / _PT_PER_MM
        values, unit = (heights_mm / mm_per_mv, "mV") if mm_per_mv else (heights_mm, "")
        channel = Channel(names[index], values, rate_hz, unit, notes=maker.notes)
        return channel.recording(options, times[0] if times else on_cover)

    return read_leads(names, options.lead, read)


def _sheet(rows: list[Floats], step_pt: float, text: str) -> _Sheet:
    if "Cardiophase" in text:
        raise NotARecordingError(Text("it is a PDF report by Cardiophase; read the test's EDF, FHIR or CSV file"))
    speed, gain = (pattern.search("".join(text.split())) for pattern in (_SPEED, _GAIN))
    mm_per_s = float(speed[1].replace(",", ".")) if speed else _USUAL_MM_PER_S
    return _Sheet(rows, mm_per_s * _PT_PER_MM / step_pt, float(gain[1].replace(",", ".")) if gain else None, text)


def _of_one_maker(sheets: list[_Sheet]) -> tuple[_Maker, list[_Sheet]]:
    if not sheets:
        raise NotARecordingError(
            Text("it is a PDF in which no ECG is drawn as lines; a scan or a photo cannot be read")
        )
    for maker in _MAKERS:
        if own := [sheet for sheet in sheets if abs(sheet.rate_hz / maker.rate_hz - 1) < _RATE_TOLERANCE]:
            return maker, [sheet for sheet in own if sheet.mm_per_mv] or own  # a cover may show a part again
    raise InputError(Text("it is a PDF, but not a report of Apple Watch or Kardia as their apps save it"))


def _leads(sheets: list[_Sheet]) -> dict[str, list[Floats]]:
    """The rows of each lead. On a page of six leads they lie side by side in time, not one after another."""
    if all(_are_limb_leads(sheet.rows) for sheet in sheets):
        return {name: [sheet.rows[place] for sheet in sheets] for place, name in enumerate(_SIX_LEADS)}
    if any(re.search(r"aV[RLF]", sheet.text) or _are_limb_leads(sheet.rows) for sheet in sheets):
        raise InputError(Text("it is a PDF of several leads, and it is not clear which row is which"))
    return {"I": [row for sheet in sheets for row in sheet.rows]}


def _are_limb_leads(rows: list[Floats]) -> bool:
    if len(rows) != len(_SIX_LEADS) or len(set(map(len, rows))) > 1:
        return False
    misfit = rows[0] + rows[2] - rows[1]
    return bool(np.nanstd(misfit) <= _MAX_LIMB_MISFIT * np.nanstd(rows[1]))


def _recorded_at(text: str) -> datetime | None:
    stated = (match[0] for match in _RECORDED.finditer(text) if not _BIRTH.search(match[0]))
    return next(filter(None, (moment_in(" ".join(each.split())) for each in stated)), None)


FORMAT = FileFormat("PDF", rb"\s*%PDF-", (".pdf",), read_report)

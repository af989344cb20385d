"""The report as a PDF or a CSV file."""

from collections.abc import Sequence

from cardiophase.core.errors import InputError
from cardiophase.exports.pdf.sheet import (
    BODY,
    DRAWING,
    GREY,
    HEADING,
    RULE,
    SMALL,
    STRONG,
    WIDTH_MM,
    Box,
    Sheet,
    Type,
    wrapped,
)
from cardiophase_clinic.report import charts, figures
from cardiophase_clinic.report.charts import Chart
from cardiophase_clinic.report.figures import Figures
from cardiophase_clinic.report.month import Month

MEDIA_TYPES = {".pdf": "application/pdf", ".csv": "text/csv"}
_TITLE = "Screening programme"
_NAME_MM, _ROW_MM, _CHART_MM, _GAP_MM = 34, 5.5, 44, 12
_NOTE = Type(7.5, colour=GREY)


def report_file(month: Month, extension: str, *, for_employer: bool, paper: str = "a4") -> bytes:
    if extension not in MEDIA_TYPES:
        raise InputError(f"a report is written as {' or '.join(MEDIA_TYPES)}")
    rows = figures.for_employer(month) if for_employer else figures.for_clinic(month)
    if extension == ".csv":
        return figures.as_csv(month, rows)
    with DRAWING:
        sheet = Sheet(paper)
        sheet.footer = f"{month.title} · {'totals for the employer' if for_employer else 'for the clinic only'}"
        sheet.new_page()
        sheet.paragraph(0, WIDTH_MM, f"{_TITLE}, {month.title}", Type(15, bold=True))
        if month.has_simulated:
            sheet.paragraph(0, WIDTH_MM, "Simulated tests are among these.", STRONG)
        _draw_table(sheet, rows)
        sheet.paragraph(0, WIDTH_MM, f"{figures.HIDING * for_employer} {figures.METHOD}".strip(), _NOTE)
        plots = charts.for_employer(rows[0][1]) if for_employer else charts.for_clinic(month)
        for side_by_side in [plots] if for_employer else [plots[:1], plots[1:]]:
            _draw_charts(sheet, side_by_side)
        return sheet.finish(_TITLE)


def _draw_table(sheet: Sheet, rows: Sequence[tuple[str, Figures]]) -> None:
    keys = list(rows[0][1])
    width_mm = (WIDTH_MM - _NAME_MM) / len(keys)
    rights = [_NAME_MM + width_mm * (place + 1) for place in range(len(keys))]
    for number, (name, values) in enumerate(rows):
        if sheet.make_room(_ROW_MM) or not number:
            sheet.y_mm += 4 * SMALL.line_mm
            for key, right in zip(keys, rights, strict=True):
                for up, line in enumerate(reversed(wrapped(figures.HEADINGS[key], SMALL, width_mm - 1))):
                    sheet.text(right, sheet.y_mm - 1.5 - up * SMALL.line_mm, line, SMALL, align="right")
        sheet.lines([[(0, sheet.y_mm), (WIDTH_MM, sheet.y_mm)]], RULE)
        sheet.y_mm += _ROW_MM
        style = STRONG if number == len(rows) - 1 else BODY
        sheet.text(0, sheet.y_mm - 1.7, wrapped(name, style, _NAME_MM, 1)[0], style)
        for value, right in zip(values.values(), rights, strict=True):
            shown = f"{value:,}" if isinstance(value, int) else value or "–"
            sheet.text(right, sheet.y_mm - 1.7, shown, _NOTE if value == figures.HIDDEN else style, align="right")


def _draw_charts(sheet: Sheet, side_by_side: Sequence[Chart]) -> None:
    sheet.make_room(_CHART_MM + _GAP_MM + 6)
    for place, chart in enumerate(side_by_side):
        width_mm = (WIDTH_MM + _GAP_MM) / len(side_by_side) - _GAP_MM
        _draw_chart(sheet, chart, Box(place * (width_mm + _GAP_MM), sheet.y_mm + _GAP_MM + 2, width_mm, _CHART_MM))
    sheet.y_mm += _CHART_MM + _GAP_MM + 6


def _draw_chart(sheet: Sheet, chart: Chart, box: Box) -> None:
    sheet.text(box.left, box.top - 6, chart.title, HEADING)
    step_mm, floor_mm = box.width / len(chart.bars), box.top + box.height
    for place, bar in enumerate(chart.bars):
        middle_mm, top_mm = box.left + step_mm * (place + 0.5), floor_mm
        for count, colour in bar.parts:
            height_mm = box.height * count / chart.highest
            top_mm -= height_mm
            sheet.rectangle(Box(middle_mm - 0.35 * step_mm, top_mm, 0.7 * step_mm, height_mm), None, colour)
        sheet.text(middle_mm, top_mm - 1, f"{bar.total:,}" if bar.total else "", SMALL, align="centre")
        sheet.text(middle_mm, floor_mm + 3.5, bar.label, _NOTE, align="centre")
    sheet.lines([[(box.left, floor_mm), (box.left + box.width, floor_mm)]], RULE)

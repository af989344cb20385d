"""Delimited text as columns of numbers, with the lines above them."""

import math
from array import array
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np

from cardiophase.analysis.arrays import Floats
from cardiophase.errors import InputError
from cardiophase.files.cells import clock_s
from cardiophase.files.layout import Layout, find_layout, is_comment, split

_HEAD_LINES = 5_000
_MAX_FOOTER_LINES = 20


@dataclass(frozen=True, eq=False)
class Column:
    position: int  # from 1
    name: str
    values: Floats  # NaN where missing
    is_clock: bool
    fault: str | None  # why it cannot be used; it matters only if the column is needed

    @property
    def label(self) -> str:
        return self.name or str(self.position)

    def checked_values(self) -> Floats:
        if self.fault:
            raise InputError(self.fault)
        return self.values


@dataclass(frozen=True)
class Table:
    preamble: tuple[str, ...]
    columns: tuple[Column, ...]


def parse_table(lines: Iterator[str]) -> Table:
    head = list(islice(lines, _HEAD_LINES))
    layout = find_layout(head)
    rows = _rows(chain(head[layout.first_row :], lines), layout)
    return Table(tuple(head[: layout.first_row]), _columns(rows, layout))


def _rows(lines: Iterable[str], layout: Layout) -> Iterator[tuple[int, list[str]]]:
    """Each line's number and cells."""
    width = len(layout.parsers)
    for number, line in enumerate(lines, layout.first_row + 1):
        if not is_comment(line) and (layout.blank_is_gap or line.strip()):
            cells = split(line, layout.separator)
            yield number, cells + [""] * (width - len(cells))


def _columns(rows: Iterable[tuple[int, list[str]]], layout: Layout) -> tuple[Column, ...]:
    width = len(layout.parsers)
    numeric = [(i, parser, array("d")) for i, parser in enumerate(layout.parsers) if parser]
    faults: dict[int, tuple[int, str]] = {}  # each column's first: the row and the complaint
    count = end = last_filled = 0
    for count, (number, cells) in enumerate(rows, 1):
        sound = True
        for i, parser, values in numeric:
            try:
                values.append(parser(cells[i]))
            except ValueError:
                values.append(math.nan)
                faults.setdefault(i, (count, f"line {number}: {cells[i][:40]!r} is not a number"))
                sound = False
            if len(cells) > width and any(cells[width:]) and layout.parsers[-1]:
                faults.setdefault(i, (count, f"line {number} has {len(cells)} cells where the others have {width}"))
                sound = False
        if any(cells):
            last_filled = count
            end = count if sound else end
    if last_filled - end > _MAX_FOOTER_LINES:
        end = last_filled
    complaints = {i: complaint for i, (row, complaint) in faults.items() if row <= end}
    return tuple(
        Column(i + 1, layout.names[i], _finite(values, end), parser is clock_s, complaints.get(i))
        for i, parser, values in numeric
    )


def _finite(values: "array[float]", end: int) -> Floats:
    numbers = np.frombuffer(values, dtype=np.float64)[:end]
    numbers[~(np.abs(numbers) < 1e100)] = np.nan
    return numbers

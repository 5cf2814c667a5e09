"""What every file format is read into: sheets of values, formulas and number formats."""

from __future__ import annotations

import gc
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime
from itertools import chain
from typing import NamedTuple

from simroom.errors import Fault
from simroom_excel.bridge.files import limits
from simroom_excel.bridge.files.formats import EPOCH_1900, Format
from simroom_excel.bridge.tables.table import ErrorValue, Value

LAST_ROW, LAST_COLUMN = 1_048_576, 16_384

Position = tuple[int, int]  # row and column, from 1


class Area(NamedTuple):
    top: int
    left: int
    bottom: int
    right: int

    @property
    def height(self) -> int:
        return self.bottom - self.top + 1

    @property
    def width(self) -> int:
        return self.right - self.left + 1

    def holds(self, row: int, column: int) -> bool:
        return self.top <= row <= self.bottom and self.left <= column <= self.right

    def positions(self) -> Iterator[Position]:
        for row in range(self.top, self.bottom + 1):
            for column in range(self.left, self.right + 1):
                yield row, column


class Formula(NamedTuple):
    text: str  # as an .xlsx file stores it, without `=`
    origin: Position  # the cell that its relative references were written for
    array: Area | None = None  # the cells that an array formula fills
    spills: bool = False  # the array's size follows its result
    unreadable: str = ""  # why there is no text


@dataclass
class Sheet:
    name: str
    # Times and dates are numbers of days here. A formula's entry is the value saved with it.
    values: dict[Position, Value] = field(default_factory=dict)
    formulas: dict[Position, Formula] = field(default_factory=dict)  # in each cell of an array
    formats: dict[Position, Format] = field(default_factory=dict)
    merged: list[Area] = field(default_factory=list)
    has_hidden_rows: bool = False


class ExcelTable(NamedTuple):
    name: str
    sheet: str
    area: Area  # with its header and totals rows
    columns: tuple[str, ...]
    header_rows: int = 1
    totals_rows: int = 0

    @property
    def body(self) -> Area:
        top, left, bottom, right = self.area
        return Area(top + self.header_rows, left, bottom - self.totals_rows, right)


class DefinedName(NamedTuple):
    text: str
    origin: Position = (1, 1)


@dataclass
class Workbook:
    """Sheets are read when they are first asked for."""

    sheet_names: Sequence[str]
    read_sheet: Callable[[str], Sheet]
    tables: Sequence[ExcelTable] = ()
    # By sheet (empty for the whole workbook) and case-folded name.
    names: Mapping[tuple[str, str], DefinedName] = field(default_factory=dict)
    epoch: datetime = EPOCH_1900
    calculated: bool = False  # a spreadsheet worked out the saved values from the saved inputs
    warnings: list[Fault] = field(default_factory=list)
    _sheets: dict[str, Sheet] = field(default_factory=dict)

    def sheet(self, name: str) -> Sheet:
        if name not in self._sheets:
            with collector(running=False):
                self._sheets[name] = _within_limits(self.read_sheet(name))
        return self._sheets[name]


def _within_limits(sheet: Sheet) -> Sheet:
    for row, column in chain(sheet.values, sheet.formulas):
        if not 0 < row <= LAST_ROW:
            raise limits.too_large(sheet.name, f"Row {row:,}", LAST_ROW, "rows")
        if not 0 < column <= LAST_COLUMN:
            raise limits.too_large(sheet.name, f"Column {column:,}", LAST_COLUMN, "columns")
    return sheet


@dataclass(frozen=True)
class ExcelError(ErrorValue):
    """An error that a spreadsheet shows too, so that IFERROR may catch it."""

    code: str = "#VALUE!"


def excel_error(code: str) -> ExcelError:
    return ExcelError(f"The cell shows the error {code}.", code=code)


@contextmanager
def collector(running: bool) -> Iterator[None]:
    """While cells are read, Python would search them all for garbage again and again."""
    was_running = gc.isenabled()
    (gc.enable if running else gc.disable)()
    try:
        yield
    finally:
        (gc.enable if was_running else gc.disable)()


def column_number(letters: str) -> int:
    number = 0
    for letter in letters.upper():
        number = number * 26 + ord(letter) - ord("A") + 1
    return number


def position_of(reference: str) -> Position:
    found = re.fullmatch(r"\$?([A-Za-z]{1,3})\$?([0-9]{1,8})", reference)
    if not found:
        raise ValueError(f"{reference!r} is not a cell")
    return int(found[2]), column_number(found[1])


def area_of(reference: str) -> Area:
    first, _, last = reference.partition(":")
    return Area(*position_of(first), *position_of(last or first))

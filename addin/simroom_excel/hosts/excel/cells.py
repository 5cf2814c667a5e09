"""Excel's ranges and formulas, as the worksheet functions want them (Windows only)."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from xlwings.conversion import Accessor, Pipeline

from simroom_excel.bridge.tables.table import ErrorValue
from simroom_excel.functions.arguments import EPOCH, Sighted
from simroom_excel.functions.references import Area

_FIRST_ERROR = -2146828288  # COM's code for Excel's error 0; numbers never come as integers
_ERRORS = {2000: "#NULL!", 2007: "#DIV/0!", 2015: "#VALUE!", 2023: "#REF!", 2029: "#NAME?"}
_ERRORS |= {2036: "#NUM!", 2042: "#N/A", 2045: "#SPILL!", 2050: "#CALC!"}
_WHOLE_COLUMN, _WHOLE_ROW = 65_536, 16_384


@dataclass(frozen=True)
class Received:
    value: object
    book: Any = None  # where it was a range


class Cells(Accessor):
    """In place of xlwings' usual converter, which reads an error as a blank or as a number,
    rounds currency to four decimals, and forgets addresses and formats."""

    @classmethod
    def reader(cls, options: Mapping[str, object]) -> Any:
        return Pipeline([cls._read])

    @staticmethod
    def _read(context: Any) -> None:
        if context.range is None:
            context.value = Received(_grid(context.value))
        else:
            context.value = Received(_sighted(context.range), context.range.sheet.book)


def _grid(raw: object) -> list[list[Any]]:
    lines = raw if isinstance(raw, tuple | list) else (raw,)
    rows = lines if isinstance(lines[0], tuple | list) else (lines,)
    return [[_value(each) for each in row] for row in rows]


def _value(raw: object) -> object:
    if type(raw) is int and 2000 <= raw - _FIRST_ERROR < 2100:
        return _ERRORS.get(raw - _FIRST_ERROR, "#ERROR!")
    return raw.replace(tzinfo=None) if isinstance(raw, datetime) else raw


def _sighted(cells: Any) -> object:
    if cells.api.Areas.Count > 1:
        return ErrorValue("The range is in several pieces.", "Give one block of cells.")
    sheet, top, left, (height, width) = cells.sheet, cells.row, cells.column, cells.shape
    if height >= _WHOLE_COLUMN or width >= _WHOLE_ROW:
        last = sheet.used_range.last_cell
        height = min(height, max(last.row - top + 1, 2))
        width = min(width, max(last.column - left + 1, 1)) if width >= _WHOLE_ROW else width
    area = Area(sheet.name, top, left, top + height - 1, left + width - 1)
    values = _grid(_range(sheet, area).Value2)

    def formats(rows: list[int], column: int) -> Iterator[tuple[tuple[int, int], str]]:
        """Halves the rows until they have one format: each question crosses to Excel."""
        part = Area("", top + rows[0], left + column, top + rows[-1], left + column)
        code = _range(sheet, part).NumberFormat
        if isinstance(code, str):
            yield from (((row, column), code) for row in rows)
        else:
            yield from formats(rows[: len(rows) // 2], column)
            yield from formats(rows[len(rows) // 2 :], column)

    found: dict[tuple[int, int], str] = {}
    for column in range(width):
        if numbers := [row for row in range(height) if isinstance(values[row][column], float)]:
            found.update(formats(numbers, column))
    return Sighted(values, area, found, datetime(1904, 1, 1) if sheet.book.api.Date1904 else EPOCH)


def _range(sheet: Any, area: Area) -> Any:
    return sheet.range((area.top, area.left), (area.bottom, area.right)).api


class ExcelBook:
    def __init__(self, book: Any) -> None:
        self._book = book

    def _sheet(self, name: str) -> Any:
        return next((s for s in self._book.sheets if s.name.casefold() == name.casefold()), None)

    def formulas(self, sheet: str) -> Mapping[tuple[int, int], str]:
        found = self._sheet(sheet)
        if found is None:
            return {}
        used = found.used_range
        top, left = used.row, used.column
        typed, values = _grid(used.api.Formula), _grid(used.api.Value2)
        formulas: dict[tuple[int, int], str] = {}
        for row, (entries, line) in enumerate(zip(typed, values, strict=True), top):
            for column, (entry, value) in enumerate(zip(entries, line, strict=True), left):
                if isinstance(entry, str) and entry.startswith("=") and entry != value:
                    formulas[row, column] = entry
                elif not entry and value not in (None, "") and (row, column) not in formulas:
                    formulas |= _spilt(found.range((row, column)).api)
        return formulas

    def meaning(self, name: str, sheet: str) -> str | None:
        home = self._sheet(sheet)
        for scope in (home, self._book) if home is not None else (self._book,):
            if name in scope.names:
                return str(scope.names[name].refers_to)
        for each in self._book.sheets:
            for table in each.tables:
                if table.name.casefold() == name.casefold():
                    return "'{}'!{}".format(each.name.replace("'", "''"), table.range.address)
        return None


def _spilt(cell: Any) -> dict[tuple[int, int], str]:
    """A cell with a value and no entry has it from a formula that spills."""
    with suppress(Exception):  # or from elsewhere, such as a pivot table
        parent = cell.SpillParent
        block, formula = parent.SpillingToRange, str(parent.Formula)
        rows = range(block.Row, block.Row + block.Rows.Count)
        columns = range(block.Column, block.Column + block.Columns.Count)
        return {(row, column): formula for row in rows for column in columns}
    return {}

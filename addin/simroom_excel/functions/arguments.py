"""One argument of a call, in the same form whether it was a cell, a range or a constant."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import lru_cache
from typing import Any, NoReturn

from simroom.errors import Fault, SimroomError
from simroom.model.names import suggestion
from simroom_excel.bridge.files.formats import Format, format_of, formatted
from simroom_excel.bridge.tables.headers import squash
from simroom_excel.bridge.tables.table import (
    Cell,
    ErrorValue,
    Value,
    address,
    as_value,
    is_blank,
    shown,
)
from simroom_excel.functions.references import Area

BUSY = "#BUSY: Simroom is working on it."
EPOCH = datetime(1899, 12, 30)


class Busy(Exception):
    """The answer is being worked out in the background."""


@dataclass(frozen=True)
class Sighted:
    """A range as a live host sees it: its values, its place and its number formats."""

    values: Sequence[Sequence[object]]
    area: Area
    formats: Mapping[tuple[int, int], str]  # by row and column from 0
    epoch: datetime = EPOCH


@dataclass(frozen=True)
class Given:
    name: str  # of the argument
    rows: tuple[tuple[Cell, ...], ...]
    area: Area | None = None

    @property
    def cells(self) -> list[Cell]:
        return [cell for row in self.rows for cell in row]

    @property
    def is_blank(self) -> bool:
        return all(is_blank(cell.value) for cell in self.cells)

    @property
    def is_unset(self) -> bool:
        """For an argument that cannot be 0, which is what Calc makes of one blank cell."""
        return self.is_blank or [cell.value for cell in self.cells] == [0.0]

    def refuse(self, cause: str, remedy: str) -> NoReturn:
        raise SimroomError(Fault(self.rows[0][0].where if self.area else self.name, cause, remedy))

    def single(self) -> Cell:
        if len(self.cells) > 1:
            self.refuse(f"'{self.name}' is a range of {len(self.cells)} cells.", "Give one cell.")
        return sound(self.cells[0])

    def text(self) -> str:
        """Empty if it is blank. A number is text too, as it may be a name."""
        return shown(self.single().value)

    def required_text(self) -> str:
        return self.text() or self.refuse(f"'{self.name}' is blank.", "Fill it in.")

    def choice(self, *choices: str) -> str:
        """The first is the default."""
        text = self.text()
        found = [each for each in choices if self.is_unset or squash(text) == squash(each)]
        if not found:
            self.refuse(f"'{text}' is not a choice for {self.name}.", suggestion(text, choices))
        return found[0]

    def number(self, default: float) -> float:
        return default if self.is_blank else number(self.single())


def given(name: str, raw: object) -> Given:
    """From a scalar, a row, a list of rows, or a range that a host has sighted."""
    seen = raw if isinstance(raw, Sighted) else None
    values = seen.values if seen else raw
    lines: list[Any] = list(values) if isinstance(values, list | tuple) else [values]
    grid = [list(line) for line in lines] if lines and _is_line(lines[0]) else [lines]
    width = max(1, *map(len, grid))

    def cell(row: int, column: int) -> Cell:
        value = _value(grid[row][column]) if column < len(grid[row]) else None
        if seen is None:
            place = f", row {row + 1}, column {column + 1}" if width * len(grid) > 1 else ""
            return Cell(value, name + place)
        code = seen.formats.get((row, column))
        kind = _format(code) if code else None
        where = address(seen.area.sheet, seen.area.top + row, seen.area.left + column)
        return Cell(formatted(value, kind, seen.epoch), where, kind is Format.PERCENT)

    rows = tuple(tuple(cell(row, column) for column in range(width)) for row in range(len(grid)))
    return Given(name, rows, seen.area if seen else None)


@lru_cache(maxsize=1024)
def _format(code: str) -> Format | None:
    plain = code.casefold() in ("general", "standard", "boolean")
    return None if plain else format_of(0, {0: code})


def _is_line(raw: object) -> bool:
    return isinstance(raw, list | tuple)


def _value(raw: object) -> Value:
    if raw == BUSY:
        raise Busy
    return as_value(raw) if raw != "" else None


def sound(cell: Cell) -> Cell:
    """The cell, unless it holds an error. One of Simroom's own is passed on as it is."""
    if isinstance(cell.value, ErrorValue):
        where = cell.where if cell.value.remedy else ""
        raise SimroomError(Fault(where, cell.value.cause, cell.value.remedy))
    return cell


def number(cell: Cell, least: float = 0.0) -> float:
    """A blank is 0."""
    value = sound(cell).value
    if is_blank(value):
        return 0.0
    if isinstance(value, timedelta | datetime):
        cause = "The cell is formatted as a date or time, so its unit is not known."
        raise SimroomError(Fault(cell.where, cause, "Give plain numbers, all in one time unit."))
    if not isinstance(value, float):
        raise SimroomError(Fault(cell.where, f"'{shown(value)}' is not a number.", "Type one."))
    if value < least:
        raise SimroomError(Fault(cell.where, f"{value:g} is negative.", "It must be 0 or more."))
    return value

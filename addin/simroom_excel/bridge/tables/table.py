"""A table is a header and rows, each cell knowing its address."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from functools import cache
from typing import Any, NamedTuple, Protocol, cast

from simroom.errors import Fault
from simroom.model.names import key, tidy

FAILURE_MARK = "#SIMROOM: "  # how the text begins that a failed worksheet function gives
_ERROR_CODES = frozenset(
    ("#N/A", "#REF!", "#DIV/0!", "#VALUE!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!")
)


@dataclass(frozen=True)
class ErrorValue:
    """`#REF!` and its kin, or a formula that could not be calculated."""

    cause: str
    remedy: str = "Correct the formula, or type a value."


# Numbers are floats. A timedelta is a cell formatted as a time, a datetime one formatted as a date.
Value = None | bool | float | str | timedelta | datetime | ErrorValue


class Cell(NamedTuple):
    value: Value
    where: str  # Sheet!B2; unique within a source
    percent: bool = False  # formatted as a percentage


@dataclass(frozen=True)
class Table:
    name: str  # as in `schema.TABLES`
    header: tuple[Cell, ...]
    rows: tuple[tuple[Cell, ...], ...]  # each as long as the header
    warnings: tuple[Fault, ...] = ()  # for whoever reads the table
    sums: frozenset[str] = frozenset()  # the cells whose formulas sum up their own column
    # What readers have worked out from it, as a search reads the same table again and again.
    memo: dict[object, Any] = field(default_factory=dict, init=False, compare=False, repr=False)


class Source(Protocol):
    """Where tables come from: a file, worksheet ranges or DataFrames."""

    @property
    def warnings(self) -> Sequence[Fault]: ...

    def tables(self, edits: Mapping[str, Value]) -> Mapping[str, Table]:
        """The tables, as they would be with these values typed into these addresses.

        Edits do not last beyond the call. A table that they leave alone is the same object.
        """
        ...

    def dependents(self, where: str) -> set[str]:
        """The addresses of the tables' formula cells that depend on this cell, however far."""
        ...


@dataclass(frozen=True)
class FixedTables:
    """A source with no formulas."""

    content: Mapping[str, Table]
    warnings: Sequence[Fault] = ()

    def tables(self, edits: Mapping[str, Value]) -> Mapping[str, Table]:
        if not edits or "Parameters" not in self.content:
            return self.content
        return {**self.content, "Parameters": edited(self.content["Parameters"], edits)}

    def dependents(self, where: str) -> set[str]:
        return set()


def edited(table: Table, edits: Mapping[str, Value]) -> Table:
    rows = tuple(
        tuple(
            cell._replace(value=edits[cell.where]) if cell.where in edits else cell for cell in row
        )
        for row in table.rows
    )
    return replace(table, rows=rows)


def is_blank(value: Value) -> bool:
    return value is None or (isinstance(value, str) and not key(value))


def shown(value: Value) -> str:
    """A value as the name that the user typed, though Excel made it a number."""
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, float):
        return f"{value:.15g}"
    if isinstance(value, datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return value.cause if isinstance(value, ErrorValue) else tidy(str(value))


@cache
def column_letters(column: int) -> str:
    """A for 1, AA for 27."""
    letters = ""
    while column:
        column, remainder = divmod(column - 1, 26)
        letters = chr(ord("A") + remainder) + letters
    return letters


def address(sheet: str, row: int, column: int) -> str:
    return f"{sheet}!{column_letters(column)}{row}"


def as_value(raw: object) -> Value:
    """Any Python, NumPy or pandas scalar as a cell's value."""
    if isinstance(raw, str) and raw.startswith("#"):
        if raw.startswith(FAILURE_MARK):
            return ErrorValue(raw.removeprefix(FAILURE_MARK), "")
        if raw.strip() in _ERROR_CODES:
            return ErrorValue(f"The cell shows the error {raw.strip()}.")
    if raw is None or isinstance(raw, bool | str | ErrorValue):
        return raw
    if type(raw).__module__ == "numpy" and getattr(raw, "ndim", 1) == 0:
        unit = {"datetime64": "datetime64[us]", "timedelta64": "timedelta64[us]"}
        return as_value(cast(Any, raw).astype(unit.get(type(raw).__name__, type(raw))).tolist())
    if isinstance(raw, numbers.Real | Decimal):
        number = float(raw)
        if math.isinf(number):
            return ErrorValue("The number is infinite.", "Leave the cell blank for no limit.")
        return None if math.isnan(number) else number
    if type(raw).__name__ in ("NAType", "NaTType"):
        return None
    if isinstance(raw, datetime):
        return raw.replace(tzinfo=None)  # a sheet knows only the time on the clock
    if isinstance(raw, timedelta):
        return raw
    if isinstance(raw, date):
        return datetime.combine(raw, time())
    if isinstance(raw, time):
        return datetime.combine(date.min, raw, None) - datetime.min
    return str(raw)


def table_from_grid(
    name: str, grid: Iterable[Sequence[object]], sheet: str = "", top: int = 1, left: int = 1
) -> Table:
    """A table from rows of values, the first of them the header."""
    lines = [list(line) for line in grid] or [[]]
    width = max(map(len, lines))
    cells = [
        tuple(
            Cell(as_value(raw), address(sheet or name, top + row, left + column))
            for column, raw in enumerate(line + [None] * (width - len(line)))
        )
        for row, line in enumerate(lines)
    ]
    return Table(name, cells[0], tuple(cells[1:]))

"""A workbook as a source of tables whose formulas follow edits."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import timedelta
from functools import cached_property
from typing import TYPE_CHECKING

from simroom.errors import CellError, Fault
from simroom.model.expression import Number
from simroom.model.scope import Scope
from simroom.model.units import SECONDS
from simroom_excel.bridge.files import limits
from simroom_excel.bridge.files.blocks import Block, find_blocks, is_aggregate
from simroom_excel.bridge.files.formats import Format, formatted, serial
from simroom_excel.bridge.files.formulas.references import Span, cell_at
from simroom_excel.bridge.files.grid import Position, Sheet, Workbook, collector, position_of
from simroom_excel.bridge.reading.reading import Reading
from simroom_excel.bridge.tables.headers import is_notes, match
from simroom_excel.bridge.tables.schema import TABLES
from simroom_excel.bridge.tables.table import Cell, Table, Value, address, as_value, shown

if TYPE_CHECKING:
    from simroom_excel.bridge.files.formulas.calculator import Calculator, Functions

Slot = tuple[int, int]  # a cell of a table: row 0 is the header


@dataclass
class _Saved:
    """A table as the file has it."""

    table: Table
    slots: dict[Span, list[Slot]]  # where it shows each formula, and each parameter
    reached: dict[frozenset[Span], list[Span]] = field(default_factory=dict)


class _Tables(Mapping[str, Table]):
    """Each table is made when it is first asked for."""

    def __init__(self, names: Mapping[str, object], make: Callable[[str], Table]) -> None:
        self._names = names
        self._make = make
        self._made: dict[str, Table] = {}

    def __getitem__(self, name: str) -> Table:
        if name not in self._made:
            self._made[name] = self._make(name)
        return self._made[name]

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)


class WorkbookSource:
    def __init__(self, workbook: Workbook, functions: Functions) -> None:
        self._workbook = workbook
        self._functions = functions
        self._blocks = find_blocks(workbook)
        self._saved: dict[str, _Saved] = {}

    @property
    def warnings(self) -> Sequence[Fault]:
        return self._workbook.warnings

    def tables(self, edits: Mapping[str, Value]) -> Mapping[str, Table]:
        cells = {_cell(where): value for where, value in edits.items()}
        return _Tables(self._blocks, lambda name: self._edited(self._table(name), cells))

    def dependents(self, where: str) -> set[str]:
        cell = _cell(where)
        return {
            _cell_in(saved.table, slot).where
            for saved in map(self._table, self._blocks)
            for span in self._reached(saved, frozenset([cell]))
            for slot in saved.slots[span]
        }

    @cached_property
    def _calculator(self) -> Calculator:
        from simroom_excel.bridge.files.formulas.calculator import Calculator

        return Calculator(self._workbook, self._functions)

    def _table(self, name: str) -> _Saved:
        if name not in self._saved:
            with collector(running=False):
                self._saved[name] = self._read(name, self._blocks[name]())
        return self._saved[name]

    def _read(self, name: str, block: Block) -> _Saved:
        sheet, columns = block.sheet, block.columns
        if len(block.rows) * len(columns) > limits.TABLE_CELLS:
            raise limits.too_large(sheet.name, f"The {name} table", limits.TABLE_CELLS, "cells")
        anchors = _merged_anchors(block)
        slots: dict[Span, list[Slot]] = {}

        def line(index: int, row: int, wanted: Sequence[bool]) -> tuple[Cell, ...]:
            cells = []
            for place, column in enumerate(columns):
                position = anchors.get((row, column), (row, column))
                value = sheet.values.get(position)
                is_live = position in sheet.formulas and wanted[place]
                if is_live and name == "Data" and is_aggregate(sheet, *position):
                    value = None
                elif is_live or (name == "Parameters" and position not in sheet.formulas):
                    slots.setdefault(cell_at(sheet.name, *position), []).append((index, place))
                cells.append(self._shown(value, sheet, position, address(sheet.name, row, column)))
            return tuple(cells)

        if block.titles:
            places = (address(sheet.name, block.header_row, column) for column in columns)
            header = tuple(map(Cell, block.titles, places))
        else:
            header = line(0, block.header_row, [True] * len(columns))
            header = self._calculated(Table(name, header, ()), slots).header
        wanted = [_is_read(shown(cell.value), name) for cell in header]
        rows = tuple(line(index, row, wanted) for index, row in enumerate(block.rows, 1))
        table = Table(name, header, rows, tuple(block.warnings), frozenset(block.sums.values()))
        return _Saved(self._calculated(table, slots), slots)

    def _shown(self, value: Value, sheet: Sheet, position: Position, where: str) -> Cell:
        kind = sheet.formats.get(position)
        if isinstance(value, str):
            return Cell(as_value(value), where)
        return Cell(formatted(value, kind, self._workbook.epoch), where, kind is Format.PERCENT)

    def _is_formula(self, cell: Span) -> bool:
        return cell.corner in self._workbook.sheet(cell.sheet).formulas

    def _calculated(self, table: Table, slots: dict[Span, list[Slot]]) -> Table:
        cells = list(filter(self._is_formula, slots))
        if not cells:
            return table
        values = dict(zip(cells, self._calculator.values(cells, {}), strict=True))
        header, rows = self._with(table, slots, values, {})
        warnings = (*table.warnings, *self._calculator.saved.warnings)
        return replace(table, header=header, rows=rows, warnings=warnings)

    def _reached(self, saved: _Saved, edited: frozenset[Span]) -> list[Span]:
        if edited not in saved.reached:
            cells = [cell for cell in saved.slots if cell not in edited and self._is_formula(cell)]
            reach = self._calculator.reach(edited) if cells else set()
            saved.reached[edited] = [cell for cell in cells if cell in reach]
        return saved.reached[edited]

    def _edited(self, saved: _Saved, edits: Mapping[Span, Value]) -> Table:
        typed = {cell: value for cell, value in edits.items() if cell in saved.slots}
        cells = self._reached(saved, frozenset(edits)) if edits else []
        if not typed and not cells:
            return saved.table
        values: dict[Span, Value] = {}
        if cells:
            stored = {cell: self._stored(cell, value) for cell, value in edits.items()}
            values = dict(zip(cells, self._calculator.values(cells, stored), strict=True))
        header, rows = self._with(saved.table, saved.slots, values, typed)
        return replace(saved.table, header=header, rows=rows)

    def _with(
        self,
        table: Table,
        slots: Mapping[Span, list[Slot]],
        calculated: Mapping[Span, Value],
        typed: Mapping[Span, Value],
    ) -> tuple[tuple[Cell, ...], tuple[tuple[Cell, ...], ...]]:
        lines = [table.header, *table.rows]
        for span, value in {**calculated, **typed}.items():
            for row, column in slots[span]:
                old = lines[row][column]
                if span in typed:
                    new = old._replace(value=value)
                else:
                    new = self._shown(
                        value, self._workbook.sheet(span.sheet), span.corner, old.where
                    )
                lines[row] = (*lines[row][:column], new, *lines[row][column + 1 :])
        return lines[0], tuple(lines[1:])

    def _stored(self, cell: Span, value: Value) -> Value:
        """An edit as formulas see it. To them, a cell formatted as a time holds days."""
        kind = self._workbook.sheet(cell.sheet).formats.get(cell.corner)
        if kind in (Format.CLOCK, Format.ELAPSED) and isinstance(value, float | str):
            try:
                source = value if isinstance(value, str) else Number(value)
                length = Scope({}, lambda *_: (), self._unit_seconds).bind(source)
            except CellError:
                return value
            if isinstance(length, Number):
                return length.value * self._unit_seconds / timedelta(days=1).total_seconds()
        return serial(value, self._workbook.epoch)

    @cached_property
    def _unit_seconds(self) -> float:
        return SECONDS[Reading(self.tables({})).time_unit]


def _cell(where: str) -> Span:
    sheet, _, reference = where.rpartition("!")
    return cell_at(sheet, *position_of(reference))


def _cell_in(table: Table, slot: Slot) -> Cell:
    row, column = slot
    return (table.rows[row - 1] if row else table.header)[column]


def _is_read(header: str, table: str) -> bool:
    """Formulas in the user's own columns, such as results beside the inputs, are left alone."""
    spec = TABLES[table]
    if not header or is_notes(header):
        return False
    return bool(spec.open_ended or match(header, spec.columns).column)


def _merged_anchors(block: Block) -> dict[Position, Position]:
    """A merged cell's value holds for each of its rows."""
    anchors = {}
    last = max(block.rows, default=block.header_row)
    for area in block.sheet.merged:
        if area.top < block.header_row <= area.bottom and area.width == 1:
            anchors[block.header_row, area.left] = area[:2]
        elif area.top > block.header_row and area.left in block.columns:
            for row in range(area.top + 1, min(area.bottom, last) + 1):
                anchors[row, area.left] = area[:2]
    return anchors

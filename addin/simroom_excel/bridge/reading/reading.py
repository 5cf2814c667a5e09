"""One pass over a set of tables: their rows, their parameters, and the faults found so far."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime, time
from functools import cached_property

from simroom.errors import CellError, Fault, SimroomError
from simroom.model.expression import Number
from simroom.model.names import Names, suggestion
from simroom.model.scope import Definition, Scope
from simroom.model.units import SECONDS, time_unit
from simroom_excel.bridge.reading.row import Row, definition, is_blank, shown
from simroom_excel.bridge.tables.headers import Heading, heading, is_notes, misspelt
from simroom_excel.bridge.tables.schema import TABLES
from simroom_excel.bridge.tables.table import Cell, Table


class Reading:
    """Readers record a fault and go on with a default; `finish` raises them all."""

    def __init__(self, tables: Mapping[str, Table], overrides: Mapping[str, Cell] | None = None):
        """`overrides` replace settings, under keys such as `Settings.Seed` or `Search.Budget`."""
        self.tables = tables
        self.overrides = overrides or {}
        self.faults: list[Fault] = []
        self.warnings: list[Fault] = []
        self._rows: dict[str, list[Row]] = {}
        self._settings: dict[str, Row] = {}

    def fault(self, where: str, cause: str, remedy: str) -> None:
        self.faults.append(Fault(where, cause, remedy))

    def warn(self, where: str, cause: str, remedy: str = "") -> None:
        self.warnings.append(Fault(where, cause, remedy))

    @contextmanager
    def at(self, where: str) -> Iterator[None]:
        """Records a `CellError` raised inside as a fault of this cell."""
        try:
            yield
        except CellError as error:
            self.faults.append(error.at(where))

    def finish(self) -> None:
        if self.faults:
            raise SimroomError(self.faults)

    def rows(self, table: str) -> list[Row]:
        """The rows that are not blank; none if there is no such table."""
        if table not in self._rows:
            self._rows[table] = self._read_rows(self.tables[table]) if table in self.tables else []
        return self._rows[table]

    def named(self, table: str, noun: str) -> tuple[Names, dict[str, Row]]:
        """The rows by the name in their first declared column, which must be unique."""
        column = TABLES[table].columns[0].name
        names = Names(noun, remedy=f"Add it to the {table} table.")
        rows: dict[str, Row] = {}
        for row in self.rows(table):
            if not row.require(column):
                continue
            name = row.name(column)
            if earlier := names.get(name):
                cause = f"The {noun} '{name}' is already defined in {rows[earlier].where(column)}."
                row.fault(column, cause, "Rename or remove one of them.")
            elif name:
                rows[names.add(name)] = row
        return names, rows

    def settings(self, table: str = "Settings") -> Row:
        """A `Setting`/`Value` table as one row, with a column for each setting."""
        if table not in self._settings:
            self._settings[table] = self._read_settings(table)
        return self._settings[table]

    @cached_property
    def parameters(self) -> dict[str, Row]:
        return self.named("Parameters", "parameter")[1]

    @cached_property
    def time_unit(self) -> str:
        text = self.settings().name("Time unit") or "minutes"
        unit = time_unit(text)
        if unit is None:
            cause = f"'{text}' is not a unit of time."
            self.settings().fault("Time unit", cause, suggestion(text, SECONDS))
        return unit or "minutes"

    @cached_property
    def origin(self) -> datetime | None:
        """The date that time 0 stands for, if the model has dates."""
        start = self.settings().value("Start")
        if isinstance(start, datetime):
            return start
        if start is not None:
            self.settings().fault("Start", "This is not a date.", "Type one, such as 2027-01-04.")
        times = (row.value("Time") for row in self.rows("Arrivals"))
        first = min((each for each in times if isinstance(each, datetime)), default=None)
        return datetime.combine(first.date(), time()) if first else None

    @cached_property
    def scope(self) -> Scope:
        definitions: dict[str, Definition] = {}
        for name, row in self.parameters.items():
            definitions[name] = Number(1.0)  # stands in for a faulty value, to spare echoes of it
            if row.require("Value"):
                with self.at(row.where("Value")):
                    definitions[name] = definition(row.value("Value"), self)
        return Scope(definitions, self._observations, SECONDS[self.time_unit])

    def _observations(self, name: str, seconds: float) -> tuple[float, ...]:
        rows = self.rows("Data")
        columns = Names("column of Data", rows[0].extras if rows else (), "Add it to Data.")
        column = columns.find(name)
        values = [row.observation(column, seconds) for row in rows if row.has(column)]
        if not values:
            raise CellError(f"The column '{column}' of Data is empty.", "Fill in observations.")
        return tuple(values)

    def _read_rows(self, table: Table) -> list[Row]:
        spec = TABLES[table.name]
        filled = [cells for cells in table.rows if not all(is_blank(c.value) for c in cells)]
        if not filled:
            return []
        layout: dict[str, tuple[int, Heading]] = {}
        before = len(self.faults)
        for index, cell in enumerate(table.header):
            text = shown(cell.value)
            if not text:
                if stray := next((r[index] for r in filled if not is_blank(r[index].value)), None):
                    self.warn(stray.where, "This cell has no header above it, so it is ignored.")
            elif not is_notes(text):
                with self.at(cell.where):
                    self._place(heading(text, spec.columns), index, table, layout)
        for column in spec.columns:
            if column.required and column.name not in layout and len(self.faults) == before:
                cause = f"The {table.name} table has no column '{column.name}'."
                self.fault(table.header[0].where, cause, "Add it to the header row.")
        if any(column.required and column.name not in layout for column in spec.columns):
            return []
        return [
            Row(self, cells, layout)
            for cells in filled
            if any(not is_blank(cells[index].value) for index, _ in layout.values())
        ]

    def _place(
        self, found: Heading, index: int, table: Table, layout: dict[str, tuple[int, Heading]]
    ) -> None:
        spec = TABLES[table.name]
        if found.name in layout:
            other = table.header[layout[found.name][0]].where
            raise CellError(f"'{found.name}' is also the column at {other}.", "Keep one of them.")
        if found.column or spec.open_ended:
            layout[found.name] = (index, found)
        elif meant := misspelt(found.name, spec.columns):
            raise CellError(f"There is no column '{found.name}'.", f"Did you mean '{meant}'?")
        else:
            cause = f"The column '{found.name}' is not one of {table.name}, so it is ignored."
            self.warn(table.header[index].where, cause)

    def _read_settings(self, table: str) -> Row:
        known = TABLES[table].settings
        found: dict[str, tuple[Cell, Heading]] = {}
        for row in self.rows(table):
            if not row.require("Setting"):
                continue
            with self.at(row.where("Setting")):
                match = heading(row.name("Setting"), known)
                if match.column is None:
                    remedy = suggestion(match.name, [setting.name for setting in known])
                    raise CellError(f"There is no setting '{match.name}'.", remedy)
                if match.name in found:
                    raise CellError(f"'{match.name}' is set twice.", "Remove one of the rows.")
                found[match.name] = (row.cell("Value"), match)
        for setting in known:
            if cell := self.overrides.get(f"{table}.{setting.name}"):
                found[setting.name] = (cell, Heading(setting.name, setting))
        layout = {name: (index, each[1]) for index, (name, each) in enumerate(found.items())}
        return Row(self, tuple(cell for cell, _ in found.values()), layout, table)

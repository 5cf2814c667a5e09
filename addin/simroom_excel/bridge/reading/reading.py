"""One pass over a set of tables: their rows, their parameters, and the faults found so far."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import datetime, time, timedelta
from functools import cached_property
from typing import TypeVar, cast

from simroom.errors import CellError, Fault, SimroomError
from simroom.model.dimensions import time_power
from simroom.model.expression import Number
from simroom.model.names import Names, key, suggestion
from simroom.model.parser import split_outside
from simroom.model.scope import Definition, Scope
from simroom.model.units import SECONDS, time_unit
from simroom_excel.bridge.reading.row import Row, definition
from simroom_excel.bridge.tables.columns import Measure
from simroom_excel.bridge.tables.headers import Heading, heading, split_unit
from simroom_excel.bridge.tables.layout import Layout, layout_of
from simroom_excel.bridge.tables.schema import TABLES
from simroom_excel.bridge.tables.table import Cell, ErrorValue, Table, shown
from simroom_excel.bridge.tables.text_dates import dated

Answer = TypeVar("Answer")

_SAMPLE_ROWS = 20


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
        self._layouts: dict[str, Layout] = {}
        self._observing = False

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
            self._rows[table] = self._read_rows(table) if table in self.tables else []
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
        if isinstance(start, ErrorValue):
            self.settings().fault("Start", start.cause, start.remedy)
        elif start is not None:
            self.settings().fault("Start", "This is not a date.", "Type one, such as 2027-01-04.")
        first = self._layout("Arrivals").first_date if "Arrivals" in self.tables else None
        return datetime.combine(first.date(), time()) if first else None

    @cached_property
    def scope(self) -> Scope:
        definitions: dict[str, Definition] = {}
        for name, row in self.parameters.items():
            definitions[name] = Number(1.0)  # stands in for a faulty value, to spare echoes of it
            if row.require("Value"):
                self._warn_of_unit(name, row)
                with self.at(row.where("Value")):
                    definitions[name] = definition(row.value("Value"), self)
        return Scope(definitions, self._observations, SECONDS[self.time_unit])

    @cached_property
    def timed_attributes(self) -> set[str]:
        """The keys of the attributes that were given a unit, and so hold times in the model's."""
        arrivals = self.rows("Arrivals")[:_SAMPLE_ROWS]
        timed = set()
        for row in arrivals:
            for name in row.extras:
                value = row.value(name)
                is_time = isinstance(value, str) and time_power(value, self.scope) == 1
                if (
                    is_time
                    or row.layout[name][1].seconds
                    or isinstance(value, datetime | timedelta)
                ):
                    timed.add(key(name))
        for table, column in (("Orders", "Attributes"), ("Steps", "Set")):
            for row in self.rows(table):
                with suppress(CellError):  # its own reader reports that
                    for part in split_outside(shown(row.value(column)), ";"):
                        name, _, text = part.partition("=")
                        if time_power(text, self.scope) == 1:
                            timed.add(key(name.strip().strip("[]")))
        return timed

    def remembered(self, table: str, question: Hashable, answer: Callable[[], Answer]) -> Answer:
        """`answer()` from this table's rows, kept for later readings unless it read a parameter.

        `question` must hold all else that the answer depends on.
        """
        if table not in self.tables:
            return answer()
        self._layout(table)
        memo, asked = self.tables[table].memo, (question, self.time_unit, self.origin)
        if asked in memo:
            return cast(Answer, memo[asked])
        used, self.scope.used = self.scope.used, set()
        said = len(self.faults), len(self.warnings)
        try:
            found = answer()
            if not self.scope.used and said == (len(self.faults), len(self.warnings)):
                memo[asked] = found
        finally:
            self.scope.used |= used
        return found

    def _observations(self, name: str, seconds: float) -> tuple[float, ...]:
        return self.remembered("Data", (name, seconds), lambda: self._observe(name, seconds))

    def _observe(self, name: str, seconds: float) -> tuple[float, ...]:
        if self._observing:
            raise CellError("An observation is itself empirical.", "Type a number.")
        rows = self.rows("Data")
        columns = Names("column of Data", rows[0].extras if rows else (), "Add it to Data.")
        column = columns.find(name if name in columns else heading(name, ()).name)
        filled = [row for row in rows if row.has(column)]
        if not filled:
            raise CellError(f"The column '{column}' of Data is empty.", "Fill in observations.")
        self._observing = True
        values = tuple(row.observation(column, seconds) for row in filled)
        self._observing = False
        return values

    def _layout(self, table: str) -> Layout:
        if table not in self._layouts:
            found = self._layouts[table] = layout_of(self.tables[table])
            self.faults += found.faults
            self.warnings += [each for each in found.warnings if each not in self.warnings]
        return self._layouts[table]

    def _read_rows(self, table: str) -> list[Row]:
        layout = self._layout(table)
        return [Row(self, cells, layout.columns) for cells in layout.rows]

    def _stated_unit(self, table: str, row: Row) -> str | None:
        """The time unit that stands beside a value, or in the header over it."""
        index = self._layout(table).unit_column
        beside = "" if index is None else shown(row.cells[index].value)
        above = split_unit(shown(self.tables[table].header[row.layout["Value"][0]].value))[1]
        return time_unit(beside) or time_unit(above)

    def _warn_of_unit(self, name: str, row: Row) -> None:
        """It is not applied, as the parameter may be a plain factor: hours times a wage."""
        unit = self._stated_unit("Parameters", row) or time_unit(split_unit(name)[1])
        value = row.value("Value")
        if unit and unit != self.time_unit and isinstance(value, float):
            self.warn(
                row.where("Value"),
                f"Where '{name}' is used as a time, it is {value:g} {self.time_unit}, not {unit}.",
                f"For {unit}, type the unit with the value: {value:g} {unit}.",
            )

    def _read_settings(self, table: str) -> Row:
        known = TABLES[table].settings
        found: dict[str, tuple[Cell, Heading]] = {}
        for row in self.rows(table):
            if not row.require("Setting") or not (name := row.name("Setting")):
                continue
            with self.at(row.where("Setting")):
                match = heading(name, known)
                if match.column is None:
                    remedy = suggestion(match.name, [setting.name for setting in known])
                    raise CellError(f"There is no setting '{match.name}'.", remedy)
                if match.name in found:
                    raise CellError(f"'{match.name}' is set twice.", "Remove one of the rows.")
                unit = self._stated_unit(table, row)
                if unit and match.column.measure is Measure.TIME and not match.seconds:
                    match = match._replace(seconds=SECONDS[unit])
                found[match.name] = (row.cell("Value"), match)
        for setting in known:
            if cell := self.overrides.get(f"{table}.{setting.name}"):
                value = dated([cell.value])[0]
                found[setting.name] = (cell._replace(value=value), Heading(setting.name, setting))
        layout = {name: (index, each[1]) for index, (name, each) in enumerate(found.items())}
        return Row(self, tuple(cell for cell, _ in found.values()), layout, table)

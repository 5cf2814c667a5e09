"""A user's model: a source of tables, which gives a case for any parameter values."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from simroom.errors import CellError, Fault, SimroomError
from simroom.model.expression import Apply, Number, walk
from simroom.model.names import Names, suggestion
from simroom.model.parser import parse
from simroom.model.scope import Scope
from simroom.model.simulator import Case, Simulator
from simroom_excel.bridge.reading.reading import Reading
from simroom_excel.bridge.reading.settings import read_settings
from simroom_excel.bridge.tables.headers import squash
from simroom_excel.bridge.tables.schema import TABLES
from simroom_excel.bridge.tables.table import Cell, Source, Value, as_value

_CONVEYOR_TABLES = ("Conveyors", "Buffers", "Flows")
_NET_TABLES = ("Places", "Transitions", "Arcs")
_PROCESS_TABLES = ("Steps", "Orders", "Resources")


@dataclass(frozen=True)
class Book:
    source: Source
    path: Path | None = None  # where it was read from, if it is a file or a folder
    overrides: Mapping[str, object] = field(default_factory=dict)  # parameters and settings
    allow_python: bool = False

    def with_values(self, values: Mapping[str, object]) -> Book:
        """The book with these parameters or settings changed, and its formulas following."""
        changed = replace(self, overrides={**self.overrides, **values})
        changed.__dict__["parameter_cells"] = self.parameter_cells
        return changed

    @cached_property
    def parameter_cells(self) -> dict[str, str]:
        """The address of each parameter's value."""
        rows = Reading(self.source.tables({})).parameters
        return {name: row.where("Value") for name, row in rows.items()}

    def reading(self) -> Reading:
        """A fresh pass over the tables, for the model and for any study of it."""
        parameters = Names("parameter", self.parameter_cells)
        edits: dict[str, Value] = {}
        settings: dict[str, Cell] = {}
        for name, raw in self.overrides.items():
            if parameter := parameters.get(name):
                edits[self.parameter_cells[parameter]] = _as_typed(raw)
            else:
                settings[_setting(name, parameters)] = Cell(_as_typed(raw), f"--set {name}")
        reading = Reading(self.source.tables(edits), settings)
        reading.warnings.extend(self.source.warnings)
        return reading

    def case(self, reading: Reading | None = None) -> Case:
        """The model, ready to run. Raises every fault that the reading holds by then."""
        reading = reading or self.reading()
        settings = read_settings(reading)
        simulator = self._simulator(reading, settings.run_length)
        reading.finish()
        assert simulator is not None
        return Case(simulator, settings)

    def _simulator(self, reading: Reading, run_length: float) -> Simulator | None:
        """Imports are late, so that a model loads only the simulator that it needs."""
        if reading.settings().has("Model"):
            from simroom_excel.bridge.reading.code import read_code_model

            return read_code_model(reading, self.path, self.allow_python)
        processes = [name for name in _PROCESS_TABLES if reading.rows(name)]
        fluid = [name for name in _CONVEYOR_TABLES + _NET_TABLES if reading.rows(name)]
        if processes and fluid:
            reading.fault(
                reading.rows(fluid[0])[0].where(),
                f"The workbook holds two models: one in {processes[0]} and one in {fluid[0]}.",
                "Move one to another workbook, or rename a sheet that is not part of the model.",
            )
        elif processes:
            from simroom.events.simulator import ProcessSimulator
            from simroom_excel.bridge.reading.processes import read_process_model

            return ProcessSimulator(read_process_model(reading, run_length))
        elif fluid:
            from simroom_excel.bridge.reading.conveyors import read_fluid_simulator

            return read_fluid_simulator(reading)
        elif not reading.faults:
            reading.fault(
                self.path.name if self.path else "",
                "There is no model: no table or sheet named Steps, Flows or Places has any rows.",
                "Start from 'simroom new FILE --example first'.",
            )
        return None


def _setting(name: str, parameters: Names) -> str:
    """`Settings.Seed` for `seed`. `Search.Replications` tells the two of that name apart."""
    known = []
    for spec in TABLES.values():
        for setting in spec.settings:
            known.append(setting.name)
            for word in (setting.name, *setting.synonyms):
                if squash(name) in (squash(word), squash(spec.name + word)):
                    return f"{spec.name}.{setting.name}"
    cause = f"There is no parameter or setting named '{name}'."
    raise SimroomError(Fault("", cause, suggestion(name, [*parameters, *known])))


def _as_typed(raw: object) -> Value:
    """What Excel would make of the text if it were typed: `5` and `85%` become numbers."""
    value = as_value(raw)
    if isinstance(value, str):
        try:
            tree = parse(value)
            if all(isinstance(node, Number | Apply) for node in walk(tree)):
                bound = Scope({}, lambda *_: (), 1.0).bind(tree)
                return bound.value if isinstance(bound, Number) else value
        except CellError:
            pass  # text, such as a discipline; the cell that reads it will judge it
    return value

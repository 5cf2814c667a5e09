"""The setting `Model`: the built-in steelworks, or a function in the user's own Python file."""

from __future__ import annotations

from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

from simroom.errors import CellError
from simroom.model import limits
from simroom.model.expression import Expression, Label, Number
from simroom.model.names import key, nearest, suggestion
from simroom.model.simulator import Simulator
from simroom.model.units import SECONDS
from simroom_excel.bridge.reading.reading import Reading
from simroom_excel.bridge.reading.row import Row, definition
from simroom_excel.bridge.tables.columns import Column, Measure
from simroom_excel.bridge.tables.headers import Heading
from simroom_excel.bridge.tables.steelworks import DESIGN, QUANTITIES, Quantity
from simroom_excel.bridge.tables.table import Cell, as_value

if TYPE_CHECKING:
    from simroom.plants.function import Argument

_STEELWORKS = "steelworks"
_MODEL_TABLES = ("Steps", "Orders", "Resources", "Conveyors", "Flows", "Places")


def default_run_length(reading: Reading) -> float | None:
    """The run length of a code model that has one of its own."""
    if key(reading.settings().text("Model")) == _STEELWORKS:
        return 30 * SECONDS["days"] / SECONDS[reading.time_unit]
    return None


def read_code_model(reading: Reading, path: Path | None, allow_python: bool) -> Simulator | None:
    """`path` is the workbook, or its folder. Nothing of the user's runs before a replication."""
    settings = reading.settings()
    model = settings.text("Model")
    if ignored := [name for name in _MODEL_TABLES if reading.rows(name)]:
        cause = f"The model is {model}, so these tables play no part: {', '.join(ignored)}."
        reading.warn(settings.where("Model"), cause, "Clear this cell to run the tables instead.")
    if key(model) == _STEELWORKS:
        return _steelworks(reading)
    if model:
        with reading.at(settings.where("Model")):
            return _function(reading, model, path, allow_python)
    return None


def _steelworks(reading: Reading) -> Simulator:
    from simroom.plants.steelworks import Steelworks

    rows = {key(name): row for name, row in reading.parameters.items()}
    values: dict[str, Any] = {}
    cells = {}
    for quantity in QUANTITIES:
        row = rows.get(key(quantity.name))
        cell = row.cell("Value") if row else Cell(as_value(quantity.usual), "Parameters")
        field = key(quantity.name).replace(" ", "_")
        values[field], cells[field] = _read(reading, quantity, cell), cell.where
        if row:
            reading.scope.used.add(key(quantity.name))
    if values["between_blasts"] == Number(0.0):
        reading.fault(cells["between_blasts"], "Between blasts is 0.", "It must be above 0.")

    missing = [each.name for each in QUANTITIES if key(each.name) not in rows]
    for name, row in reading.parameters.items():
        if key(name) not in reading.scope.used and (meant := nearest(name, missing, cutoff=0.8)):
            cause = f"The steelworks has no parameter '{name}'."
            row.fault("Parameter", cause, f"Did you mean '{meant}'? If not, add that one as well.")
    for quantity in DESIGN:
        if quantity.name in missing:
            cause = f"No parameter is named '{quantity.name}', so it is {quantity.usual}."
            reading.warn("", cause, "Add it to the Parameters table.")
    return Steelworks(**values, cells=cells)


def _read(reading: Reading, quantity: Quantity, cell: Cell) -> Expression | float:
    """Reads the cell as a column of the quantity's name, which the faults then speak of."""
    name = quantity.name
    column = Column(name, "", measure=Measure.TIME if quantity.kind == "time" else Measure.NONE)
    row = Row(reading, (cell,), {name: (0, Heading(name, column))})
    if quantity.kind == "count":
        return row.whole(name, 1, 1, limits.UNITS)
    if quantity.kind in ("capacity", "price"):
        return row.number(name, 1.0, most=1e15, above=quantity.kind == "capacity")
    return row.amount(name, Number(1.0))


def _function(reading: Reading, model: str, path: Path | None, allow_python: bool) -> Simulator:
    from simroom.plants.function import FunctionModel
    from simroom.plants.script import read_script

    file, _, function = (part.strip() for part in model.rpartition(":"))
    if not file.lower().endswith(".py") or not function.isidentifier():
        remedy = "Write steelworks, or file.py:function, as in inventory.py:simulate."
        if nearest(model, [_STEELWORKS]):
            remedy = suggestion(model, [_STEELWORKS])
        raise CellError(f"'{model}' is not a model that Simroom knows.", remedy)
    # Before the file is so much as looked for: on Windows, opening a share sends a password hash.
    if not allow_python:
        raise CellError(
            f"The model is Python code in {file}, which could do anything on this computer.",
            "If you trust that file, run the command again with --allow-python.",
        )
    folder = Path() if path is None else path if path.is_dir() else path.parent
    script = read_script((folder / file.replace("\\", "/")).absolute())

    settings = reading.settings()
    for setting in ("Run length", "Warm-up"):
        if settings.value(setting) not in (None, 0.0):
            cause = f"{setting} has no effect, as {function} is given only parameters and a seed."
            reading.warn(settings.where(setting), cause, "Make it a parameter that it reads.")
    arguments = [(name, _argument(reading, row)) for name, row in reading.parameters.items()]
    reading.scope.used.update(map(key, reading.parameters))
    return FunctionModel(script, function, tuple(arguments))


def _argument(reading: Reading, row: Row) -> Argument:
    """A number where the cell works out to one, and otherwise what it holds."""
    value = row.value("Value")
    if isinstance(value, bool | datetime):
        return value
    try:
        bound = reading.scope.bind(definition(value, reading))
    except CellError:
        bound = None  # text of the function's own; the scope has reported any error value
    if isinstance(bound, Number):
        whole = bound.value.is_integer() and abs(bound.value) < 2**53
        return int(bound.value) if whole else bound.value
    return bound.text if isinstance(bound, Label) else str(value).strip()

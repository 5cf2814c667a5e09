"""The `Decisions` table."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta

from simroom.errors import CellError
from simroom.model.expression import Label, Name, Number, walk
from simroom.model.names import key
from simroom.model.parser import parse, split_outside
from simroom.model.scope import Definition
from simroom.search.space import Choice, Decision, Level, Range
from simroom_excel.bridge.reading.reading import Reading
from simroom_excel.bridge.reading.row import Row, definition, shown
from simroom_excel.bridge.tables.table import Value

_LARGEST = 1e15


@dataclass(frozen=True)
class Knob:
    """A decision, and the parameter that it turns."""

    decision: Decision
    row: Row
    base: Level
    original: Value
    power: int  # of time in the parameter's unit: 1 for `5 min`, -1 for `4 per hour`, else 0

    def value(self, level: Level) -> Value:
        """The level as it would be typed: a time stays a time, for the formulas that read it."""
        reading = self.row.reading
        if isinstance(level, str):
            return {"true": True, "false": False}.get(key(level), level)
        if isinstance(self.original, timedelta | datetime):
            span = timedelta(seconds=level * reading.scope.seconds)
            is_date = isinstance(self.original, datetime)
            return reading.origin + span if is_date and reading.origin else span
        if self.power:
            unit = reading.time_unit
            return f"{level!r} {unit}" if self.power > 0 else f"{level!r} / (1 {unit})"
        return level


def read_decisions(reading: Reading) -> list[Knob]:
    knobs = []
    for typed, row in reading.named("Decisions", "decision")[1].items():
        with reading.at(row.where("Parameter")):
            name = reading.scope.names.find(typed.removeprefix("[").removesuffix("]"))
            if decision := _choice(name, row) if row.has("Choices") else _range(name, row):
                knobs.append(_knob(decision, row))
    return knobs


def _range(name: str, row: Row) -> Range | None:
    faults = len(row.reading.faults)
    for column in ("Min", "Max"):
        if not row.has(column):
            row.fault(column, f"'{name}' has no {column}.", "Give it Min and Max, or Choices.")
    low, high = (row.number(column, 0.0, -_LARGEST, _LARGEST) for column in ("Min", "Max"))
    step = row.number("Step", None, most=_LARGEST, above=True)
    if len(row.reading.faults) > faults:
        return None
    if low > high:
        row.fault("Max", f"Max is {high:g}, which is below Min, {low:g}.", "Swap them.")
    elif step and low < high < low + step * (1 - 1e-9):
        cause = f"A step of {step:g} from {low:g} goes past Max, {high:g}."
        row.fault("Step", cause, "Make it smaller: it is the gap between values, not their number.")
    elif step and step < 1e-12 * max(abs(low), abs(high)):
        row.fault("Step", f"A step of {step:g} is too small.", "Leave it blank for any number.")
    else:
        return Range(name, low, high, step)
    return None


def _choice(name: str, row: Row) -> Choice | None:
    if beside := [column for column in ("Min", "Max", "Step") if row.has(column)]:
        row.fault(beside[0], f"'{name}' has both Choices and {beside[0]}.", "Clear one of them.")
        return None
    with row.reading.at(row.where("Choices")):
        value = row.value("Choices")
        if isinstance(value, timedelta | datetime):
            cause = "The cell is formatted as a date or time."
            raise CellError(cause, "Format it as Text, and separate the choices by semicolons.")
        text = row.name("Choices")
        levels: dict[Level, Level] = {}
        for part in _parts(row):
            number = None if _names_parameter(part, row.reading) else _number(part, row.reading)
            level = part if number is None else number
            levels.setdefault(key(part) if number is None else number, level)
        if len(levels) == 1 and not isinstance(value, str):
            # In many countries Excel takes 2,3 for one number.
            cause = f"{text} is the only choice."
            row.reading.warn(row.where("Choices"), cause, "Separate choices by semicolons.")
        if not levels:
            raise CellError("There is nothing to choose from.", "Write the choices like 1; 2; 4.")
        found = list(levels.values())
        is_numeric = not any(isinstance(each, str) for each in found)
        return Choice(name, tuple(sorted(found) if is_numeric else found))
    return None


def _parts(row: Row) -> list[str]:
    text = row.name("Choices")
    return [part for part in split_outside(text, ";" if ";" in text else ",") if part]


def _names_parameter(text: str, reading: Reading) -> bool:
    """Such a choice stays text, so that it follows that parameter; and so do yes and no."""
    with suppress(CellError):
        names = [each.name for each in walk(parse(text)) if isinstance(each, Name)]
        return names == [text] or any(each in reading.scope.names for each in names)
    return True


def _number(source: Definition, reading: Reading, seconds: float | None = None) -> float | None:
    with suppress(CellError):
        bound = reading.scope.bind(source, seconds=seconds)
        return bound.value if isinstance(bound, Number) else None
    return None


def _knob(decision: Decision, row: Row) -> Knob:
    reading = row.reading
    original = reading.parameters[decision.name].value("Value")
    source = reading.scope.definitions[key(decision.name)]
    number = _number(source, reading)
    base: Level = shown(original) if number is None else number
    if isinstance(decision, Choice):
        words = {_word(each): each for each in decision.levels if isinstance(each, str)}
        base = words.get(_word(shown(original)), base)
    clues: list[Definition] = [source]
    if not number and isinstance(original, str):  # `0 min` and a distribution show no unit
        clues += _parts(row) if row.has("Choices") else [definition(row.value("Max"), reading)]
    power = next(filter(None, (_power(each, reading) for each in clues)), 0)
    return Knob(decision, row, base, original, power)


def _word(text: str) -> str:
    with suppress(CellError):
        if isinstance(tree := parse(text), Label):
            return key(tree.text)
    return key(text)


def _power(source: Definition, reading: Reading) -> int:
    """It shows in how the value changes with the unit of time."""
    short, long = _number(source, reading, 1.0), _number(source, reading, 60.0)
    if short and long:
        for power in (1, -1):
            if math.isclose(short, long * 60.0**power):
                return power
    return 0

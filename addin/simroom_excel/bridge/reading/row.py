"""One row of a table. A getter records any fault in its cell and returns the default."""

from __future__ import annotations

import math
from collections.abc import Mapping
from datetime import datetime, timedelta
from typing import TYPE_CHECKING, TypeVar

from simroom.errors import CellError
from simroom.model.dimensions import time_power
from simroom.model.expression import Expression, InUnit, Label, Number, is_random
from simroom.model.moments import lowest
from simroom.model.names import Names, key, suggestion, tidy
from simroom.model.parser import split_outside
from simroom.model.scope import NOTHING, Definition, Vocabulary, convert, fold
from simroom_excel.bridge.tables.columns import Measure
from simroom_excel.bridge.tables.headers import Heading, squash
from simroom_excel.bridge.tables.table import Cell, ErrorValue, Value
from simroom_excel.bridge.tables.table import is_blank as is_blank
from simroom_excel.bridge.tables.table import shown as shown

if TYPE_CHECKING:
    from simroom_excel.bridge.reading.reading import Reading

Default = TypeVar("Default")

_UNLIMITED = frozenset({"unlimited", "infinite", "infinity", "inf", "none", "∞"})
_YES_OR_NO = {"yes": True, "y": True, "true": True, "1": True, "x": True}
_YES_OR_NO |= {"no": False, "n": False, "false": False, "0": False}
_CHOICE_SYNONYMS = {"fifo": "fcfs", "lifo": "lcfs", "inhibitor": "inhibit"}


def definition(value: Value, reading: Reading) -> Definition:
    """A cell's value as something that the scope can bind."""
    if isinstance(value, ErrorValue):
        raise CellError(value.cause, value.remedy)
    if isinstance(value, datetime):
        if reading.origin is None:
            raise CellError(
                f"{shown(value)} is a date, but the model has no start date.",
                "Add the setting Start, or format the cell as a number and type it again.",
            )
        value = value - reading.origin
    if isinstance(value, timedelta):
        return InUnit(Number(value.total_seconds()), 1.0)
    return value if isinstance(value, str) else Number(float(value or 0))


class Row:
    __slots__ = ("cells", "layout", "reading", "table")

    def __init__(
        self,
        reading: Reading,
        cells: tuple[Cell, ...],
        layout: Mapping[str, tuple[int, Heading]],
        table: str = "",
    ) -> None:
        self.reading = reading
        self.cells = cells
        self.layout = layout
        self.table = table

    @property
    def extras(self) -> list[str]:
        """The columns that the user named, in an open-ended table."""
        return [name for name, (_, found) in self.layout.items() if found.column is None]

    def cell(self, column: str) -> Cell:
        place = self.layout.get(column)
        return self.cells[place[0]] if place else Cell(None, self.where(column))

    def where(self, column: str = "") -> str:
        """The cell's address, or that of the row's first cell if there is no such column."""
        if column in self.layout:
            return self.cells[self.layout[column][0]].where
        return self.table or self.cells[next(iter(self.layout.values()))[0]].where

    def value(self, column: str) -> Value:
        place = self.layout.get(column)
        value = self.cells[place[0]].value if place else None
        return None if is_blank(value) else value

    def has(self, column: str) -> bool:
        return self.value(column) is not None

    def fault(self, column: str, cause: str, remedy: str) -> None:
        self.reading.fault(self.where(column), cause, remedy)

    def require(self, column: str) -> bool:
        if not self.has(column):
            self.fault(column, f"'{column}' is blank.", "Fill it in, or remove the row.")
        return self.has(column)

    def name(self, column: str) -> str:
        """The cell's own text; empty if it is blank."""
        value = self.value(column)
        if isinstance(value, ErrorValue):
            self.fault(column, value.cause, value.remedy)
            return ""
        return shown(value)

    def text(self, column: str, known: Names | None = None) -> str:
        """Like `name`, but a parameter stands for its value, unless the name is a `known` one."""
        text = self.name(column)
        if not text or (known is not None and text in known):
            return text
        value = self.reading.scope.follow(text)
        if isinstance(value, Number):
            return shown(value.value)
        return tidy(value).strip('"') if isinstance(value, str) else text

    def reference(self, column: str, names: Names) -> str | None:
        """The name of something defined elsewhere, as it is spelt there."""
        if text := self.text(column, names):
            if found := names.get(text):
                return found
            with self.reading.at(self.where(column)):
                return names.find(text)
        return None

    def items(self, column: str, known: Names | None = None) -> list[str]:
        """The parts of `A; B; C`. Commas separate too where that gives `known` names."""
        text = self.text(column, known)
        if known is not None and text in known:
            return [text]
        with self.reading.at(self.where(column)):
            parts = [part for part in split_outside(text, ";") if part]
            if known is not None and len(parts) == 1:
                parts = [part for part in split_outside(text, ",") if part]
            return [tidy(part.removeprefix("[").removesuffix("]")) for part in parts]
        return []

    def references(self, column: str, names: Names) -> tuple[str, ...]:
        found = []
        for item in self.items(column, names):
            with self.reading.at(self.where(column)):
                found.append(names.find(item))
        return tuple(found)

    def choice(self, column: str, default: Default) -> str | Default:
        """One of the column's declared choices."""
        if not self.has(column):
            return default
        declared = self.layout[column][1].column
        choices = {squash(each): each for each in (declared.choices if declared else ())}
        text = self.text(column, Names("choice", choices.values()))
        if not text:
            return default
        word = _CHOICE_SYNONYMS.get(squash(text), squash(text))
        if word not in choices:
            remedy = suggestion(text, choices.values())
            self.fault(column, f"'{text}' is not a choice for {column}.", remedy)
        return choices.get(word, default)

    def flag(self, column: str, default: bool) -> bool:
        text = self.text(column)
        if text and key(text) not in _YES_OR_NO:
            self.fault(column, f"'{text}' is neither yes nor no.", "Write yes or no.")
        return _YES_OR_NO.get(key(text), default)

    def expression(
        self, column: str, default: Default, vocabulary: Vocabulary = NOTHING
    ) -> Expression | Default:
        """A value that may be random or depend on the `vocabulary`, in the model's time unit."""
        try:
            return self._bound(column, vocabulary) if self.has(column) else default
        except CellError as error:  # quicker than `Reading.at`, for an order book's sake
            self.fault(column, error.cause, error.remedy)
            return default

    def amount(
        self, column: str, default: Default, vocabulary: Vocabulary = NOTHING
    ) -> Expression | Default:
        """An `expression` that cannot be negative, such as a time."""
        found = self.expression(column, None, vocabulary)
        if found is None:
            return default
        if isinstance(found, Number) and found.value >= 0:
            return found
        with self.reading.at(self.where(column)):
            refuse_negative(found, column)
            return found
        return default

    def number(
        self,
        column: str,
        default: Default,
        least: float = 0.0,
        most: float = math.inf,
        *,
        above: bool = False,
    ) -> float | Default:
        """A fixed number from `least` (or `above` it) to `most`."""
        found = self.expression(column, None)
        if found is None:
            return default
        if not isinstance(found, Number):
            kind = "random" if is_random(found) else "not a number"
            self.fault(
                column, f"'{self.name(column)}' is {kind}.", f"{column} needs a fixed number."
            )
        elif found.value < least or (above and found.value == least):
            bound = f"above {least:g}" if above else f"{least:g} or more"
            self.fault(column, f"{column} is {found.value:g}.", f"It must be {bound}.")
        elif found.value > most:
            self.fault(column, f"{column} is {found.value:g}.", f"It must be {most:,.15g} or less.")
        else:
            return found.value
        return default

    def whole(
        self, column: str, default: Default, least: float = 0, most: float = 1e15
    ) -> int | Default:
        number = self.number(column, None, least, most)
        if number is None:
            return default
        if abs(number - round(number)) > 1e-9:
            self.fault(column, f"{column} is {number:g}.", "It must be a whole number.")
            return default
        return round(number)

    def is_unlimited(self, column: str) -> bool:
        """Whether the cell is blank, or says in a word that there is no limit."""
        return not self.has(column) or key(self.text(column)) in _UNLIMITED

    def observation(self, column: str, seconds: float) -> float:
        """A fixed number in a column of the user's, with times in a unit of so many seconds."""
        stated, value = self.layout[column][1].seconds or seconds, self.value(column)
        if isinstance(value, float) and stated == seconds:
            return value
        with self.reading.at(self.where(column)):
            source = definition(value, self.reading)
            if not isinstance(source, Number):
                source = self.reading.scope.bind(source, seconds=stated)
            found = convert(source, stated, seconds)
            if not isinstance(found, Number):
                raise CellError(f"'{self.name(column)}' is not a number.", "Type a number.")
            return found.value
        return 0.0

    def _bound(self, column: str, vocabulary: Vocabulary) -> Expression:
        index, found = self.layout[column]
        cell, scope = self.cells[index], self.reading.scope
        stated = found.seconds or scope.seconds
        measure = found.column.measure if found.column else Measure.TIME
        if isinstance(cell.value, datetime | timedelta) and measure is not Measure.TIME:
            raise CellError(
                f"The cell is formatted as a date or time, but {column} is not a time.",
                "Format it as a number and type it again.",
            )
        if isinstance(cell.value, datetime) and found.is_length:
            raise CellError(
                f"{shown(cell.value)} is a date, but {column} is a length of time.",
                "Format the cell as General and type it again, as 0.5 for 1/2.",
            )
        source = definition(cell.value, self.reading)
        if isinstance(source, str) and stated != scope.seconds:
            vocabulary = self._in_unit(vocabulary, stated)
        bound = source if isinstance(source, Number) else scope.bind(source, vocabulary, stated)
        if isinstance(source, str) and found.is_length:
            _check_dimension(time_power(source, scope), measure, column)
        if isinstance(bound, Label):
            raise CellError(f'"{bound.text}" is text.', f"{column} needs a number.")
        if found.percent and not cell.percent and "%" not in self.text(column):
            return fold("/", (bound, Number(100.0)))
        if measure is Measure.RATE:
            return convert(bound, scope.seconds, stated)
        return convert(bound, stated, scope.seconds)

    def _in_unit(self, vocabulary: Vocabulary, seconds: float) -> Vocabulary:
        """Attributes that hold times, in the unit that the header states."""
        own, timed = self.reading.scope.seconds, self.reading.timed_attributes
        names = {
            name: convert(each, own, seconds) if name in timed else each
            for name, each in vocabulary.names.items()
        }
        return Vocabulary(names, vocabulary.queries)


def _check_dimension(power: int | None, measure: Measure, column: str) -> None:
    if measure is Measure.TIME and power is not None and power < 0:
        raise CellError(
            f"This is a rate, but {column} is a time.",
            "For 4 per hour write 15 min, or 1 h / 4. For three quarters of an hour, 0.75 h.",
        )
    if measure is Measure.RATE and power is not None and power > 0:
        raise CellError(
            f"This is a time, but {column} is per time.", "Write it like 4 per hour or 1 / (5 min)."
        )


def refuse_negative(expression: Expression, what: str) -> None:
    least = lowest(expression)
    if least is not None and least < 0:
        verb = "is" if isinstance(expression, Number) else "can be as low as"
        raise CellError(f"{what} {verb} {least:g}.", "It must not be negative.")

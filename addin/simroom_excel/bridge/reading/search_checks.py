"""Tries a few values of each decision on the tables, to find what would spoil a whole search."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from simroom.errors import Fault, SimroomError
from simroom.model.names import key
from simroom.search.space import Design, Level, Range, changed
from simroom_excel.bridge.book import Book
from simroom_excel.bridge.reading.decisions import Knob
from simroom_excel.bridge.reading.goals import Queries, read_goal
from simroom_excel.bridge.reading.reading import Reading
from simroom_excel.bridge.reading.variants import unread
from simroom_excel.bridge.tables.table import ErrorValue

_POSITIONS = (0.0, 0.3183, 0.7071, 1.0)  # the inner two give fractions in a real range
_MOST_CHOICES = 30


class _Probe(NamedTuple):
    level: Level
    used: set[str]  # the parameters that the model read
    faults: list[Fault]
    uncalculated: list[Fault]


def check_decisions(
    book: Book, reading: Reading, knobs: list[Knob], book_of: Callable[[Design], Book]
) -> None:
    base = tuple(knob.base for knob in knobs)
    used = _probe(book, 0.0).used
    for index, knob in enumerate(knobs):

        def probe(level: Level, index: int = index) -> _Probe:
            return _probe(book_of(changed(base, index, level)), level)

        probes = [probe(level) for level in _levels(knob)]
        used.update(*(each.used for each in probes))
        if probes and all(each.uncalculated for each in probes):
            reading.faults += probes[0].uncalculated
        _check_whole(knob, probes, probe)
        _check_bounds(book, knob, knobs)
    _check_read(book, reading, knobs, used)


def _levels(knob: Knob) -> list[Level]:
    decision = knob.decision
    if isinstance(decision, Range):
        levels: list[Level] = [decision.at(position) for position in _POSITIONS]
    else:
        levels = list(decision.levels[:_MOST_CHOICES])
    return [level for level in dict.fromkeys(levels) if level != knob.base]


def _probe(book: Book, level: Level) -> _Probe:
    reading = book.reading()
    try:
        book.case(reading)
    except SimroomError as error:
        reading.faults += error.faults
    used = set(reading.scope.used)
    read_goal(reading, Queries())
    errors = {
        cell.where
        for table in reading.tables.values()
        for row in table.rows
        for cell in row
        if isinstance(cell.value, ErrorValue)
    }
    faults = list(dict.fromkeys(reading.faults))
    return _Probe(level, used, faults, [fault for fault in faults if fault.where in errors])


def _check_whole(knob: Knob, probes: list[_Probe], probe: Callable[[Level], _Probe]) -> None:
    decision = knob.decision
    if not isinstance(decision, Range) or decision.step:
        return
    fractions = [each for each in probes if float(each.level) % 1]
    if not fractions or not all(each.faults for each in fractions):
        return
    wholes = {float(round(float(each.level))) for each in fractions}
    if any(decision.allows(whole) and not probe(whole).faults for whole in wholes):
        first = fractions[0]
        knob.row.fault(
            "Step",
            f"With no Step, '{decision.name}' may be {first.level:g}, which"
            f" {first.faults[0].where} cannot take.",
            "Set Step to 1 for whole numbers.",
        )


def _check_bounds(book: Book, knob: Knob, knobs: list[Knob]) -> None:
    row, name = knob.row, knob.decision.name
    if isinstance(knob.decision, Range) and not isinstance(knob.base, str):
        low, high = knob.decision.low, knob.decision.high
        if not low <= knob.base <= high:
            cause = f"'{name}' is {knob.base:g} in the base design, outside {low:g} to {high:g}."
            row.reading.warn(row.where("Parameter"), cause, "That design is compared, not chosen.")
    for other in knobs:
        if other is knob:
            continue
        cell = book.parameter_cells[other.decision.name]
        for column in ("Min", "Max"):
            named = key(row.name(column)).strip("[]") == key(other.decision.name)
            if row.has(column) and (named or row.where(column) in book.source.dependents(cell)):
                row.reading.warn(
                    row.where(column),
                    f"{column} keeps its present value while '{other.decision.name}' varies.",
                    "To tie two decisions together, add a row to Constraints.",
                )


def _check_read(book: Book, reading: Reading, knobs: list[Knob], used: set[str]) -> None:
    """The objective does not count: priced there but not simulated, a machine would seem idle."""
    idle = unread(book, reading, [knob.decision.name for knob in knobs], used)
    for knob in knobs:
        if (name := knob.decision.name) in idle:
            knob.row.fault(
                "Parameter",
                f"Nothing in the model reads '{name}', so changing it changes no simulated result.",
                "Write its name in the cells that it should set, or remove it from Decisions.",
            )
